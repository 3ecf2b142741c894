"""A convex program, some of whose variables may be whole: what an engine solves."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.linear import Linear

PLAIN, PRICED, DEFINING = range(3)
"""Kinds of row: an ordinary one, one whose dual is read, and one that only defines a variable."""


class Rows(NamedTuple):
    """Where a block of rows lies in the program."""

    first: int
    where: Flags

    @property
    def numbers(self) -> Ints:
        return self.first + np.arange(np.count_nonzero(self.where))

    def of(self, duals: Floats) -> Floats:
        """How fast the objective grows as each of these limits is raised."""
        values = np.zeros(self.where.shape)
        values[self.where] = duals[self.numbers]
        return values


class Constraints(NamedTuple):
    matrix: sparse.csr_array
    floor: Floats
    ceiling: Floats
    kind: Ints


@dataclass(frozen=True, eq=False)
class Cones:
    """The squares of `bases`, summed over their second axis, are at most `share` times `cap`.

    With a share from 0 to 1, this is the convex hull of a choice between the inequality and
    nothing at all.
    """

    bases: Linear
    share: Linear
    cap: Linear
    samples: Callable[[], Floats]
    """By sample, cone and base: where a linear engine is to lay its tangents. NaN lays none."""


class Program:
    """Every variable has finite bounds. Variable 0 is fixed at 0; constants point at it."""

    def __init__(self, usual_cost: float) -> None:
        self.usual_cost = usual_cost
        """About what is at stake in one period."""
        self.low, self.high, self.size = np.zeros(1), np.zeros(1), np.ones(1)
        self.whole = np.zeros(1, np.bool_)
        self.height = 0
        self.cones: list[Cones] = []
        self.squares: list[Linear] = []
        self._cost, self._constant = np.zeros(1), 0.0
        self._costs: list[Linear] = []
        empty = np.zeros(0)
        self._rows = Constraints(sparse.csr_array((0, 1)), empty, empty, np.zeros(0, np.int64))
        self._blocks: list[tuple[Linear, Floats, Floats, int]] = []

    @property
    def width(self) -> int:
        return len(self.low)

    def copy(self, *, priced: bool = True) -> Self:
        """One to add to, or to narrow. Unless `priced`, it has no objective."""
        self.constraints(), self.objective()
        other = copy(self)
        other.low, other.high = self.low.copy(), self.high.copy()
        other.cones, other.squares = list(self.cones), list(self.squares) * priced
        other._costs, other._blocks = [], []
        if not priced:
            other._cost, other._constant, other.usual_cost = 0 * self._cost, 0.0, 1.0
        return other

    def variables(
        self,
        low: ArrayLike,
        high: ArrayLike,
        *,
        whole: bool = False,
        size: ArrayLike = np.inf,
        always: ArrayLike = False,
    ) -> Linear:
        """One for each pair of bounds that differ, or `always`; the others are constants.

        `size` is about the largest value to expect, where the bounds may be far wider.
        """
        zeros = np.zeros(np.broadcast_shapes(np.shape(low), np.shape(high)))
        floor, ceiling = zeros + np.asarray(low), zeros + np.asarray(high)
        free = (floor != ceiling) | np.asarray(always, np.bool_)
        columns = np.zeros(free.shape, np.int64)
        columns[free] = fresh = np.arange(self.width, self.width + np.count_nonzero(free))
        self.low = np.concatenate([self.low, floor[free]])
        self.high = np.concatenate([self.high, ceiling[free]])
        self.size = np.concatenate([self.size, (zeros + np.asarray(size))[free]])
        self.whole = np.concatenate([self.whole, np.full(len(fresh), whole)])
        return Linear(columns[..., None], free[..., None] + 0.0, np.where(free, 0.0, floor))

    def switched(
        self,
        on: Linear,
        low: ArrayLike,
        high: ArrayLike,
        *,
        size: ArrayLike = np.inf,
        always: ArrayLike = False,
    ) -> Linear:
        """Variables from `on` times `low` to `on` times `high`."""
        fewest, most = self.range(on)
        floor, ceiling = np.asarray(low, np.float64), np.asarray(high, np.float64)
        value = self.variables(
            np.minimum(fewest * floor, most * floor),
            np.maximum(fewest * ceiling, most * ceiling),
            size=size,
            always=always,
        )
        if (optional := fewest < most).any():
            self.require(value - on * floor, low=0, where=optional & (floor != 0))
            self.require(value - on * ceiling, high=0, where=optional & (ceiling != 0))
        return value

    def range(self, value: Linear) -> tuple[Floats, Floats]:
        first = value.weights * self.low[value.columns]
        second = value.weights * self.high[value.columns]
        return (
            value.constant + np.minimum(first, second).sum(axis=-1),
            value.constant + np.maximum(first, second).sum(axis=-1),
        )

    def restrict(
        self, variables: Linear, low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> None:
        """Narrow the bounds of plain variables. Constants among them stay as they are."""
        columns = variables.columns[..., 0]
        self.low[columns] = np.maximum(self.low[columns], np.asarray(low) - variables.constant)
        self.high[columns] = np.minimum(self.high[columns], np.asarray(high) - variables.constant)
        self.low[0] = self.high[0] = 0.0

    def require(
        self,
        value: Linear,
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
        *,
        where: ArrayLike = True,
        kind: int = PLAIN,
    ) -> Rows:
        """A row whose constant is NaN, for something that is not known, is left out."""
        floor, ceiling = np.asarray(low) - value.constant, np.asarray(high) - value.constant
        chosen = np.asarray(where, np.bool_) & ((floor > -np.inf) | (ceiling < np.inf))
        rows = Rows(self.height, chosen)
        if count := int(np.count_nonzero(chosen)):
            self._blocks.append((value[chosen], floor[chosen], ceiling[chosen], kind))
            self.height += count
        return rows

    def minimise(self, value: Linear) -> None:
        self._costs.append(value)

    def minimise_squares(self, value: Linear, weight: ArrayLike) -> None:
        roots = value * np.sqrt(weight)
        if (used := roots.weights.any(axis=-1) | (roots.constant != 0)).any():
            self.squares.append(roots[used])

    def objective(self) -> tuple[Floats, float]:
        """The linear part: its gradient and its constant."""
        if self._costs or len(self._cost) < self.width:
            gradient = np.concatenate([self._cost, np.zeros(self.width - len(self._cost))])
            for cost in self._costs:
                gradient += np.bincount(cost.columns.ravel(), cost.weights.ravel(), self.width)
                self._constant += float(cost.constant.sum())
            self._cost, self._costs = gradient, []
        return self._cost, self._constant

    def constraints(self) -> Constraints:
        old, blocks = self._rows, self._blocks
        if blocks or old.matrix.shape[1] < self.width:
            new = self.matrix([block[0] for block in blocks])[0]
            arrays = (
                np.concatenate([old.matrix.data, new.data]),
                np.concatenate([old.matrix.indices, new.indices]),
                np.concatenate([old.matrix.indptr, new.indptr[1:] + old.matrix.nnz]),
            )
            self._rows = Constraints(
                sparse.csr_array(arrays, shape=(self.height, self.width)),
                np.concatenate([old.floor, *(block[1] for block in blocks)]),
                np.concatenate([old.ceiling, *(block[2] for block in blocks)]),
                np.concatenate([old.kind, *(np.full(len(b[1]), b[3]) for b in blocks)]),
            )
            self._blocks = []
        return self._rows

    def rewrite(self, rows: Constraints, cost: Floats | None = None) -> None:
        """Put these in place of all rows and, if given, of the linear objective."""
        self._rows, self._blocks, self.height = rows, [], len(rows.floor)
        if cost is not None:
            self._cost, self._constant, self._costs = cost, 0.0, []

    def amend(self, rows: Ints, terms: Linear) -> None:
        """Add these terms to rows that are there already."""
        old, where = self.constraints(), np.zeros(self.height, np.bool_)
        where[rows] = True
        self.rewrite(old._replace(matrix=old.matrix + self.matrix([terms.scatter(where)])[0]))

    def matrix(self, values: Sequence[Linear]) -> tuple[sparse.csr_array, Floats]:
        """The expressions, one below the other, as a matrix and a vector of constants."""
        values = [*values, Linear.of(np.zeros(0))]
        constant = np.concatenate([value.constant.ravel() for value in values])
        weights = np.concatenate([value.weights.ravel() for value in values])
        columns = np.concatenate([value.columns.ravel() for value in values])
        widths = np.repeat([v.columns.shape[-1] for v in values], [v.constant.size for v in values])
        starts = np.append(0, np.cumsum(widths))
        matrix = sparse.csr_array((weights, columns, starts), shape=(len(constant), self.width))
        matrix.eliminate_zeros()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix, constant
