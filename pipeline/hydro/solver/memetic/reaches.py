"""The move for a river whose curves are rows: a few plants in a row choose anew, for all periods.

Plants that sell at a given price are tied only by the water that they pass on. So a reach of the
river is nearly a problem of its own, and a node of its tree takes a fraction of the time.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Flags
from hydro.solver.memetic.child import MOVE_GAP, Child, Task, child_of
from hydro.solver.memetic.genome import Genome
from hydro.solver.program.curve import Detail, OperatingPoint
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program
from hydro.solver.search.branching import Branching, Subproblem, rechoose
from hydro.solver.search.neighbourhood import Neighbourhood
from hydro.solver.search.relaxation import has_surplus


class Reach(NamedTuple):
    choosing: int
    """So many plants choose anew."""
    following: int
    """So many more beside them may change their flows."""
    doubtful_only: bool = False
    """Whether only the cells near a switch or a fraction of the relaxation are free."""
    is_pushed: bool = False
    """Whether it is paid to differ from its mother, which gets it out of a local optimum."""


REACHES = (
    Reach(1, 0),
    Reach(1, 2),
    Reach(1, 2, is_pushed=True),
    Reach(2, 2, doubtful_only=True),
    Reach(2, 2, doubtful_only=True, is_pushed=True),
    Reach(3, 3, doubtful_only=True),
    Reach(6, 3, doubtful_only=True),
)
"""Each is a move of its own, so that the effort goes to those that suit the river."""
NODES = 60
"""Many short trees, each with other random choices, gain more than a few long ones."""
ODDS_OF_ANY = 0.02
"""A plant's odds of being picked are this, plus the share of the periods when it is in doubt."""
MARGIN = 48
"""The cells in doubt are widened by up to one period, and one more for every so many."""
PUSH = (1.0, 10.0)
"""A machine that differs in every period is paid so many starts, so one start buys a few hours."""


@dataclass(frozen=True, eq=False)
class ReachMoves:
    genome: Genome
    optimum: OperatingPoint
    adjacent: Flags
    """By owner and owner: whether one passes its water straight to the other."""

    def rechoose(self, task: Task, reach: Reach) -> Child:
        genome, mother, random = self.genome, task.mother, task.random
        in_doubt = genome.differing(mother.point, self.optimum.point)
        odds = (ODDS_OF_ANY + in_doubt.mean(axis=1)) * genome.open.any(axis=1)
        first = np.arange(len(odds)) == random.choice(len(odds), p=odds / odds.sum())
        choosing = self._extended(first, reach.choosing - 1, random)
        cells = genome.open
        if reach.doubtful_only:
            margin = int(random.integers(0, 2 + genome.periods // MARGIN))
            cells = genome.widened(in_doubt | genome.switching(mother.point), margin)

        genes = genome.genes(cells & choosing[:, None])
        owners = self._extended(choosing, reach.following, random)
        subproblem = Subproblem(
            mother,
            Neighbourhood(mother.point, genes, owners=owners),
            Detail(mother.operating_point, both_sides=has_surplus(mother), linear=True),
            aim=partial(self._push, task, genes) if reach.is_pushed else None,
        )
        gap = MOVE_GAP * abs(mother.objective)
        branching = Branching(NODES, gap, task.draw_seed(), cutting_planes=False)
        found = rechoose(subproblem, branching, task.budget)
        child = child_of(found.candidate, task) if found.candidate else Child()
        return replace(child, finished=found.finished)

    def _extended(self, owners: Flags, more: int, random: np.random.Generator) -> Flags:
        owners = owners.copy()
        for _ in range(more):
            beside = np.flatnonzero(self.adjacent[owners].any(axis=0) & ~owners)
            if len(beside):
                owners[random.choice(beside)] = True
        return owners

    def _push(self, task: Task, genes: Flags, program: Program) -> None:
        problem = task.mother.problem
        gradient, _ = problem.statement.objective()
        is_start = problem.auxiliary & problem.statement.integer
        start_cost = gradient[is_start].mean() if is_start.any() else 0.0
        price = task.random.uniform(*PUSH) * start_cost / self.genome.periods
        columns = np.flatnonzero(genes)
        is_chosen = task.mother.point[columns] > 0
        program.minimise(Linear.of_columns(columns) * np.where(is_chosen, price, -price))
