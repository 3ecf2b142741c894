"""After the search of a re-plan: take back each change of a start or stop that gains nothing.

A search cannot tell equally good schedules apart, and ends on any of them. The control room can.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.budget import Budget
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail
from hydro.solver.program.excerpt import Excerpt
from hydro.solver.program.program import Program
from hydro.solver.search.branching import Branching, Subproblem, rechoose
from hydro.solver.search.distance import charge_distance
from hydro.solver.search.earlier_plan import EarlierPlan
from hydro.solver.search.neighbourhood import Neighbourhood
from hydro.solver.search.refinement import NO_GAIN, Goal, develop, refine

NODES = 50
MOST_WINDOWS = 3
"""On a long horizon, a change that spans more is left: to try it would take minutes."""
MOST_WORK = 4.0
"""For trying the changes one by one. It is counted work, so that the seed decides the result."""


def taken_back(
    plan: EarlierPlan,
    best: Candidate,
    first: Candidate | None,
    budget: Budget,
    window: int | None = None,
) -> Candidate:
    """`first` is the schedule that the search was given.

    With a `window`, the horizon is too long to be solved whole. A change is then taken back with
    only about so many periods around it left free.
    """
    steps = _TakingBack(plan, best, budget.fork(), window)
    steps.consider(first)
    # The quickest first, in case the time runs out.
    for step in (steps.one_by_one, *(() if window else (steps.all_at_once, steps.by_flows))):
        if plan.changes(steps.best) and not budget.spent:
            step()
    return steps.best


class _TakingBack:
    def __init__(
        self, plan: EarlierPlan, best: Candidate, budget: Budget, window: int | None
    ) -> None:
        self.plan = plan
        self.problem = plan.problem
        self.best = best
        self.budget = budget
        self.window = window
        self.least_gain = NO_GAIN * max(abs(best.objective), self.problem.statement.usual_cost)
        """What a change has to gain to be more than an engine's rounding."""

    def consider(self, other: Candidate | None) -> bool:
        """Take it if it has fewer changes, and those that it lacks had gained nothing."""
        if not (other and other.feasible):
            return False
        fewer = self.plan.changes(self.best) - self.plan.changes(other)
        if fewer > 0 and other.objective <= self.best.objective + fewer * self.least_gain:
            self.best = other
        return self.best is other

    def all_at_once(self) -> None:
        """Branch and bound finds the changes that cancel out, such as a run that is only moved."""
        best = self.best
        cells = self._cells(self._differing())
        if not cells.any() or self.problem.has_many_curves:
            return
        subproblem = Subproblem(
            best,
            Neighbourhood(best.point, self._genes(cells)),
            Detail(best.operating_point, linear=True),
            aim=partial(self.plan.charge_switches, self.least_gain),
        )
        found = rechoose(subproblem, Branching(NODES, self.least_gain / 2), self.budget).candidate
        if found and self.plan.changes(found) < self.plan.changes(best):
            self.consider(refine(found, self.budget))

    def one_by_one(self) -> None:
        """On the true curves: each stretch of time in which one owner differs from the plan."""
        enough = self.budget.work + MOST_WORK
        before = None
        # One change may have paid only together with another, which has now gone.
        while before is not self.best:
            before = self.best
            for stretch in _stretches(self._cells(self._differing())):
                if self.budget.spent or self.budget.work > enough:
                    return
                self._take_back(stretch)

    def _take_back(self, cells: Flags) -> None:
        best = self.best
        point = self.plan.placed(best.point, self._genes(cells))
        proposed = Candidate.at(self.problem, point, best.duals)
        fewer = self.plan.changes(best) - self.plan.changes(proposed)
        if fewer <= 0:
            return
        allowance = fewer * self.least_gain
        if self.window is None:
            self.consider(develop(proposed, self.budget, best.objective + allowance))
            return

        changed = np.flatnonzero(cells.any(axis=0))
        margin = self.window // 2
        periods = range(max(0, changed[0] - margin), min(cells.shape[1], changed[-1] + margin + 1))
        if len(periods) > MOST_WINDOWS * self.window:
            return
        excerpt = Excerpt.within(best, periods)
        cutoff = excerpt.lowered(best).objective + allowance
        if found := develop(excerpt.lowered(proposed), self.budget, cutoff):
            self.consider(Candidate.at(self.problem, excerpt.lifted(found.point), best.duals))

    def by_flows(self) -> None:
        """A plant without a minimum has no choice to take back, so its flow is drawn back."""
        gliding = self.plan.gliding
        if gliding is None or not gliding.is_known.any():
            return
        distance = np.abs(gliding.departure.at(self.best.point))
        largest: Floats = np.maximum(1, distance.max(axis=1, keepdims=True))

        def pull(program: Program) -> None:
            charge_distance(program, gliding.departure, self.least_gain / largest)

        self.consider(refine(self.best, self.budget, goal=Goal(aim=pull)))

    def _differing(self) -> Flags:
        return np.asarray(self.plan.placed(self.best.point) != self.best.point)

    def _cells(self, genes: Flags) -> Flags:
        """By owner and period: where there is one of these genes."""
        problem = self.problem
        cells = np.zeros((problem.owner.max() + 1, self.plan.model.periods), np.bool_)
        cells[problem.owner[genes], problem.period[genes]] = True
        return cells

    def _genes(self, cells: Flags) -> Flags:
        problem = self.problem
        return np.asarray(problem.genes & cells[problem.owner, problem.period])


def _stretches(cells: Flags) -> Iterator[Flags]:
    """Each unbroken run of cells in a row, by itself."""
    edges = np.diff(cells.astype(np.int64), prepend=0, append=0)
    for (owner, first), (_, end) in zip(
        np.argwhere(edges > 0), np.argwhere(edges < 0), strict=True
    ):
        stretch = np.zeros_like(cells)
        stretch[owner, first:end] = True
        yield stretch
