"""A convex program, some of whose variables may be marked as whole, built from arrays of rules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.convex.linear import Linear


@dataclass(frozen=True, eq=False)
class Rule:
    """The limit that a block of rows stands for: by name and period, or by period alone."""

    field: str
    scale: ArrayLike
    names: Sequence[str] = ()
    stated: ArrayLike = np.nan
    """The limit as the user gave it."""


Elastic = Callable[[Rule], ArrayLike | None]
"""The price, per unit, at which a rule may be broken. Infinite or None: it may not."""


def rigid(rule: Rule) -> None:
    return None


@dataclass(frozen=True, eq=False)
class Rows:
    first: int
    where: Flags
    rule: Rule | None = None
    excess: Linear | None = None
    """By how much an elastic rule gives way: positive upwards."""

    def of(self, duals: Floats) -> Floats:
        """How fast the objective grows as each of these limits is raised."""
        values = np.zeros(self.where.shape)
        values[self.where] = duals[self.first : self.first + np.count_nonzero(self.where)]
        return values


@dataclass(frozen=True, eq=False)
class Cones:
    """The squares of `bases`, summed over their second axis, are at most `share` times `cap`."""

    first: int
    bases: Linear
    share: Linear
    cap: Linear
    samples: Callable[[], Floats]
    """By sample, cone and base: where a linear solver is to lay its tangents."""


@dataclass(frozen=True, eq=False)
class Solution:
    point: Floats | None
    """None if none was found."""
    duals: Floats
    bound: float
    """No point of the program has a lower objective; infinite if it has no point at all."""


@dataclass(eq=False)
class Program:
    elastic: Elastic = rigid
    slack: float = 0.0
    """The share of its scale by which a named limit may be missed."""
    size: int = 1
    """Variable 0 is in no rule; constants point at it."""
    height: int = 0
    whole: list[Ints] = field(default_factory=list)
    blocks: list[tuple[Linear, Floats, Floats, Floats]] = field(default_factory=list)
    rules: list[Rows] = field(default_factory=list)
    cones: list[Cones] = field(default_factory=list)
    costs: list[Linear] = field(default_factory=list)
    squares: list[Linear] = field(default_factory=list)

    def variables(self, low: ArrayLike, high: ArrayLike, *, whole: bool = False) -> Linear:
        """One for each pair of bounds that differ; the others are constants."""
        span = np.asarray(high, np.float64) - np.asarray(low, np.float64)
        floor = np.asarray(low, np.float64) + np.zeros_like(span)
        free = span > 1e-14 * np.abs(floor)
        columns = np.zeros(span.shape, np.int64)
        columns[free] = fresh = np.arange(self.size, self.size + np.count_nonzero(free))
        self.size += len(fresh)
        if whole and len(fresh):
            self.whole.append(fresh)
        return Linear(columns[..., None], np.where(free, span, 0.0)[..., None], floor)

    def require(
        self,
        value: Linear,
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
        *,
        where: ArrayLike = True,
        rule: Rule | None = None,
    ) -> Rows:
        zeros = np.zeros(value.shape)
        floor, ceiling = zeros + np.asarray(low), zeros + np.asarray(high)
        chosen = np.asarray(where, np.bool_) & ((floor > -np.inf) | (ceiling < np.inf))
        if self.slack and rule and rule.field != "water_balance":
            give = self.slack * np.asarray(rule.scale)
            floor, ceiling = floor - give, ceiling + give
        excess = None
        if rule and self.elastic(rule) is not None:
            above = self._paid(rule, np.where(chosen, value.highest - ceiling, 0))
            excess = above - self._paid(rule, np.where(chosen, floor - value.lowest, 0))
            value = value - excess
        rows = Rows(self.height, chosen, rule, excess)
        if rule:
            self.rules.append(rows)
        if count := np.count_nonzero(chosen):
            scale = zeros + np.asarray(rule.scale if rule else 1.0)
            self.blocks.append((value[chosen], floor[chosen], ceiling[chosen], scale[chosen]))
            self.height += int(count)
        return rows

    def leeway(self, rule: Rule, most: Floats) -> Linear:
        """How far a lower limit that is no row of its own gives way: 0 unless it is elastic."""
        if self.elastic(rule) is None:
            return Linear.of(np.zeros(most.shape))
        amount = self._paid(rule, most)
        self.rules.append(Rows(self.height, np.zeros(most.shape, np.bool_), rule, -amount))
        return amount

    def _paid(self, rule: Rule, most: Floats) -> Linear:
        price = np.zeros(most.shape) + np.asarray(self.elastic(rule))
        amount = self.variables(0, np.where(price < np.inf, np.maximum(most, 0), 0))
        self.minimise(amount * np.where(price < np.inf, price, 0))
        return amount

    def cap_squares(
        self, bases: Linear, share: Linear, cap: Linear, where: Flags, samples: Callable[[], Floats]
    ) -> Rows:
        """Require the sum of squares over the last axis of `bases` to be at most share × cap.

        With a `share` between 0 and 1 this is the convex hull of a choice between the inequality
        and nothing at all. The duals are those of a floor under `cap`.
        """
        first, count = self.height, int(np.count_nonzero(where))
        if count:
            chosen = bases[where], share[where], cap[where]
            self.cones.append(Cones(first, *chosen, lambda: samples()[:, where]))
            # An empty row for each cone keeps its dual's place.
            unbounded = np.full(count, np.inf)
            self.blocks.append((Linear.of(np.zeros(count)), -unbounded, unbounded, np.ones(count)))
            self.height += count
        return Rows(first, where)

    def minimise(self, value: Linear) -> None:
        self.costs.append(value)

    def minimise_squares(self, value: Linear, weight: ArrayLike) -> None:
        self.squares.append(value * np.sqrt(weight))

    def objective(self) -> tuple[Floats, float]:
        """The linear part: its gradient and its constant."""
        gradient = np.zeros(self.size)
        for cost in self.costs:
            gradient += np.bincount(cost.columns.ravel(), cost.weights.ravel(), self.size)
        return gradient, float(sum(cost.constant.sum() for cost in self.costs))

    def matrix(self, values: Sequence[Linear]) -> tuple[sparse.csr_array, Floats]:
        """The expressions, one below the other, as a matrix and a vector of constants."""
        values = [*values, Linear.of(np.zeros(0))]
        constant = np.concatenate([value.constant.ravel() for value in values])
        weights = np.concatenate([value.weights.ravel() for value in values])
        columns = np.concatenate([value.columns.ravel() for value in values])
        widths = np.repeat([v.columns.shape[-1] for v in values], [v.constant.size for v in values])
        starts = np.append(0, np.cumsum(widths))
        matrix = sparse.csr_array((weights, columns, starts), shape=(len(constant), self.size))
        matrix.eliminate_zeros()
        matrix.sum_duplicates()
        return matrix, constant

    def rows(self) -> "ScaledRows":
        matrix, constant = self.matrix([block[0] for block in self.blocks])
        low, high, scale = (np.concatenate([b[i] for b in self.blocks]) for i in (1, 2, 3))
        low, high = low - constant, high - constant
        row = np.repeat(np.arange(self.height), np.diff(matrix.indptr))
        most = np.bincount(row, np.maximum(matrix.data, 0), self.height)
        least = np.bincount(row, np.minimum(matrix.data, 0), self.height)
        slack = 5e-7 * scale
        impossible = bool(((low - most > slack) | (least - high > slack)).any())
        # A row that is missed by a rounding error is moved to where it can just be met.
        low, high = np.minimum(low, most), np.maximum(high, least)
        norm = np.zeros(self.height)
        np.maximum.at(norm, row, np.abs(matrix.data))
        # Scaled up, a row of next to nothing would turn its rounding errors into a constraint.
        empty = norm <= 1e-9 * scale
        norm[empty] = 1.0
        matrix.data /= norm[row]
        equal = (low == high) & ~empty
        low = np.where(equal | ((low > least) & ~empty), low / norm, -np.inf)
        high = np.where(equal | ((high < most) & ~empty), high / norm, np.inf)
        return ScaledRows(matrix, low, high, norm, impossible)


@dataclass(frozen=True, eq=False)
class ScaledRows:
    """Each row divided by its largest weight. A side that no point can break is infinite."""

    matrix: sparse.csr_array
    low: Floats
    high: Floats
    norm: Floats
    impossible: bool
