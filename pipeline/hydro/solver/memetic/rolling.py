"""The search of a long horizon, after `stages.py` has made its first schedule.

Each move takes a window of the best schedule. That is a small problem, on which the ordinary moves
are tried.
"""

from dataclasses import replace

import numpy as np

from hydro.solver.memetic.child import Child, Task
from hydro.solver.memetic.effort import Effort, Move
from hydro.solver.memetic.repertoire import Repertoire
from hydro.solver.model import Model
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.excerpt import Excerpt
from hydro.solver.search.refinement import refine, repriced
from hydro.solver.search.relaxation import Relaxation, relax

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
