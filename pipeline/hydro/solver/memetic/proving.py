"""Tries at a better bound, each dearer than the last, for as long as they bring something."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from hydro.solver.memetic.breeding import STRETCHES, Child, Order
from hydro.solver.program.curve import Detail
from hydro.solver.program.problem import Problem
from hydro.solver.search.branching import prove
from hydro.solver.search.periods import bound_by_periods
from hydro.solver.search.refinement import grow
from hydro.solver.search.relaxation import Relaxation

FIRST_NODES, GROWTH = 30, 12
MOST_WORK = 60.0
"""No try is begun that is expected to take more."""


class Prover:
    def __init__(self, problem: Problem, relaxation: Relaxation, gap: float, periods: int) -> None:
        self.problem, self.relaxation, self.gap, self.periods = problem, relaxation, gap, periods
        self.rough = any(curve.is_rough for curve in problem.curves)
        self.nodes, self.pieces, self.work, self.tries = FIRST_NODES, 1, 0.0, 0
        self.exhausted = False

    def has_next(self, has_schedule: bool) -> bool:
        return (
            not self.exhausted
            and self.tries < (4 if has_schedule else 12)
            and self.work < MOST_WORK
        )

    def next(self, has_schedule: bool, unit: float) -> tuple[Callable[[Order], Child], float]:
        """The next try, and the work that it is expected to take."""
        self.tries += 1
        if self.relaxation.plan and has_schedule and self.tries == 1:
            return self._by_periods, 30 * unit
        return partial(self.prove, nodes=self.nodes, pieces=self.pieces), self.work or 30 * unit

    def note(self, child: Child, work: float) -> None:
        """A tree that was searched to its end leaves only the envelopes to blame."""
        self.work = 4 * work
        if child.finished is None:
            self.work = 0.0
        elif not child.finished:
            self.nodes *= GROWTH
        else:
            self.pieces *= 2
            self.exhausted = not 0 < self.pieces * self.problem.lanes <= 8 * STRETCHES

    def prove(self, order: Order, nodes: int = 0, pieces: int = 1) -> Child:
        guide = order.mother
        detail = Detail(
            guide.near, pieces, both_sides=self.relaxation.loose or not guide.feasible, linear=True
        )
        gap = abs(guide.objective) * (self.gap / 2 if guide.feasible else 0.01)
        found = prove(
            self.problem,
            guide,
            detail,
            order.budget,
            nodes=nodes * (1 if guide.feasible else 10),
            gap=gap,
        )
        child = Child(proposed=found.plan, finished=found.finished, bound=found.bound)
        if found.plan is None or (
            found.plan.genes in order.known and guide.feasible and not self.relaxation.loose
        ):
            return child
        budget = order.budget if not order.budget.spent else order.budget.extended(0.3)
        return replace(
            child, plan=grow(found.plan, budget, order.admission, outlined=not guide.feasible)
        )

    def _by_periods(self, order: Order) -> Child:
        return Child(
            bound=bound_by_periods(
                self.problem, self.relaxation.plan.duals, order.mother, order.budget
            )
        )
