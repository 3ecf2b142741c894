"""Products of two variables, each of which stands as one more variable within McCormick's planes.

Whoever asks for the same pair gets the same variable, and that is what ties their rows together.
"""

import numpy as np

from hydro.solver.arrays import Ints
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program


class Products:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._known: dict[tuple[int, int], int] = {}

    def __call__(self, first: Linear, second: Linear) -> Linear:
        """Two arrays of one shape, multiplied term by term."""
        weights = first.weights[..., :, None] * second.weights[..., None, :]
        a, b = np.broadcast_arrays(first.columns[..., :, None], second.columns[..., None, :])
        columns = np.zeros(weights.shape, np.int64)
        columns[weights != 0] = self._columns(a[weights != 0], b[weights != 0])
        shape = (*first.shape, weights.shape[-2] * weights.shape[-1])
        crossed = Linear(
            columns.reshape(shape), weights.reshape(shape), -first.constant * second.constant
        )
        return crossed + first * second.constant + second * first.constant

    def _columns(self, a: Ints, b: Ints) -> list[int]:
        program, pairs = self.program, list(zip(a.tolist(), b.tolist(), strict=True))
        if new := [pair for pair in dict.fromkeys(pairs) if pair not in self._known]:
            x, y = (Linear.of_columns(columns) for columns in np.array(new).T)
            corners = [(p, q) for p in program.range(x) for q in program.range(y)]
            values = [p * q for p, q in corners]
            product = program.variables(np.min(values, axis=0), np.max(values, axis=0), always=True)
            for (p, q), sign in zip(corners, (1, -1, -1, 1), strict=True):
                program.require((product - x * q - y * p + p * q) * sign, low=0)
            self._known |= dict(zip(new, product.columns[:, 0].tolist(), strict=True))
        return [self._known[pair] for pair in pairs]
