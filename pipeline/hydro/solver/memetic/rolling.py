"""A long horizon, searched a few periods at a time, so that the work grows with its length.

The first schedule is made stage by stage. Each stage has the past as it was decided, its own
periods in full, and the future in outline. After that, each move takes a window of the best
schedule. Both are small problems, on which the ordinary moves are tried.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.budget import Budget
from hydro.solver.memetic.child import Child, Task
from hydro.solver.memetic.effort import Effort, Move
from hydro.solver.memetic.repertoire import Repertoire
from hydro.solver.model import Model
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.excerpt import Excerpt
from hydro.solver.program.outlook import Outlook
from hydro.solver.search.refinement import develop, refine, repriced
from hydro.solver.search.relaxation import Relaxation, relax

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
WINDOW_LENGTH = (1.0, 2.0)
"""In stages. A window has no future to outline, and a longer one can move water further."""
WINDOW_WORK = 24
"""The work that a window gets, in its own quick children. Setting it up takes about two."""
SPAN_VARIABLES = 25_000
SPAN_DAMPING = 0.03
"""A span is as long as a step of refinement can take in about a second. Its steps are damped less
than those of a child, since they are there to travel."""
GOLDEN = (5**0.5 - 1) / 2
"""Multiples of this, modulo 1, spread the windows evenly and keep those in a row far apart."""


def stage_length(model: Model) -> int | None:
    """In periods; None unless the horizon is long."""
    problem = model.problem
    # A diagnosis reads the relaxation of the whole, and its changes hold for all periods at once.
    if any(parts.system.elastic for parts in model.scenarios):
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
            duals.result()

    def duals(self, height: int) -> Floats:
        """A stage that was decided again has its later prices."""
        duals = np.zeros(height)
        for rows, of_stage in self.stages:
            duals[rows] = of_stage.result()[: len(rows)]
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


class RollingRepertoire(Repertoire):
    """For a search that begins with a schedule, and has no relaxation of the whole to go by."""

    def __init__(self, model: Model, relaxation: Relaxation, start: Candidate, length: int) -> None:
        super().__init__(model, relaxation, start)
        self.length = length
        self.child_work *= length / model.periods

    def opening(self, proofs: list[Move]) -> list[Move]:
        return proofs

    def moves(self) -> list[Move]:
        work = WINDOW_WORK * self.child_work
        moves = [Move(self.improve_a_window, work, needs_the_best=True)]
        if not self.model.problem.is_stated_in_rows:
            moves.append(Move(self.refine_a_span, work, weight=0.3, needs_the_best=True))
        return moves

    def caught_up(self, child: Child, mother: Candidate, best: Candidate) -> Child:
        """Windows that are far apart change different variables, so their changes add up."""
        if child.refined is None or best is mother:
            return child
        found = child.refined
        point = best.point + (found.point - mother.point)
        both = Candidate.at(best.problem, point, best.duals + (found.duals - mother.duals))
        return Child(both, both) if both.rank < found.rank else child

    def improve_a_window(self, task: Task) -> Child:
        length = int(self.length * task.random.uniform(*WINDOW_LENGTH))
        excerpt = Excerpt.within(task.mother, self._periods(task, length))
        relaxation = relax(excerpt.problem, task.budget)
        if relaxation.rounded is None:
            return Child()
        start = repriced(excerpt.lowered(task.mother), task.budget)
        repertoire = Repertoire(self.model.excerpt(excerpt), relaxation, relaxation.rounded)
        best = _improved(repertoire, start, task)
        return Child() if best is start else self._lifted(task, excerpt, best)

    def refine_a_span(self, task: Task) -> Child:
        """The same choices over many windows, between which this alone moves water and heads."""
        length = SPAN_VARIABLES * self.model.periods // self.model.problem.width
        excerpt = Excerpt.within(task.mother, self._periods(task, min(length, self.model.periods)))
        start = excerpt.lowered(task.mother)
        found = refine(start, task.budget, damping=SPAN_DAMPING)
        return self._lifted(task, excerpt, found) if found and found.rank < start.rank else Child()

    def _periods(self, task: Task, length: int) -> range:
        periods = self.model.periods
        middle = int(task.number * GOLDEN % 1 * periods)
        first = int(np.clip(middle - length // 2, 0, periods - length))
        return range(first, first + length)

    def _lifted(self, task: Task, excerpt: Excerpt, found: Candidate) -> Child:
        # The water's prices stay those of the first schedule, which had the future in view.
        rows = excerpt.own_rows(self.model.balance_rows)
        duals = task.mother.duals.copy()
        duals[excerpt.rows[rows]] = repriced(found, task.budget).duals[rows]
        child = Candidate.at(self.model.problem, excerpt.lifted(found.point), duals)
        return Child(child, child)


def _improved(repertoire: Repertoire, best: Candidate, task: Task) -> Candidate:
    """A short search with one member: each child that is better takes its place."""
    moves = [move for move in repertoire.moves() if not move.needs_a_father]
    effort = Effort(moves) if moves else None
    budget = task.budget
    enough = budget.work + WINDOW_WORK * repertoire.child_work
    while effort and budget.work < enough and not budget.spent:
        move = effort.next()
        before = budget.work
        own = replace(
            task,
            mother=best,
            father=best,
            size=move.size,
            cutoff=best.objective,
            known=frozenset([best.genes]),
        )
        found = move.make(own).refined
        gain = best.objective - found.objective if found and found.feasible else 0.0
        budget.work += repertoire.child_work / 10
        effort.record(move, move.work, budget.work - before, gain)
        if found and gain > 0:
            best = found
    return best
