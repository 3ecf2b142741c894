"""A long horizon, decided a few periods at a time, with one refinement at the end."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hydro.solver.memetic.child import MOVE_GAP, Child, Task, child_of
from hydro.solver.memetic.genome import Genome, widened
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail, OperatingPoint
from hydro.solver.search.branching import Branching, Subproblem, rechoose
from hydro.solver.search.neighbourhood import Neighbourhood
from hydro.solver.search.relaxation import Relaxation

ELEMENTS_AT_ONCE = 450
"""Of curves: about as many as a dive takes in a fraction of a second."""
SHORTEST = 8
"""Periods. In a shorter stage, no machine could be started for a good reason."""
FEWEST_STAGES = 4
"""With fewer, it is not the length of the horizon that makes the problem large."""
MARGIN = 6
"""Flows and outputs are free for a stage's length over this on either side of it."""
ATTEMPTS = 3
NODES_PER_ATTEMPT = 30
"""A stage that finds nothing undoes more of the past, looks further ahead, and branches more."""
IMPROVED_STAGES = 4
IMPROVING_NODES = 40
"""So many stages in a row share one refinement, which takes longer than any of them."""


class Stage(NamedTuple):
    first: int
    end: int
    look_ahead: int
    """The periods after it, in which the choices are free and may be fractions."""
    nodes: int


@dataclass(frozen=True, eq=False)
class RollingHorizon:
    genome: Genome
    relaxation: Relaxation
    length: int
    """Of a stage, in periods."""

    @classmethod
    def of(cls, genome: Genome, relaxation: Relaxation) -> "RollingHorizon | None":
        length = ELEMENTS_AT_ONCE * genome.periods // max(1, genome.problem.curve_elements)
        suits = SHORTEST <= length <= genome.periods / FEWEST_STAGES
        return cls(genome, relaxation, length) if suits and not genome.problem.is_linear else None

    def construct(self, task: Task) -> Child:
        """Relax and fix: make the relaxation's choices integer, one stage after the other."""
        near, start = self.relaxation.optimum, self.relaxation.rounded
        assert near
        assert start
        for first in range(0, self.genome.periods, self.length):
            for attempt in range(ATTEMPTS):
                stage = Stage(
                    first=first - attempt * self.length // 2,
                    end=first + self.length,
                    look_ahead=(attempt + 1) * self.length // 2,
                    nodes=NODES_PER_ATTEMPT * attempt,
                )
                if moved := self._decide(task, start, near, stage):
                    near = moved
                    break
            else:
                return Child()
        return child_of(Candidate.at(start.problem, near.point, start.duals), task, is_close=True)

    def improve(self, task: Task) -> Child:
        """Fix and optimise: choose anew in several stages in a row."""
        mother, near, length = task.mother, task.mother.operating_point, self.length
        # From before the horizon, so that its first periods get their share.
        begins = int(task.random.integers(-2 * length, self.genome.periods - length))
        for first in range(begins, begins + IMPROVED_STAGES * length, length):
            if -length < first < self.genome.periods:
                stage = Stage(first, first + length, look_ahead=0, nodes=IMPROVING_NODES)
                near = self._decide(task, mother, near, stage) or near
        return child_of(Candidate.at(mother.problem, near.point, mother.duals), task, is_close=True)

    def _decide(
        self, task: Task, guide: Candidate, near: OperatingPoint, stage: Stage
    ) -> OperatingPoint | None:
        genome = self.genome
        period = np.arange(genome.periods)
        own = (stage.first <= period) & (period < stage.end)
        later = (stage.end <= period) & (period < stage.end + stage.look_ahead)
        neighbourhood = Neighbourhood(
            near.point,
            genes=genome.genes(genome.open & own),
            fractions=genome.genes(genome.open & later),
            periods=widened(own, self.length // MARGIN) | later,
        )
        detail = Detail(near, both_sides=self.relaxation.has_surplus, linear=True)
        gap = MOVE_GAP * abs(guide.objective)
        point = rechoose(
            Subproblem(guide, neighbourhood, detail),
            Branching(stage.nodes, gap, task.draw_seed(), cutting_planes=False),
            task.budget,
        ).point
        return None if point is None else replace(near, point=point[: len(near.point)])
