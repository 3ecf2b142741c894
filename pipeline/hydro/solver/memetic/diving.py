"""The moves for a linear program with many units, which round its relaxation step by step."""

from dataclasses import dataclass, replace

import numpy as np

from hydro.solver.arrays import Flags
from hydro.solver.engines.tree import dive
from hydro.solver.memetic.breeding import Breeder
from hydro.solver.memetic.child import Child, Task, child_of
from hydro.solver.memetic.genome import widened
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail, OperatingPoint
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program
from hydro.solver.search.branching import Branching, Subproblem, rechoose
from hydro.solver.search.neighbourhood import Neighbourhood
from hydro.solver.search.refinement import Aim

DEAREST = 0.08
PEAK_MARGIN = 2
"""A unit that the relaxation never uses may be wanted in this share of the periods, the dearest,
and within so many of them."""
MOST_OWNERS = 0.5
"""The largest share of the owners that an outcross frees beyond their marginal cells."""
DISTURBANCE = (0.1, 0.5)
"""A unit that runs throughout gets a random cost of about this share of the gap. That can change
what is in doubt, and nothing else."""


@dataclass(frozen=True, eq=False)
class Diver:
    breeder: Breeder
    start: Candidate
    optimum: OperatingPoint

    def thorough_dive(self, task: Task) -> Child:
        """With every gene free, from the relaxation's basis."""
        assert self.breeder.relaxation.resume
        point = dive(self.breeder.relaxation.resume(task.budget), task.random)
        if point is None:
            return Child()
        return child_of(Candidate.at(self.start.problem, point, self.start.duals), task)

    def quick_dive(self, task: Task) -> Child:
        """With only the relaxation's fractions free, which is many times as quick."""
        cells = self.breeder.genome.differing(self.optimum.point, self.start.point)
        found = self._dive(replace(task, mother=self.start), cells)
        return child_of(found, task) if found else Child()

    def outcross(self, task: Task) -> Child:
        """A crossover with a dive at disturbed costs, which brings choices that no member has."""
        genome, random, mother = self.breeder.genome, task.random, task.mother
        problem = mother.problem
        cells = self._doubtful_cells(task)
        gap = abs(mother.objective - self.breeder.relaxation.bound)
        pull = random.normal(size=len(cells)) * random.uniform(*DISTURBANCE) * gap / genome.periods

        def disturb(program: Program) -> None:
            genes = np.flatnonzero(problem.genes)
            program.minimise(Linear.of_columns(genes) * pull[problem.owner[genes]])

        found = self._dive(task, cells, disturb)
        if found is None:
            return Child()
        cells = genome.widened(genome.differing(mother.point, found.point), int(random.integers(2)))
        if not cells.any():
            return Child(finished=True)
        better = min(mother, found, key=lambda candidate: candidate.rank)
        return self.breeder.rechoose(replace(task, mother=better), cells)

    def _doubtful_cells(self, task: Task) -> Flags:
        """The marginal cells, all cells of some marginal owners, and the peaks of some others."""
        genome, random, problem = self.breeder.genome, task.random, task.mother.problem
        mother, relaxed = task.mother.point, self.optimum.point
        marginal = genome.switching(mother) | genome.switching(relaxed)
        marginal |= genome.differing(mother, relaxed)
        genes = np.flatnonzero(problem.genes)
        worth = np.bincount(problem.period[genes], self.optimum.worth[genes], genome.periods)
        peaks = widened(worth >= np.quantile(worth, 1 - DEAREST), PEAK_MARGIN)

        # Widened, the marginal cells are about three times as many.
        share = min(MOST_OWNERS, task.size / (3 * marginal.sum() + 1)) * random.uniform(0.4, 1)
        cells = genome.widened(marginal, int(random.integers(1, 3)))
        cells[marginal.any(axis=1) & (random.random(len(cells)) < share)] = True
        return cells | peaks & (random.random(len(cells)) < share)[:, None]

    def _dive(self, task: Task, cells: Flags, aim: Aim | None = None) -> Candidate | None:
        neighbourhood = Neighbourhood(task.mother.point, self.breeder.genome.genes(cells))
        return rechoose(
            Subproblem(self.start, neighbourhood, Detail(self.optimum, linear=True), aim=aim),
            Branching(nodes=0, gap=0.0, seed=task.draw_seed(), cutting_planes=False),
            task.budget,
        ).candidate
