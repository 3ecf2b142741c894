"""A convex program, some of whose variables may be integer: what an engine solves.

minimise    c·x + Σ squares(x)²
subject to  floor ≤ A x ≤ ceiling,  low ≤ x ≤ high,  and the cones
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hydro.solver.arrays import Floats, Ints
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes, Block


class RowKind(IntEnum):
    PLAIN = 0
    PRICED = 1
    """Its dual is read as a price, so an engine must keep it as a row."""
    DEFINING = 2
    """It only defines an auxiliary variable, so no schedule can violate it."""


class Constraints(NamedTuple):
    matrix: sparse.csr_array
    floor: Floats
    ceiling: Floats
    kind: Ints


class _NewRows(NamedTuple):
    """Rows that have been required, and are not yet in the matrix."""

    value: Linear
    floor: Floats
    ceiling: Floats
    kind: RowKind


@dataclass(frozen=True, eq=False)
class Cones:
    """Σ bases² ≤ share × cap, with the sum over the second axis of `bases`.

    With a share from 0 to 1, this is the convex hull of a choice between Σ bases² ≤ cap and
    nothing at all.
    """

    name: str
    axes: Axes
    bases: Linear
    share: Linear
    cap: Linear
    samples: Callable[[], Floats]
    """By sample, cone and base: where a linear engine is to lay its tangents. NaN lays none."""

    def tangents(self) -> tuple[Linear, Axes]:
        """Expressions that are at least 0 throughout the cones, and their labels.

        cap − 2 a·bases + |a|² share ≥ 0, for each sample a.
        """
        samples = self.samples()
        sample, cone = np.nonzero(~np.isnan(samples).any(axis=2))
        at = samples[sample, cone]
        square: Floats = (at**2).sum(axis=1)
        tangents = self.cap[cone] - (self.bases[cone] * (2 * at)).sum(1) + self.share[cone] * square
        return tangents, self.axes.by(Axes.numbered(len(samples)))[cone, sample]


class Program:
    """Every variable has finite bounds. Variable 0 is fixed at 0; constants point at it."""

    def __init__(self, usual_cost: float) -> None:
        self.usual_cost = usual_cost
        """About what is at stake in one period. It sets the scale of every cost."""
        self.low = np.zeros(1)
        self.high = np.zeros(1)
        self.size = np.ones(1)
        """By variable: about the largest value to expect, where the bounds may be far wider."""
        self.integer = np.zeros(1, np.bool_)
        self.height = 0
        self.variable_blocks: list[Block] = []
        self.row_blocks: list[Block] = []
        self.cones: list[Cones] = []
        self.squares: list[Linear] = []
        self._gradient = np.zeros(1)
        self._constant = 0.0
        self._new_costs: list[Linear] = []
        none = np.zeros(0)
        self._rows = Constraints(sparse.csr_array((0, 1)), none, none, np.zeros(0, np.int64))
        self._new_rows: list[_NewRows] = []

    @property
    def width(self) -> int:
        return len(self.low)

    def copy(self, *, with_objective: bool = True) -> "Program":
        """A plain program to add to or to narrow, which leaves this one as it is."""
        # Assemble first, so that each copy does not have to.
        self.constraints()
        self.objective()
        other = Program(self.usual_cost)
        vars(other).update({name: getattr(self, name) for name in vars(other)})
        other.low = self.low.copy()
        other.high = self.high.copy()
        other.variable_blocks = list(self.variable_blocks)
        other.row_blocks = list(self.row_blocks)
        other.cones = list(self.cones)
        other.squares = list(self.squares)
        other._new_costs = []
        other._new_rows = []
        if not with_objective:
            other.squares = []
            other._gradient = np.zeros(self.width)
            other._constant = 0.0
            other.usual_cost = 1.0
        return other

    def variables(
        self,
        name: str,
        axes: Axes,
        low: ArrayLike,
        high: ArrayLike,
        *,
        integer: bool = False,
        size: ArrayLike = np.inf,
        always: ArrayLike = False,
    ) -> Linear:
        """An array with a variable where the bounds differ, or `always`, and else a constant."""
        shape = np.broadcast_shapes(np.shape(low), np.shape(high))
        zeros = np.zeros(shape if len(shape) > len(axes.shape) else axes.shape)
        floor = zeros + np.asarray(low)
        ceiling = zeros + np.asarray(high)
        free = (floor != ceiling) | np.asarray(always, np.bool_)
        block = Block(name, axes, free, self.width)
        columns = np.zeros(free.shape, np.int64)
        columns[free] = block.numbers

        self.variable_blocks.append(block)
        self.low = np.concatenate([self.low, floor[free]])
        self.high = np.concatenate([self.high, ceiling[free]])
        self.size = np.concatenate([self.size, (zeros + np.asarray(size))[free]])
        self.integer = np.concatenate([self.integer, np.full(np.count_nonzero(free), integer)])
        return Linear(columns[..., None], free[..., None] + 0.0, np.where(free, 0.0, floor))

    def semicontinuous(
        self,
        name: str,
        axes: Axes,
        on: Linear,
        low: ArrayLike,
        high: ArrayLike,
        *,
        rules: tuple[str, str] | None = None,
        size: ArrayLike = np.inf,
        always: ArrayLike = False,
    ) -> Linear:
        """Variables x with on × low ≤ x ≤ on × high. `rules` names those two rows."""
        low_rule, high_rule = rules or (f"{name}.min", f"{name}.max")
        fewest, most = self.range(on)
        floor = np.asarray(low, np.float64)
        ceiling = np.asarray(high, np.float64)
        value = self.variables(
            name,
            axes,
            np.minimum(fewest * floor, most * floor),
            np.maximum(fewest * ceiling, most * ceiling),
            size=size,
            always=always,
        )
        optional = fewest < most
        if optional.any():
            self.require(low_rule, axes, value - on * floor, low=0, where=optional & (floor != 0))
            self.require(
                high_rule, axes, value - on * ceiling, high=0, where=optional & (ceiling != 0)
            )
        return value

    def range(self, value: Linear) -> tuple[Floats, Floats]:
        """The least and the most that each expression can be within the variables' bounds."""
        at_low = value.weights * self.low[value.columns]
        at_high = value.weights * self.high[value.columns]
        return (
            value.constant + np.minimum(at_low, at_high).sum(axis=-1),
            value.constant + np.maximum(at_low, at_high).sum(axis=-1),
        )

    def restrict(
        self, variables: Linear, low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> None:
        """Narrow the bounds of plain variables. Constants among them stay as they are."""
        columns = variables.column
        self.low[columns] = np.maximum(self.low[columns], np.asarray(low) - variables.constant)
        self.high[columns] = np.minimum(self.high[columns], np.asarray(high) - variables.constant)
        self.low[0] = self.high[0] = 0.0

    def require(
        self,
        name: str,
        axes: Axes,
        value: Linear,
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
        *,
        where: ArrayLike = True,
        kind: RowKind = RowKind.PLAIN,
    ) -> Block:
        """Rows low ≤ value ≤ high. One whose constant is NaN, for "not known", is left out."""
        floor = np.asarray(low) - value.constant
        ceiling = np.asarray(high) - value.constant
        present = np.asarray(where, np.bool_) & ((floor > -np.inf) | (ceiling < np.inf))
        block = Block(name, axes, present, self.height)
        if count := int(np.count_nonzero(present)):
            self.row_blocks.append(block)
            self._new_rows.append(_NewRows(value[present], floor[present], ceiling[present], kind))
            self.height += count
        return block

    def replace_cones_by_tangents(self) -> None:
        """Which makes it linear, and only widens it."""
        for cones in self.cones:
            tangents, axes = cones.tangents()
            self.require(f"{cones.name}.tangent", axes, tangents, low=0)
        self.cones = []

    def minimise(self, value: Linear) -> None:
        """Add the sum of these expressions to the objective."""
        self._new_costs.append(value)

    def minimise_squares(self, value: Linear, weight: ArrayLike) -> None:
        """Add Σ weight × value² to the objective."""
        roots = value * np.sqrt(weight)
        used = roots.weights.any(axis=-1) | (roots.constant != 0)
        if used.any():
            self.squares.append(roots[used])

    def objective(self) -> tuple[Floats, float]:
        """The linear part: its gradient and its constant."""
        if self._new_costs or len(self._gradient) < self.width:
            gradient = np.concatenate([self._gradient, np.zeros(self.width - len(self._gradient))])
            for cost in self._new_costs:
                gradient += np.bincount(cost.columns.ravel(), cost.weights.ravel(), self.width)
                self._constant += float(cost.constant.sum())
            self._gradient = gradient
            self._new_costs = []
        return self._gradient, self._constant

    def constraints(self) -> Constraints:
        old = self._rows
        if self._new_rows or old.matrix.shape[1] < self.width:
            new = self._new_rows
            added, _ = self.matrix([rows.value for rows in new])
            arrays = (
                np.concatenate([old.matrix.data, added.data]),
                np.concatenate([old.matrix.indices, added.indices]),
                np.concatenate([old.matrix.indptr, added.indptr[1:] + old.matrix.nnz]),
            )
            self._rows = Constraints(
                sparse.csr_array(arrays, shape=(self.height, self.width)),
                np.concatenate([old.floor, *(rows.floor for rows in new)]),
                np.concatenate([old.ceiling, *(rows.ceiling for rows in new)]),
                np.concatenate([old.kind, *(np.full(len(rows.floor), rows.kind) for rows in new)]),
            )
            self._new_rows = []
        return self._rows

    def rewrite(self, rows: Constraints, gradient: Floats | None = None) -> None:
        """Put these in place of all rows and, if given, of the linear objective."""
        if len(rows.floor) != self.height:
            self.row_blocks = []
        self._rows = rows
        self._new_rows = []
        self.height = len(rows.floor)
        if gradient is not None:
            self._gradient = gradient
            self._constant = 0.0
            self._new_costs = []

    def amend(self, rows: Ints, terms: Linear) -> None:
        """Add each of these terms to a row that is there already. A row may get any number.

        Unlike `Linear.sum_by`, this does not pad every row to the length of the longest.
        """
        old = self.constraints()
        added, constant = self.matrix([terms])
        entries = np.ones(rows.size), (rows.ravel(), np.arange(rows.size))
        into_rows = sparse.csr_array(entries, shape=(self.height, rows.size))
        matrix = old.matrix + (into_rows @ added).sorted_indices()
        shift = into_rows @ constant
        self.rewrite(Constraints(matrix, old.floor - shift, old.ceiling - shift, old.kind))

    def matrix(self, values: Sequence[Linear]) -> tuple[sparse.csr_array, Floats]:
        """The expressions, one below the other, as a matrix and a vector of constants."""
        values = [*values, Linear.of(np.zeros(0))]
        constant = np.concatenate([value.constant.ravel() for value in values])
        weights = np.concatenate([value.weights.ravel() for value in values])
        columns = np.concatenate([value.columns.ravel() for value in values])
        terms = np.repeat([v.columns.shape[-1] for v in values], [v.constant.size for v in values])
        starts = np.append(0, np.cumsum(terms))
        matrix = sparse.csr_array((weights, columns, starts), shape=(len(constant), self.width))
        # Most terms are padding, and dropping those first makes the sum quick.
        matrix.eliminate_zeros()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix, constant
