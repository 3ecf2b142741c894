"""A program as an engine wants it: no fixed variable, no idle row, and every number near 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from hydro.solver.arrays import Flags, Floats
from hydro.solver.budget import Budget
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program, RowKind

COST_CAP = 1e4
"""No variable costs more than so many times the usual, until it turns out to be needed."""
CAP_GROWTH = 100
CONFLICT = 1e-7
"""The share of its terms by which a row or a bound has to be missed for there to be no point."""
FIXED = 1e-10
"""A variable whose range is a smaller share of its size is taken as a constant."""
FAINT = 2e-9
"""HiGHS drops a weight of 1e-9 or less, beside a largest one of 1."""
LEAST_NORM = 1e-5
"""The share of a row's constant terms below which its weights are not scaled up any further."""


@dataclass(frozen=True, eq=False)
class Solution:
    point: Floats | None
    """None if none was found."""
    duals: Floats
    bound: float
    """No point of the program has a lower objective; infinite if it has no point at all."""
    finished: bool = True
    """Whether the engine got as far as it was asked to."""
    resume: Callable[[Budget], Any] | None = None
    """Makes an engine that holds the solved program, for a dive to go on from."""


class Scaled:
    """The engine's variables are the free ones:  (x − origin) / scale

    Its rows are those that can bind, each divided by its largest weight.
    """

    def __init__(self, program: Program, *, leeway: float = 0.0) -> None:
        """With `leeway`, each bound gives by that share of itself, and each row by less."""
        self.program = program
        self.impossible = False
        matrix, floor, ceiling, kind = program.constraints()
        self._row = np.repeat(np.arange(len(floor)), np.diff(matrix.indptr))

        # Fixed integers first and alone: their huge weights cancel exactly.
        chosen = np.where(program.integer & (program.low == program.high), program.low, 0.0)
        floor = floor - matrix @ chosen
        ceiling = ceiling - matrix @ chosen
        low = program.low - chosen
        high = program.high - chosen
        self._rows_to_bounds(matrix, floor, ceiling, kind != RowKind.PRICED, low, high)
        origin = self._scale_variables(low, high, chosen, leeway)
        self._scale_rows(matrix, floor, ceiling, low - origin, high - origin, origin, leeway)

        gradient, constant = program.objective()
        self.cost = (gradient * self.scale)[self.free]
        self.constant = constant + float((gradient * self.origin).sum())

    def _rows_to_bounds(
        self,
        matrix: sparse.csr_array,
        floor: Floats,
        ceiling: Floats,
        may_go: Flags,
        low: Floats,
        high: Floats,
    ) -> None:
        """A row with one free variable narrows `low` and `high`, unless its dual is wanted."""
        is_free = (low < high)[matrix.indices]
        is_single = may_go & (np.bincount(self._row, is_free, len(floor)) == 1)
        # A weight that is a rounding error would make a bound of another.
        matters = np.abs(matrix.data) * (high - low)[matrix.indices] > 1e-8
        entry = np.flatnonzero(is_single[self._row] & matters)
        row = self._row[entry]
        column = matrix.indices[entry]
        rest = (matrix @ np.where(low < high, 0.0, low))[row]
        ends = (floor[row] - rest) / matrix.data[entry], (ceiling[row] - rest) / matrix.data[entry]
        integer = self.program.integer[column]
        first = np.where(integer, np.ceil(np.minimum(*ends) - 1e-6), np.minimum(*ends))
        last = np.where(integer, np.floor(np.maximum(*ends) + 1e-6), np.maximum(*ends))
        # Within the old bounds, so that it is the row that is found missed, by its own measure.
        old = low[column], high[column]
        np.maximum.at(low, column, np.clip(first, *old))
        np.minimum.at(high, column, np.clip(last, *old))
        low[column] = np.minimum(low[column], high[column])

    def _scale_variables(self, low: Floats, high: Floats, chosen: Floats, leeway: float) -> Floats:
        """Returns the origin, less the `chosen` integers."""
        program = self.program
        size = 1 + np.maximum(np.abs(low), np.abs(high))
        self.impossible |= bool((low - high > CONFLICT * size).any())
        self.free: Flags = high - low > FIXED * size
        self.integer = program.integer[self.free]
        self.scale = (
            np.where(program.integer, 1.0, np.minimum(high - low, program.size)) * self.free
        )
        self._place = np.cumsum(self.free) - 1

        # A bound that stands for "no limit" is too far away to count from.
        origin = np.where(high - low > program.size, np.clip(0.0, low, high), low)
        origin = np.clip(origin, program.low - chosen, program.high - chosen)
        self.origin = origin + chosen

        scale = self.scale[self.free]
        self._true_low = low[self.free] + 0.0
        self._true_high = high[self.free] + 0.0
        self.is_two_way: Flags = (self._true_low < 0) & (self._true_high > 0)
        self._firm_low = (self._true_low - origin[self.free]) / scale
        self._firm_high = (self._true_high - origin[self.free]) / scale
        self.low = self._firm_low - leeway * np.abs(self._true_low) * ~self.integer / scale
        self.high = self._firm_high + leeway * np.abs(self._true_high) * ~self.integer / scale
        return origin

    def _scale_rows(
        self,
        matrix: sparse.csr_array,
        floor: Floats,
        ceiling: Floats,
        low: Floats,
        high: Floats,
        origin: Floats,
        leeway: float,
    ) -> None:
        """`low` and `high` count from the `origin`."""
        row, column, height = self._row, matrix.indices, len(floor)

        def by_row(terms: Floats) -> Floats:
            return np.bincount(row, terms, height).astype(np.float64, copy=False)

        shift = matrix @ origin
        floor = floor - shift
        ceiling = ceiling - shift
        constants = 1 + by_row(np.abs(matrix.data * origin[column]))
        ends = matrix.data * low[column], matrix.data * high[column]
        least_term = np.minimum(*ends) * self.free[column]
        most_term = np.maximum(*ends) * self.free[column]
        least, most = by_row(least_term), by_row(most_term)
        too_high = (floor - most) / (constants + most)
        too_low = (least - ceiling) / (constants - least)
        self.impossible |= bool((np.maximum(too_high, too_low) > CONFLICT).any())
        # A row that is missed by a rounding error is moved to where it can just be met.
        floor = np.minimum(floor, most)
        ceiling = np.maximum(ceiling, least)

        weight = matrix.data * self.scale[column]
        largest = np.zeros(height)
        np.maximum.at(largest, row, np.abs(weight))
        norm = np.maximum(largest, LEAST_NORM * constants)
        # The engine would drop these weights, so their rows are widened by what they could add.
        is_faint = np.abs(weight) <= FAINT * norm[row]
        is_equation = floor == ceiling
        give = leeway / 100 * constants * ~is_equation
        floor_binds = is_equation | (floor > least)
        ceiling_binds = is_equation | (ceiling < most)
        floor = np.where(floor_binds, floor - by_row(most_term * is_faint) - give, -np.inf)
        ceiling = np.where(ceiling_binds, ceiling - by_row(least_term * is_faint) + give, np.inf)

        # Scaled up, a row of next to nothing would turn its rounding errors into a constraint.
        self.kept: Flags = (largest > 1e-9 * constants) & ((floor > -np.inf) | (ceiling < np.inf))
        self.norm = norm[self.kept]
        self.floor = floor[self.kept] / self.norm
        self.ceiling = ceiling[self.kept] / self.norm
        entry = self.kept[row] & ~is_faint
        starts = np.append(0, np.cumsum(np.bincount(row[entry], minlength=height)[self.kept]))
        self.matrix = sparse.csr_array(
            (weight[entry] / norm[row[entry]], self._place[column[entry]], starts),
            shape=(len(self.norm), len(self.low)),
        )

    def affine(self, values: Sequence[Linear]) -> tuple[sparse.csr_array, Floats]:
        """Expressions in the engine's variables: a matrix, and a vector of constants."""
        matrix, constant = self.program.matrix(values)
        constant = constant + matrix @ self.origin
        matrix.data *= self.scale[matrix.indices]
        matrix.eliminate_zeros()
        arrays = matrix.data, self._place[matrix.indices], matrix.indptr
        return sparse.csr_array(arrays, shape=(len(constant), len(self.low))), constant

    def point(self, values: Floats) -> Floats:
        """From the engine's values. It never quite reaches a bound, and a stop should read as 0."""
        point = self.origin.copy()
        unscaled = point[self.free] + self.scale[self.free] * values
        unscaled = np.where(values < self._firm_low + 1e-9, self._true_low, unscaled)
        point[self.free] = np.where(values > self._firm_high - 1e-10, self._true_high, unscaled)
        return point

    def values(self, point: Floats) -> Floats:
        return np.asarray((point - self.origin)[self.free] / self.scale[self.free])

    def start(self, first: Floats) -> Floats:
        """From values of the program's first variables; NaN for the others."""
        return self.values(np.append(first, np.full(len(self.free) - len(first), np.nan)))

    def duals(self, multipliers: Floats) -> Floats:
        duals = np.zeros(len(self.kept))
        duals[self.kept] = multipliers / self.norm
        return duals

    def least(self, slope: Floats) -> float:
        """The least of a linear function over the box, less what rounding may have added."""
        terms = np.minimum(slope * self.low, slope * self.high)
        return float(terms.sum() - 1e-14 * np.abs(terms).sum())

    def no_point(self, bound: float) -> Solution:
        return Solution(None, np.zeros(len(self.kept)), bound, finished=bound == np.inf)

    def only_point(self, objective: float) -> Solution:
        """Of a program without a free variable."""
        return Solution(self.origin, np.zeros(len(self.kept)), objective)

    def with_capped_costs(
        self, solve: Callable[[Floats, float], Solution], *, any_point: bool = False
    ) -> Solution:
        """An engine's tolerances are absolute, so one huge price would drown all the others.

        Such a price is lowered, counting from the variable's cheap end. No point costs more for
        that, so a bound stays true, and a point at that end is as good as it was. Otherwise it
        is solved again under a higher cap, unless `any_point` will do.
        """
        if self.impossible:
            return self.no_point(np.inf)
        cap = COST_CAP * self.program.usual_cost
        cheap_end = np.where(self.cost > 0, self.low, self.high)
        earlier = None
        while True:
            cost = np.clip(self.cost, -cap, cap)
            solution = solve(cost, self.constant + float(((self.cost - cost) * cheap_end).sum()))
            if solution.point is None:
                # Prices do not decide whether there is a point, so the engine has failed on them.
                return replace(earlier, finished=False) if earlier else solution
            is_capped = cost != self.cost
            if any_point or not is_capped.any():
                return solution
            values = self.values(solution.point)
            is_needed = is_capped & (np.abs(values - cheap_end) > 2e-8)
            if not is_needed.any():
                return replace(solution, point=self.point(np.where(is_capped, cheap_end, values)))
            earlier = solution
            cap = max(np.abs(self.cost[is_needed]).min(), cap) * CAP_GROWTH
