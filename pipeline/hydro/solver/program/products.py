"""Products of two variables, each of which stands as one more variable within McCormick's planes.

Whoever asks for the same pair gets the same variable, and that is what ties their rows together.
"""

import numpy as np

from hydro.solver.arrays import Ints
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import UNLABELLED
from hydro.solver.program.program import Program


class Products:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._known: dict[tuple[int, int], int] = {}

    def __call__(self, first: Linear, second: Linear) -> Linear:
        """Two arrays of one shape, multiplied term by term.

        (a + x)(b + y) = x y − a b + (a + x) b + (b + y) a, for constants a and b.
        """
        weights = first.weights[..., :, None] * second.weights[..., None, :]
        x, y = np.broadcast_arrays(first.columns[..., :, None], second.columns[..., None, :])
        columns = np.zeros(weights.shape, np.int64)
        columns[weights != 0] = self._columns(x[weights != 0], y[weights != 0])
        shape = (*first.shape, weights.shape[-2] * weights.shape[-1])
        crossed = Linear(
            columns.reshape(shape), weights.reshape(shape), -first.constant * second.constant
        )
        return crossed + first * second.constant + second * first.constant

    def _columns(self, first: Ints, second: Ints) -> list[int]:
        pairs = list(zip(first.tolist(), second.tolist(), strict=True))
        if new := [pair for pair in dict.fromkeys(pairs) if pair not in self._known]:
            x, y = (Linear.of_columns(columns) for columns in np.array(new).T)
            self._known |= dict(zip(new, self._mccormick(x, y).column.tolist(), strict=True))
        return [self._known[pair] for pair in pairs]

    def _mccormick(self, x: Linear, y: Linear) -> Linear:
        """(x − p)(y − q) has a known sign at each corner (p, q) of the box of x and y."""
        program = self.program
        corners = [(p, q) for p in program.range(x) for q in program.range(y)]
        values = [p * q for p, q in corners]
        product = program.variables(
            "product", UNLABELLED, np.min(values, axis=0), np.max(values, axis=0), always=True
        )
        for (p, q), sign in zip(corners, (1, -1, -1, 1), strict=True):
            expanded = product - x * q - y * p + p * q
            program.require("product.mccormick", UNLABELLED, expanded * sign, low=0)
        return product
