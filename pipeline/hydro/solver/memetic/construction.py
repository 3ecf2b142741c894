"""The moves that make a first schedule out of the relaxation's fractions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.memetic.child import MANY_VARIABLES, MOVE_GAP, Child, Task, child_of
from hydro.solver.memetic.genome import Genome
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail, OperatingPoint
from hydro.solver.search.branching import Branching, Subproblem, rechoose
from hydro.solver.search.neighbourhood import Neighbourhood
from hydro.solver.search.refinement import refine
from hydro.solver.search.relaxation import Relaxation

THOROUGH_NODES = 100
CAREFUL_NODES = 150
OWNER_NODES = 50
"""A first schedule is wanted soon, and the later moves will improve it. So these are few."""
THRESHOLDS = (0.15, 0.25, 0.4)
"""A turbine runs well down to about half its flow, so a share well below that is worth a start."""
COMPLETION_GAP = 100 * MOVE_GAP
OWNER_GAP = 20 * MOVE_GAP
RETRY_GAP = 0.02
"""Shares of the objective. After a completion has failed, nearly any schedule will do."""


@dataclass(frozen=True, eq=False)
class Constructor:
    genome: Genome
    relaxation: Relaxation
    start: Candidate
    """The relaxation with each choice rounded by itself or, without one, random genes."""
    balance: Ints
    """The rows of the balance of power."""

    @property
    def optimum(self) -> OperatingPoint:
        return self.relaxation.optimum or self.start.operating_point

    @property
    def fractional(self) -> Flags:
        """The cells in which the relaxation has fractions."""
        return self.genome.differing(self.optimum.point, self.start.point)

    def as_it_is(self, task: Task) -> Child:
        """Where there is nothing to round."""
        if self.start.problem.has_nonconvex_cost and (child := child_of(self.start, task)).refined:
            return child
        return Child(refine(self.start, task.budget), self.start)

    def round(self, task: Task) -> Child:
        """The first of these roundings that can be refined: sum-up, nearest, sum-up at random."""
        genome, start, fractions = self.genome, self.start, self.optimum.point

        def roundings() -> Iterator[Floats]:
            if not task.known:
                yield genome.rounded(fractions, None)
                yield start.point
            yield genome.rounded(fractions, task.random)

        for point in roundings():
            child = child_of(Candidate.at(start.problem, point, start.duals), task)
            if child.refined:
                break
        return child

    def round_steadily(self, task: Task) -> Child:
        """The best of sum-up rounding and of a few thresholds, for a river that refines quickly."""
        start, children = self.start, [self.round(task)]
        for threshold in THRESHOLDS:
            point = self.genome.rounded_at(self.optimum.point, threshold)
            children.append(child_of(Candidate.at(start.problem, point, start.duals), task))
        return min(children, key=lambda child: child.refined.rank if child.refined else (np.inf, 0))

    def complete(self, task: Task, nodes: int = 0) -> Child:
        """Keep the integer choices, and branch on the fractions and on `size` periods around them.

        With no `nodes` it is a dive. A linear problem, and a retry, get branch and cut instead.
        """
        start, problem = self.start, self.start.problem
        is_retry = task.size > 1
        is_thorough = (problem.is_stated_in_rows or is_retry) and problem.width < MANY_VARIABLES
        cells = self.genome.widened(self.fractional, int(task.size))
        subproblem = Subproblem(
            start,
            Neighbourhood(start.point, self.genome.genes(cells)),
            Detail(self.optimum, both_sides=self.relaxation.has_surplus, linear=True),
        )
        branching = Branching(
            nodes=THOROUGH_NODES if is_thorough else nodes,
            gap=(RETRY_GAP if is_retry else COMPLETION_GAP) * abs(start.objective),
            seed=task.draw_seed(),
            cutting_planes=is_thorough,
        )
        found = rechoose(subproblem, branching, task.budget).candidate
        return child_of(found, task, is_close=True) if found else Child()

    def complete_with_care(self, task: Task) -> Child:
        return self.complete(task, nodes=CAREFUL_NODES)

    def owner_by_owner(self, task: Task) -> Child:
        """For a river too large to branch on as a whole."""
        waiting = np.any(self.fractional, axis=1)
        return self.in_turn(replace(task, mother=self.start), self.optimum, waiting)

    def in_turn(self, task: Task, near: OperatingPoint, waiting: Flags) -> Child:
        """Each of the `waiting` owners chooses anew, from `near`, in a random order.

        Each may buy and sell power near its price, and the later ones make up the difference.
        """
        for owner in task.random.permutation(np.flatnonzero(waiting)):
            is_own = np.arange(len(waiting)) == owner
            waiting = waiting & ~is_own
            near = self._choose_for(task, near, is_own, waiting) or near
            if task.budget.spent:
                return Child()
        proposed = Candidate.at(task.mother.problem, near.point, task.mother.duals)
        return child_of(proposed, task, is_close=True, even_if_known=True)

    def _choose_for(
        self, task: Task, near: OperatingPoint, is_own: Flags, waiting: Flags
    ) -> OperatingPoint | None:
        """The owners that still wait stay as they are or, failing that, give way."""
        genome, problem = self.genome, task.mother.problem
        both_sides = self.relaxation.has_surplus and not problem.has_many_curves
        # Only a machine can stay in a fraction, since its curve stays with it.
        has_machines = np.isin(np.arange(len(waiting)), problem.machine_owner)
        for giving_way in (waiting & ~has_machines, waiting):
            neighbourhood = Neighbourhood(
                near.point,
                genes=genome.genes(genome.open & is_own[:, None]),
                fractions=genome.genes(genome.open & giving_way[:, None]),
                owners=is_own | giving_way,
                traded=self.balance,
            )
            detail = Detail(near, both_sides=both_sides, linear=True)
            gap = OWNER_GAP * abs(task.mother.objective)
            found = rechoose(
                Subproblem(task.mother, neighbourhood, detail),
                Branching(OWNER_NODES, gap, task.draw_seed()),
                task.budget,
            )
            if found.point is not None:
                return replace(near, point=found.point[: problem.width])
        return None
