"""Tries at a better bound, each dearer than the last, for as long as they bring something."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from hydro.solver.memetic.child import STRETCHES, Child, Order
from hydro.solver.program.curve import Detail
from hydro.solver.program.problem import Problem
from hydro.solver.search.branching import prove
from hydro.solver.search.periods import bound_by_periods
from hydro.solver.search.refinement import grow
from hydro.solver.search.relaxation import Relaxation, bound_with_cuts

FIRST_NODES, GROWTH = 50, 15
MOST_WORK = 100.0
"""No try is begun that is expected to take more."""
SLOW_TREE = 5
"""A tree over valve points or a large fleet takes longer. Breeding waits for one that is late."""
WORTHWHILE = 0.03
"""The share of the gap that a try has to close for a dearer one of its kind to follow."""

Try = tuple[Callable[[Order], Child], float]
"""With the work that it is expected to take."""


class Prover:
    def __init__(self, problem: Problem, relaxation: Relaxation, gap: float, unit: float) -> None:
        self.problem, self.relaxation, self.gap = problem, relaxation, gap
        self.nodes, self.pieces, self.work, self.tries = FIRST_NODES, 1, 20 * unit, 0
        self.exhausted, self.slow = False, problem.is_rough or (problem.is_linear and unit > 0.1)
        self.singles: list[Try] = []
        """Tried once each, and without waiting for the search to fall idle."""
        work = 3e-3 * problem.lanes**1.1
        self.has_cuts = bool(problem.statement.cuts) and work < MOST_WORK
        if self.has_cuts:
            # On a crowded problem it has had a head start by the time that it is waited for.
            self.singles.append((self._with_cuts, work / (20 if problem.is_crowded else 1)))
        if relaxation.plan and (problem.is_rough or problem.genes.any()) and unit < 0.1:
            self.singles.append((self._by_periods, 40 * unit))

    def has_next(self, has_schedule: bool) -> bool:
        if has_schedule and self.singles:
            return True
        return (
            not self.exhausted
            and self.tries < 12
            and self.work < MOST_WORK
            and not self.problem.is_crowded
        )

    def wait(self, has_schedule: bool) -> int:
        """How many children in a row have to bring nothing before the next try."""
        if not has_schedule:
            return 3
        # Among valve points most children are quick and in vain, and a late one may still gain.
        return 0 if self.singles else 150 if self.problem.is_rough else 12

    def next(self, has_schedule: bool) -> Try:
        if has_schedule and self.singles:
            return self.singles.pop(0)
        self.tries += 1
        expected = self.work * (SLOW_TREE if self.slow and has_schedule else 1)
        return partial(self._branch, nodes=self.nodes, pieces=self.pieces), expected

    def note(self, child: Child, work: float, closed: float | None) -> None:
        """`closed` is the share of the gap that the try closed; None if there is no schedule."""
        if child.finished is None:
            return
        self.work = max(self.work, 5 * work)
        if child.finished:
            # A tree that was searched to its end leaves only the envelopes to blame.
            self.pieces *= 2
            self.exhausted = (
                not 0
                < self.pieces * self.problem.lanes
                <= STRETCHES * (8 if closed is None else 0.2 if self.problem.is_rough else 2)
            )
        else:
            self.nodes *= GROWTH
            self.exhausted = closed is not None and closed < WORTHWHILE

    def _branch(self, order: Order, nodes: int, pieces: int) -> Child:
        guide, loose = order.mother, self.relaxation.loose or not order.mother.feasible
        detail = Detail(guide.near, pieces, both_sides=loose, linear=True)
        gap = abs(guide.objective) * self.gap / 2 if guide.feasible else math.inf
        found = prove(
            self.problem,
            guide,
            detail,
            order.budget,
            nodes=nodes * (1 if guide.feasible else 10),
            gap=gap,
        )
        child = Child(proposed=found.plan, finished=found.finished, bound=found.bound)
        if found.plan is None or (found.plan.genes in order.known and not loose):
            return child
        budget = order.budget.extended(0.3) if order.budget.spent else order.budget
        return replace(
            child, plan=grow(found.plan, budget, order.admission, outlined=not guide.feasible)
        )

    def _with_cuts(self, order: Order) -> Child:
        return Child(bound=bound_with_cuts(self.problem, order.budget))

    def _by_periods(self, order: Order) -> Child:
        assert self.relaxation.plan
        return Child(
            bound=bound_by_periods(
                self.problem, self.relaxation.plan.duals, order.mother, order.budget
            )
        )
