"""A program as an engine wants it: no fixed variable, no idle row, and every number near 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from hydro.solver.arrays import Flags, Floats
from hydro.solver.budget import Budget
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import PRICED, Program

DEAR = 1e4
"""No variable costs more than so many times the usual, until it turns out to be needed."""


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
    """The engine's variables are the free ones, less their `origin`, over their `scale`."""

    def __init__(self, program: Program, *, lenience: float = 0.0) -> None:
        """With `lenience`, each bound gives by that share of itself, and each row by less."""
        self.program = program
        matrix, floor, ceiling, kind = program.constraints()
        self.impossible = False
        height, column = len(floor), matrix.indices
        self._row = row = np.repeat(np.arange(height), np.diff(matrix.indptr))
        low, high = program.low.copy(), program.high.copy()

        # Fixed choices first and alone: their huge weights cancel exactly.
        chosen = np.where(program.whole & (low == high), low, 0.0)
        floor, ceiling = floor - matrix @ chosen, ceiling - matrix @ chosen
        low, high = low - chosen, high - chosen
        self._rows_to_bounds(matrix, floor, ceiling, kind != PRICED, low, high)
        size = np.maximum(np.abs(low), np.abs(high))
        self.impossible |= bool((low - high > 1e-7 * (1 + size)).any())
        self.free: Flags = high - low > 1e-10 * (1 + size)
        self.scale = np.where(program.whole, 1.0, np.minimum(high - low, program.size)) * self.free
        origin = np.where(high - low > program.size, np.clip(0.0, low, high), low)
        origin = np.clip(origin, program.low - chosen, program.high - chosen)
        self.origin, self.whole = origin + chosen, program.whole[self.free]
        self._ends = low[self.free] + 0.0, high[self.free] + 0.0
        self.two_way: Flags = (self._ends[0] < 0) & (self._ends[1] > 0)
        self.low, self.high = (
            (end - origin[self.free]) / self.scale[self.free] for end in self._ends
        )

        if lenience:
            self.low, self.high = (
                end + sign * lenience * np.abs(limit) * ~self.whole / self.scale[self.free]
                for end, limit, sign in zip((self.low, self.high), self._ends, (-1, 1), strict=True)
            )
        self._edges = [(end - origin[self.free]) / self.scale[self.free] for end in self._ends]

        weight, shift = matrix.data * self.scale[column], matrix @ origin
        floor, ceiling = floor - shift, ceiling - shift
        ends = matrix.data * (low - origin)[column], matrix.data * (high - origin)[column]
        down, up = np.minimum(*ends) * self.free[column], np.maximum(*ends) * self.free[column]
        least, most = np.bincount(row, down, height), np.bincount(row, up, height)
        terms = 1 + np.bincount(row, np.abs(matrix.data * origin[column]), height)
        missed = np.maximum((floor - most) / (terms + most), (least - ceiling) / (terms - least))
        self.impossible |= bool((missed > 1e-7).any())
        # A row that is missed by a rounding error is moved to where it can just be met.
        floor, ceiling = np.minimum(floor, most), np.maximum(ceiling, least)
        norm = np.zeros(height)
        np.maximum.at(norm, row, np.abs(weight))
        # HiGHS would drop these weights, so their rows are widened by what they could add.
        faint = np.abs(weight) <= 2e-9 * np.maximum(norm, 1e-5 * terms)[row]
        equal = floor == ceiling
        floor = np.where(
            equal | (floor > least), floor - np.bincount(row, up * faint, height), -np.inf
        )
        ceiling = np.where(
            equal | (ceiling < most), ceiling - np.bincount(row, down * faint, height), np.inf
        )
        give = lenience / 100 * terms * ~equal
        floor, ceiling = floor - give, ceiling + give
        # Scaled up, a row of next to nothing would turn its rounding errors into a constraint.
        self.kept: Flags = (norm > 1e-9 * terms) & ((floor > -np.inf) | (ceiling < np.inf))
        norm = np.maximum(norm, 1e-5 * terms)
        self.norm = norm[self.kept]
        self.floor, self.ceiling = floor[self.kept] / self.norm, ceiling[self.kept] / self.norm
        entry = self.kept[row] & ~faint
        self._place = np.cumsum(self.free) - 1
        starts = np.append(0, np.cumsum(np.bincount(row[entry], minlength=height)[self.kept]))
        self.matrix = sparse.csr_array(
            (weight[entry] / norm[row[entry]], self._place[column[entry]], starts),
            shape=(len(self.norm), len(self.low)),
        )
        gradient, constant = program.objective()
        self.cost = (gradient * self.scale)[self.free]
        self.constant = constant + float((gradient * self.origin).sum())

    def _rows_to_bounds(
        self,
        matrix: sparse.csr_array,
        floor: Floats,
        ceiling: Floats,
        plain: Flags,
        low: Floats,
        high: Floats,
    ) -> None:
        """A row with one free variable is a bound, unless its dual is wanted."""
        free, row = (low < high)[matrix.indices], self._row
        lone = plain & (np.bincount(row, free, len(floor)) == 1)
        # A weight that is a rounding error would make a bound of another.
        entry = np.flatnonzero(
            lone[row] & (np.abs(matrix.data) * (high - low)[matrix.indices] > 1e-8)
        )
        at, column = row[entry], matrix.indices[entry]
        rest = (matrix @ np.where(low < high, 0.0, low))[at]
        ends = (floor[at] - rest) / matrix.data[entry], (ceiling[at] - rest) / matrix.data[entry]
        first, last, whole = np.minimum(*ends), np.maximum(*ends), self.program.whole[column]
        # Within the old bounds, so that it is the row that is found missed, by its own measure.
        limits = low[column], high[column]
        np.maximum.at(low, column, np.clip(np.where(whole, np.ceil(first - 1e-6), first), *limits))
        np.minimum.at(high, column, np.clip(np.where(whole, np.floor(last + 1e-6), last), *limits))
        low[column] = np.minimum(low[column], high[column])

    def affine(self, values: Sequence[Linear]) -> tuple[sparse.csr_array, Floats]:
        """Expressions in the engine's variables: a matrix, and a vector of constants."""
        matrix, constant = self.program.matrix(values)
        constant = constant + matrix @ self.origin
        matrix.data *= self.scale[matrix.indices]
        matrix.eliminate_zeros()
        arrays = matrix.data, self._place[matrix.indices], matrix.indptr
        return sparse.csr_array(arrays, shape=(len(constant), len(self.low))), constant

    def point(self, values: Floats) -> Floats:
        """An engine never quite reaches a bound, and a stop should read as exactly 0."""
        point = self.origin.copy()
        inside = point[self.free] + self.scale[self.free] * values
        inside = np.where(values < self._edges[0] + 1e-9, self._ends[0], inside)
        point[self.free] = np.where(values > self._edges[1] - 1e-10, self._ends[1], inside)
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

    def nothing(self, bound: float) -> Solution:
        return Solution(None, np.zeros(len(self.kept)), bound, finished=bound == np.inf)

    def with_capped_costs(
        self, solve: Callable[[Floats, float], Solution], *, once: bool = False
    ) -> Solution:
        """An engine's tolerances are absolute, so one huge price would drown all the others.

        Such a price is lowered, counting from the variable's cheap end. No point costs more for
        that, so a bound stays true, and a point at that end is as good as it was. Otherwise it
        is solved again under a higher cap, unless any point will do and it is solved `once`.
        """
        if self.impossible:
            return self.nothing(np.inf)
        cap, cheap_end = (
            DEAR * self.program.usual_cost,
            np.where(self.cost > 0, self.low, self.high),
        )
        earlier = None
        while True:
            cost = np.clip(self.cost, -cap, cap)
            solution = solve(cost, self.constant + float(((self.cost - cost) * cheap_end).sum()))
            if solution.point is None:
                # Prices do not decide whether there is a point, so the engine has failed on them.
                return replace(earlier, finished=False) if earlier else solution
            if once or (cost == self.cost).all():
                return solution
            values = self.values(solution.point)
            used = (cost != self.cost) & (np.abs(values - cheap_end) > 2e-8)
            if not used.any():
                return replace(
                    solution, point=self.point(np.where(cost == self.cost, values, cheap_end))
                )
            earlier, cap = solution, max(np.abs(self.cost[used]).min(), cap) * 100
