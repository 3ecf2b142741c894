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
from hydro.solver.program.derived import Dependent, Maximum
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import NO_PERIOD, UNLABELLED, Block
from hydro.solver.program.outlook import NOT_AHEAD, Future, Outlook
from hydro.solver.program.problem import Problem
from hydro.solver.program.program import Constraints, RowKind
from hydro.solver.program.statement import Choice, Narrower, Statement

SOFT_PRICE = 100.0
"""To miss a soft row of the future by its largest term costs as much as so many periods."""


class Excerpt:
    """Its variables are the `kept` ones of the whole, in their order, and then the future's."""

    def __init__(
        self,
        whole: Problem,
        base: Floats,
        periods: range,
        kept: Flags,
        ahead: tuple[Outlook, Future] | None = None,
    ) -> None:
        """`base` has the values of what is fixed. With `ahead`, the future is free in outline."""
        self.whole = whole
        self.base = base
        self.periods = periods
        self.columns = np.flatnonzero(kept)
        self._is_kept = kept
        self._place = np.zeros(whole.width, np.int64)
        """By variable of the whole: its column here, or 0 if it is fixed."""
        self._statement = Statement(whole.statement.usual_cost)
        self._add_variables()
        self.rows = self._add_rows(with_later=ahead is None)
        """Of the whole, for each of the first rows here."""
        if ahead:
            self._add_future(*ahead)
        self._add_choices()
        self._add_derived()
        self.problem = Problem(self._statement)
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
        return cls(whole, past, periods, kept, (outlook, future))

    @classmethod
    def within(cls, schedule: Candidate, periods: range) -> "Excerpt":
        """The other periods stay as they are, but for what is stored and enters no curve.

        So water that a reservoir can spare, or has room for, may be used or saved for good.
        """
        whole = schedule.problem
        is_free_store = whole.statement.is_stored & ~whole.curve_inputs
        kept = _within(whole, periods) | (whole.period == NO_PERIOD)
        kept |= is_free_store & (whole.period >= periods.stop)
        kept |= whole.with_auxiliaries(kept & ~whole.auxiliary)
        kept[0] = False
        return cls(whole, schedule.point, periods, kept)

    def lifted(self, point: Floats) -> Floats:
        """A point of the excerpt, as one of the whole."""
        return np.where(self._place > 0, point[self._place], self.base)

    def lowered(self, candidate: Candidate) -> Candidate:
        """A candidate of the whole, in an excerpt without a future."""
        point = np.append(0.0, candidate.point[self.columns])
        return Candidate(self.problem, point, candidate.duals[self.rows])

    def own_rows(self, rows: Ints) -> Ints:
        """Where those of these rows of the whole stand here that it has."""
        return np.flatnonzero(np.isin(self.rows, rows))

    def own_columns(self, columns: Ints) -> Ints:
        return self._place[columns[self._is_kept[columns]]]

    def _add_variables(self) -> None:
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
        own.minimise(variables * whole.objective()[0][columns])

    def _add_rows(self, *, with_later: bool) -> Ints:
        """Those that have a kept variable; unless `with_later`, none that reaches past the end."""
        whole = self.whole
        matrix, floor, ceiling, kind = whole.statement.constraints()
        is_own = whole.rows_with(self._is_kept)
        if not with_later:
            is_own &= whole.last_period_of_rows < self.periods.stop
        rows = np.flatnonzero(is_own)
        own = matrix[rows]
        floor, ceiling = floor[rows], ceiling[rows]
        fixed = own @ (self.base * ~self._is_kept)
        if with_later and self.periods.stop <= whole.period.max():
            # The schedule keeps its rows only nearly. Hemmed in by both ends, it could not mend that.
            value = own @ self.base
            is_rule = kind[rows] != RowKind.DEFINING
            has_fixed = abs(own) @ ~self._is_kept > 0
            fixed -= (value - np.clip(value, floor, ceiling)) * (is_rule & has_fixed)
        on_own = _regrouped(own, self._place, self._statement.width)
        self._statement.rewrite(Constraints(on_own, floor - fixed, ceiling - fixed, kind[rows]))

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

        matrix, floor, ceiling, _ = outlook.program.constraints()
        summed = future.means @ matrix
        fixed = summed[:, : self.whole.width] @ (self.base * (self._place == 0))
        on_own = _regrouped(summed, place, own.width)
        floor = future.means @ floor - fixed
        ceiling = future.means @ ceiling - fixed
        old = own.constraints()
        own.rewrite(
            Constraints(
                sparse.vstack([old.matrix, on_own], format="csr"),
                np.append(old.floor, floor),
                np.append(old.ceiling, ceiling),
                np.append(old.kind, np.full(len(floor), RowKind.PLAIN)),
            )
        )
        if future.is_soft:
            reach = abs(on_own) @ np.minimum(own.high - own.low, own.size)
            over = own.variables("future_over", UNLABELLED, 0, reach * np.isfinite(ceiling))
            under = own.variables("future_under", UNLABELLED, 0, reach * np.isfinite(floor))
            own.minimise((over + under) * (SOFT_PRICE * own.usual_cost / np.maximum(reach, 1e-9)))
            own.amend(len(old.floor) + np.arange(len(floor)), under - over)

    def _add_choices(self) -> None:
        span = np.s_[:, self.periods.start : self.periods.stop]
        for choice in self.whole.statement.choices:
            options = self._on_own(choice.options[span])
            self._statement.choices.append(Choice(options, choice.most[span], choice.owner))
        if self.whole.statement.step_guards:
            self._statement.step_guards.append(self._guard_steps)

    def _guard_steps(self, point: Floats) -> Iterator[Narrower]:
        for guard in self.whole.statement.step_guards:
            for variables, low, high in guard(self.lifted(point)):
                is_own = self._is_kept[variables.column]
                bounds = (np.broadcast_to(end, is_own.shape)[is_own] for end in (low, high))
                yield Narrower(self._on_own(variables[is_own]), *bounds)

    def _add_derived(self) -> None:
        """Those of its own periods. With the rest fixed, also the others that it keeps."""
        is_exact = self._is_kept
        if self._statement.width > 1 + len(self.columns):
            is_exact = _within(self.whole, self.periods)
        for derived in self.whole.statement.derived:
            if (chosen := is_exact[derived.output.column]).any():
                self._statement.derived.append(self._part_of(derived, chosen))

    def _part_of(
        self, derived: Curve | Maximum | Dependent, chosen: Flags
    ) -> Curve | Maximum | Dependent:
        if isinstance(derived, Curve):
            return derived[chosen].substituted(self._on_own)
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
        of_fixed = (value.weights * self.base[value.columns] * (columns == 0)).sum(axis=-1)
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
