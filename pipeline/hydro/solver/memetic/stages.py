"""The first schedule of a long horizon, made a few periods at a time.

Each stage has the past as it was decided, its own periods in full, and the future in outline. That
is a small problem, so the work grows only with the length of the horizon.
"""

from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.budget import Budget
from hydro.solver.memetic.child import Task
from hydro.solver.memetic.repertoire import Repertoire
from hydro.solver.model import Model
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.excerpt import Excerpt
from hydro.solver.program.outlook import Outlook
from hydro.solver.search.refinement import develop, repriced
from hydro.solver.search.relaxation import relax
from hydro.solver.waiting import result_of

STAGE_VARIABLES = 9000
STAGE_ELEMENTS = 450
"""A stage has about so many variables, or elements of curves that need refining: as many as are
relaxed and rounded in a fraction of a second."""
SHORTEST = 12
"""Periods. In a shorter stage, the outline of the future would be most of the work."""
FEWEST_STAGES = 4
FEWEST_PERIODS = 100
"""With fewer, it is not the length of the horizon that makes the problem large."""
MOST_UNDONE = 3
"""A stage that finds nothing is merged with the one before, and so on for up to so many."""
REPAIRS = 4
"""So many tries follow the opening moves, before a stage has found nothing."""


def stage_length(model: Model) -> int | None:
    """In periods; None unless the horizon is long."""
    problem = model.problem
    # A diagnosis reads the relaxation of the whole, and its changes hold for all periods at once.
    if model.system.elastic:
        return None
    share = STAGE_VARIABLES / problem.width
    if not problem.is_stated_in_rows:
        share = min(share, STAGE_ELEMENTS / problem.curve_elements)
    length = max(SHORTEST, int(share * model.periods))
    is_long = model.periods >= max(FEWEST_PERIODS, FEWEST_STAGES * length)
    return length if is_long and problem.possible and problem.genes.any() else None


def stage_by_stage(
    model: Model, length: int, seed: int, budget: Budget, cores: int, choices: Floats | None
) -> Candidate | None:
    """None if some stage finds nothing. That proves nothing, since its past may be to blame."""
    with ThreadPoolExecutor(1) as thread:
        pricing = _Pricing(thread, budget, has_a_core=cores > 1)
        stages = _Stages(model, np.random.default_rng(seed), budget, choices, pricing)
        if not stages.decide_all(length):
            return None
        duals = pricing.duals(model.problem.statement.height)
    schedule = Candidate.at(model.problem, stages.point, duals)
    return schedule if schedule.feasible else None


def priced_in_stages(model: Model, schedule: Candidate, length: int, budget: Budget) -> Candidate:
    """A schedule that was made elsewhere, with the prices that its stages would have had."""
    problem = model.problem
    outlook = Outlook(problem, model.periods)
    duals = schedule.duals.copy()
    for first in range(0, model.periods, length):
        if budget.spent:
            break
        periods = range(first, min(first + length, model.periods))
        excerpt = Excerpt.before_the_future(problem, schedule.point, periods, outlook, is_soft=True)
        stage = repriced(excerpt.lowered(schedule), budget)
        duals[excerpt.rows] = stage.duals[: len(excerpt.rows)]
    return Candidate(problem, schedule.point, duals)


class _Pricing:
    """No later stage needs a stage's prices, so a spare core finds them while the next is made."""

    def __init__(self, thread: ThreadPoolExecutor, budget: Budget, *, has_a_core: bool) -> None:
        self.thread = thread
        self.budget = budget
        self.has_a_core = has_a_core
        self.stages: list[tuple[Ints, Future[Floats]]] = []

    def add(self, rows: Ints, stage: Candidate) -> None:
        duals = self.thread.submit(lambda: repriced(stage, self.budget.extended()).duals)
        self.stages.append((rows, duals))
        if not self.has_a_core:
            result_of(duals)

    def duals(self, height: int) -> Floats:
        """A stage that was decided again has its later prices."""
        duals = np.zeros(height)
        for rows, of_stage in self.stages:
            duals[rows] = result_of(of_stage)[: len(rows)]
        return duals


class _Stages:
    def __init__(
        self,
        model: Model,
        random: np.random.Generator,
        budget: Budget,
        choices: Floats | None,
        pricing: _Pricing,
    ) -> None:
        self.model = model
        self.choices = choices
        """By variable: a choice to keep if it can be kept, or NaN."""
        self.random = random
        self.budget = budget
        self.outlook = Outlook(model.problem, model.periods)
        self.point = np.zeros(model.problem.width)
        self.pricing = pricing

    def decide_all(self, length: int) -> bool:
        periods = self.model.periods
        # Where even a stage's outline has no point, the outline may be too coarse.
        tries = [(0, False), *((undone, True) for undone in range(MOST_UNDONE + 1))]
        for first in range(0, periods, length):
            self.budget.show(f"first schedule, period {first + 1} of {periods}", first / periods)
            end = min(first + length, periods)
            for undone, is_soft in tries:
                if self.decide(range(max(0, first - undone * length), end), is_soft=is_soft):
                    break
            else:
                return False
        return True

    def decide(self, periods: range, *, is_soft: bool) -> bool:
        """Whether a schedule was found for these periods. If so, it is now the past."""
        if self.budget.spent:
            return False
        excerpt = Excerpt.before_the_future(
            self.model.problem, self.point, periods, self.outlook, is_soft=is_soft
        )
        relaxation = relax(excerpt.problem, self.budget)
        if relaxation.rounded is None:
            return False
        repertoire = Repertoire(self.model.excerpt(excerpt), relaxation, relaxation.rounded)
        found = self._with_given_choices(excerpt, repertoire) or self._first_schedule(repertoire)
        if found is None:
            return False
        self.point = excerpt.lifted(found.point)
        self.pricing.add(excerpt.rows, found)
        return True

    def _with_given_choices(self, excerpt: Excerpt, repertoire: Repertoire) -> Candidate | None:
        if self.choices is None or np.isnan(given := self.choices[excerpt.columns]).all():
            return None
        point = repertoire.genome.rounded(repertoire.constructor.optimum.point, None)
        known = np.flatnonzero(~np.isnan(given))
        point[1 + known] = given[known]
        found = develop(Candidate.at(excerpt.problem, point, repertoire.start.duals), self.budget)
        return found if found and found.feasible else None

    def _first_schedule(self, repertoire: Repertoire) -> Candidate | None:
        nearest = repertoire.start
        moves = [*repertoire.opening([]), *[repertoire.repair] * REPAIRS]
        # Only one schedule is made, so a dive goes before the rounding, which is quicker and worse.
        if not nearest.problem.is_piecewise:
            moves.sort(key=lambda move: move.make != repertoire.constructor.complete)
        for number, move in enumerate(moves):
            task = Task(
                nearest, nearest, self.random, move.size, number, np.inf, frozenset(), self.budget
            )
            if (found := move.make(task).refined) is None:
                continue
            if found.feasible:
                return found
            nearest = found if nearest is repertoire.start or found.rank < nearest.rank else nearest
        return None
