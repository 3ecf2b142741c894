"""A few periods of a long problem, as a small problem of their own, with the rest held fixed.

Whatever can be done with a problem can be done with an excerpt, in time that does not depend on the
length of the whole.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Curve
from hydro.solver.program.derived import Dependent, Maximum, RunningMaximum
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import NO_PERIOD, UNLABELLED, Block
from hydro.solver.program.outlook import NOT_AHEAD, Future, Outlook
from hydro.solver.program.problem import Problem
from hydro.solver.program.program import Constraints, RowKind
from hydro.solver.program.statement import Narrower, Statement

ROOM = 1e-5
"""Fixed surroundings pin many variables. In a sliver of a box, an error looks like a fault."""
SOFT_PRICE = 100.0
"""To miss a soft row of the future by all that it can be costs as much as so many horizons."""


class Excerpt:
    """Its variables are the `kept` ones of the whole, in their order, and then the future's."""

    def __init__(
        self,
        whole: Problem,
        base: Floats,
        periods: range,
        kept: Flags,
        *,
        ahead: tuple[Outlook, Future] | None = None,
        leader: Ints | None = None,
    ) -> None:
        """`base` has the values of what is fixed. With `ahead`, the future is free in outline.

        By variable, `leader` is a kept one that it rises and falls with, or 0.
        """
        self.whole = whole
        leader = np.zeros(whole.width, np.int64) if leader is None else leader
        self._offset = np.where(kept, 0.0, base - base[leader])
        """x of the whole = its offset + the variable at its place here"""
        self.periods = periods
        self.columns = np.flatnonzero(kept)
        self._is_kept = kept
        self._place = np.zeros(whole.width, np.int64)
        """By variable of the whole: its column here, or 0 if it is fixed."""
        self._statement = Statement(whole.statement.usual_cost)
        self._add_variables(leader)
        self.rows = self._add_rows(base, with_later=ahead is None)
        """Of the whole, for each of the first rows here."""
        if ahead:
            self._add_future(*ahead)
        self._add_choices()
        self._add_derived()
        self.problem = Problem(self._statement, ROOM)
        # The fixed values keep the rows only to an engine's tolerance, which narrowing may take
        # for a conflict. So that is left to the engine.
        self.problem.possible = True

    @classmethod
    def before_the_future(
        cls, whole: Problem, past: Floats, periods: range, outlook: Outlook, *, is_soft: bool
    ) -> "Excerpt":
        """The earlier periods are as in `past`, and the later ones are free in outline."""
        kept = _within(whole, periods) | (whole.period == NO_PERIOD)
        kept[0] = False
        if periods.stop == outlook.periods:
            return cls(whole, past, periods, kept)
        future = outlook.ahead_of(periods.stop, is_soft=is_soft)
        return cls(whole, past, periods, kept, ahead=(outlook, future))

    @classmethod
    def within(cls, schedule: Candidate, periods: range) -> "Excerpt":
        """The other periods stay as they are, but for what is stored and enters no curve.

        So water that a reservoir can spare, or has room for, may be used or saved for good.
        """
        whole = schedule.problem
        is_inside = _within(whole, periods)
        kept = is_inside | (whole.period == NO_PERIOD)
        is_reached = whole.tied_to(is_inside) & (whole.period >= periods.stop)
        leader = np.zeros(whole.width, np.int64)
        for store in whole.statement.stores:
            columns = store.column[:, periods.stop - 1 :]
            is_free = ~whole.curve_inputs[columns].any(axis=1, keepdims=True) & (columns > 0)
            kept[columns[is_free & is_reached[columns]]] = True
            # Once the last of the water has arrived, a store only carries the difference on.
            latest = np.maximum.accumulate(columns * kept[columns], axis=1)
            leader[columns] = latest * (is_free & ~kept[columns])
        kept |= whole.with_auxiliaries(kept & ~whole.auxiliary)
        kept[0] = False
        leader[0] = 0
        return cls(whole, schedule.point, periods, kept, leader=leader)

    def lifted(self, point: Floats) -> Floats:
        """A point of the excerpt, as one of the whole."""
        return self._offset + point[self._place]

    def lowered(self, candidate: Candidate) -> Candidate:
        """A candidate of the whole, here. An outline of the future is left at 0."""
        point = np.zeros(self.problem.width)
        point[1 : 1 + len(self.columns)] = candidate.point[self.columns]
        duals = np.zeros(self._statement.height)
        duals[: len(self.rows)] = candidate.duals[self.rows]
        return Candidate(self.problem, point, duals)

    def own_rows(self, rows: Ints) -> Ints:
        """Where those of these rows of the whole stand here that it has."""
        return np.flatnonzero(np.isin(self.rows, rows))

    def own_columns(self, columns: Ints) -> Ints:
        return self._place[columns[self._is_kept[columns]]]

    def _add_variables(self, leader: Ints) -> None:
        whole, own, columns = self.whole.statement, self._statement, self.columns
        box = self.whole.padded
        variables = own.variables(
            "kept",
            UNLABELLED,
            box.low[columns],
            box.high[columns],
            size=whole.size[columns],
            always=True,
        )
        self._place[columns] = variables.column
        is_inside = _within(self.whole, self.periods)[columns]
        own.period[1:] = np.where(is_inside, whole.period[columns] - self.periods.start, NO_PERIOD)
        own.integer[1:] = whole.integer[columns]
        own.least_scale[1:] = whole.least_scale[columns]

        led = np.flatnonzero(leader)
        self._place[led] = self._place[leader[led]]
        np.maximum.at(own.low, self._place[led], box.low[led] - self._offset[led])
        np.minimum.at(own.high, self._place[led], box.high[led] - self._offset[led])
        gradient, _ = whole.objective()
        own.minimise(variables * np.bincount(self._place, gradient)[1:])

    def _add_rows(self, base: Floats, *, with_later: bool) -> Ints:
        """Those that have a variable here; unless `with_later`, none that reaches past the end."""
        whole = self.whole
        matrix, floor, ceiling, kind = whole.statement.constraints()
        is_own = whole.rows_with(self._place > 0)
        if not with_later:
            is_own &= whole.last_period_of_rows < self.periods.stop
        rows = np.flatnonzero(is_own)
        on_own = _regrouped(matrix[rows], self._place, self._statement.width)
        has_terms = np.flatnonzero(np.diff(on_own.indptr))
        rows = rows[has_terms]
        stated, floor, ceiling, kind = matrix[rows], floor[rows], ceiling[rows], kind[rows]

        fixed = stated @ self._offset
        if with_later and self.periods.stop <= whole.period.max():
            # The schedule keeps its rows only nearly. Between fixed ends it could not mend that.
            value = stated @ base
            is_hemmed = (kind != RowKind.DEFINING) & (abs(stated) @ ~self._is_kept > 0)
            fixed -= (value - np.clip(value, floor, ceiling)) * is_hemmed
        self._statement.rewrite(
            Constraints(on_own[has_terms], floor - fixed, ceiling - fixed, kind)
        )

        for block, scale_at in whole.statement.row_scales:
            first, end = np.searchsorted(rows, [block.first, block.first + len(block.numbers)])
            part = Block(block.name, UNLABELLED, np.ones(end - first, np.bool_), int(first))
            self._statement.row_scales.append((part, self._of_the_whole(scale_at)))
        return rows

    def _add_future(self, outlook: Outlook, future: Future) -> None:
        own = self._statement
        groups = own.variables(
            "future", UNLABELLED, future.low, future.high, size=future.size, always=True
        )
        own.minimise(groups * future.cost)
        place = np.where(future.group == NOT_AHEAD, 0, groups.column[future.group])
        place[self.columns] = self._place[self.columns]
        self._place = place[: self.whole.width]
        self._offset[self._place > 0] = 0.0

        matrix, floor, ceiling, _ = outlook.program.constraints()
        summed = future.means @ matrix
        fixed = summed[:, : self.whole.width] @ self._offset
        on_own = _regrouped(summed, place, own.width)
        floor = future.means @ floor - fixed
        ceiling = future.means @ ceiling - fixed
        old = own.constraints()
        # An engine keeps these rows. A candidate is not judged by them, since they only guide.
        own.rewrite(
            Constraints(
                sparse.vstack([old.matrix, on_own], format="csr"),
                np.append(old.floor, floor),
                np.append(old.ceiling, ceiling),
                np.append(old.kind, np.full(len(floor), RowKind.DEFINING)),
            )
        )
        if future.is_soft:
            reach = abs(on_own) @ np.minimum(own.high - own.low, own.size)
            over = own.variables("future_over", UNLABELLED, 0, reach * np.isfinite(ceiling))
            under = own.variables("future_under", UNLABELLED, 0, reach * np.isfinite(floor))
            price = SOFT_PRICE * own.usual_cost * outlook.periods
            own.minimise((over + under) * (price / np.maximum(reach, 1e-9)))
            own.amend(len(old.floor) + np.arange(len(floor)), under - over)

    def _add_choices(self) -> None:
        span = np.s_[:, self.periods.start : self.periods.stop]
        for choice in self.whole.statement.choices:
            options = self._on_own(choice.options[span])
            self._statement.choices.append(replace(choice, options=options, most=choice.most[span]))
        if self.whole.statement.step_guards:
            self._statement.step_guards.append(self._guard_steps)

    def _guard_steps(self, point: Floats) -> Iterator[Narrower]:
        for guard in self.whole.statement.step_guards:
            for variables, low, high in guard(self.lifted(point)):
                is_own = self._is_kept[variables.column]
                bounds = (np.broadcast_to(end, is_own.shape)[is_own] for end in (low, high))
                yield Narrower(self._on_own(variables[is_own]), *bounds)

    def _add_derived(self) -> None:
        """Those that it keeps. What has no period may rest on the future, so rows hold it."""
        is_exact = self._is_kept
        if self._statement.width > 1 + len(self.columns):
            is_exact = self._is_kept & (self.whole.period != NO_PERIOD)
        for derived in self.whole.statement.derived:
            if (chosen := is_exact[derived.output.column]).any():
                self._statement.derived.append(self._part_of(derived, chosen))

    def _part_of(
        self, derived: Curve | Maximum | RunningMaximum | Dependent, chosen: Flags
    ) -> Curve | Maximum | RunningMaximum | Dependent:
        if isinstance(derived, Curve):
            return derived[chosen].substituted(self._on_own)
        if isinstance(derived, RunningMaximum):
            return derived.part(chosen, self._on_own)
        output = self._on_own(derived.output[chosen])
        if isinstance(derived, Dependent):
            return Dependent(output, lambda point: derived.value(self.lifted(point))[chosen])
        tolerance = derived.tolerance
        return replace(
            derived,
            output=output,
            lines=self._on_own(derived.lines[chosen]),
            counted=derived.counted[chosen],
            least=derived.least[chosen],
            tolerance=tolerance and (lambda point: tolerance(self.lifted(point))[chosen]),
        )

    def _of_the_whole(self, scale_at: Callable[[Floats], float]) -> Callable[[Floats], float]:
        return lambda point: scale_at(self.lifted(point))

    def _on_own(self, value: Linear) -> Linear:
        """The same expressions in the excerpt's variables."""
        columns = self._place[value.columns]
        of_fixed = (value.weights * self._offset[value.columns]).sum(axis=-1)
        return Linear(columns, value.weights * (columns > 0), value.constant + of_fixed)


def _within(problem: Problem, periods: range) -> Flags:
    return (periods.start <= problem.period) & (problem.period < periods.stop)


def _regrouped(matrix: sparse.csr_array, place: Ints, width: int) -> sparse.csr_array:
    """With each column moved to its place, summed there with any others. Place 0 drops it."""
    columns = place[matrix.indices]
    arrays = matrix.data * (columns > 0), columns, matrix.indptr.copy()
    moved = sparse.csr_array(arrays, shape=(matrix.shape[0], width))
    moved.sum_duplicates()
    # What has telescoped away leaves rounding errors behind.
    moved.data[np.abs(moved.data) < 1e-13] = 0.0
    moved.eliminate_zeros()
    return moved
