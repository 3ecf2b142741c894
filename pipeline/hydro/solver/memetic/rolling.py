"""A long horizon, decided a few periods at a time, with one refinement at the end."""

from dataclasses import dataclass, replace

import numpy as np

from hydro.solver.memetic.child import CLOSE, Child, Order, raised
from hydro.solver.memetic.genome import Genome
from hydro.solver.program.curve import Detail, Near
from hydro.solver.program.plan import Plan
from hydro.solver.search.branching import Neighbourhood, rechoose
from hydro.solver.search.relaxation import Relaxation

LANES_AT_ONCE = 450
SHORTEST = 8
"""Periods. In a shorter stage, no machine could be started for a good reason."""
ATTEMPTS = 3


@dataclass(frozen=True, eq=False)
class Roller:
    genome: Genome
    relaxation: Relaxation
    length: int
    """Of a stage, in periods."""

    @classmethod
    def of(cls, genome: Genome, relaxation: Relaxation) -> "Roller | None":
        """None unless it is the length of the horizon that makes the problem large."""
        length = LANES_AT_ONCE * genome.periods // max(1, genome.problem.lanes)
        suits = SHORTEST <= length <= genome.periods / 4 and not genome.problem.is_linear
        return cls(genome, relaxation, length) if suits else None

    def found(self, order: Order) -> Child:
        """Make the relaxation's choices whole, while those just ahead may still be fractions."""
        near, start = self.relaxation.optimum, self.relaxation.plan
        assert near
        assert start
        for first in range(0, self.genome.periods, self.length):
            # A stage that finds nothing undoes more of the past, and looks further ahead.
            for attempt in range(ATTEMPTS):
                stage = first - attempt * self.length // 2, first + self.length
                ahead = (attempt + 1) * self.length // 2
                if moved := self._decide(order, start, near, stage, ahead, nodes=30 * attempt):
                    near = moved
                    break
            else:
                return Child()
        return raised(Plan.at(start.problem, near.point, start.duals), order, outlined=True)

    def improve(self, order: Order) -> Child:
        """Choose anew in several stages in a row."""
        mother, near = order.mother, order.mother.near
        first = int(order.random.integers(-2 * self.length, self.genome.periods - self.length))
        for begins in range(first, first + 4 * self.length, self.length):
            if -self.length < begins < self.genome.periods:
                stage = begins, begins + self.length
                near = self._decide(order, mother, near, stage, 0, nodes=40) or near
        return raised(Plan.at(mother.problem, near.point, mother.duals), order, outlined=True)

    def _decide(
        self, order: Order, guide: Plan, near: Near, stage: tuple[int, int], ahead: int, nodes: int
    ) -> Near | None:
        genome, (first, end), period = self.genome, stage, np.arange(self.genome.periods)
        own, later = (first <= period) & (period < end), (end <= period) & (period < end + ahead)
        around = Neighbourhood(
            near.point,
            genome.genes(genome.open & own),
            periods=genome.widened_span(own, self.length // 6) | later,
            fractions=genome.genes(genome.open & later),
        )
        point = rechoose(
            guide,
            around,
            Detail(near, both_sides=self.relaxation.loose, linear=True),
            order.budget,
            nodes=nodes,
            gap=CLOSE * abs(guide.objective),
            seed=order.seed,
            cuts=False,
        ).point
        return None if point is None else replace(near, point=point[: len(near.point)])
