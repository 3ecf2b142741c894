"""The moves for a linear program with many units, which round its relaxation step by step."""

from dataclasses import dataclass, replace

import numpy as np

from hydro.solver.arrays import Flags
from hydro.solver.engines.tree import dive
from hydro.solver.memetic.breeding import Breeder
from hydro.solver.memetic.child import Child, Order, raised
from hydro.solver.program.curve import Detail, Near
from hydro.solver.program.linear import Linear
from hydro.solver.program.plan import Plan
from hydro.solver.program.program import Program
from hydro.solver.search.branching import Neighbourhood, rechoose
from hydro.solver.search.refinement import Aim

DEAREST = 0.08
"""The share of the periods in which a unit that the relaxation never uses may be wanted."""


@dataclass(frozen=True, eq=False)
class Diver:
    breeder: Breeder
    start: Plan
    optimum: Near

    def descend(self, order: Order) -> Child:
        """With every gene free, from the relaxation's basis."""
        assert self.breeder.relaxation.resume
        point = dive(self.breeder.relaxation.resume(order.budget), order.random)
        if point is None:
            return Child()
        return raised(Plan.at(self.start.problem, point, self.start.duals), order)

    def skim(self, order: Order) -> Child:
        """With only the relaxation's fractions free, which is many times as quick."""
        cells = self.breeder.genome.differing(self.optimum.point, self.start.point)
        found = self._dive(replace(order, mother=self.start), cells)
        return raised(found, order) if found else Child()

    def outcross(self, order: Order) -> Child:
        """A cross with a dive at disturbed costs, which brings in choices that no member has."""
        genome, random, mother = self.breeder.genome, order.random, order.mother
        problem, relaxed = mother.problem, self.optimum.point
        lively = genome.switching(mother.point) | genome.switching(relaxed)
        lively |= genome.differing(mother.point, relaxed)
        genes, owners, periods = np.flatnonzero(problem.genes), len(lively), genome.periods
        worth = np.bincount(problem.period[genes], self.optimum.worth[genes], periods)
        dear = genome.widened_span(worth >= np.quantile(worth, 1 - DEAREST), 2)
        share = min(0.5, order.size / (3 * lively.sum() + 1)) * random.uniform(0.4, 1)
        cells = genome.widened(lively, int(random.integers(1, 3)))
        cells[np.any(lively, axis=1) & (random.random(owners) < share)] = True
        cells |= dear & (random.random(owners) < share)[:, None]
        gap = abs(mother.objective - self.breeder.relaxation.bound)
        pull = random.normal(size=owners) * random.uniform(0.1, 0.5) * gap / periods

        def disturb(program: Program) -> None:
            program.minimise(Linear.of_columns(genes) * pull[problem.owner[genes]])

        if (found := self._dive(order, cells, disturb)) is None:
            return Child()
        cells = genome.widened(genome.differing(mother.point, found.point), int(random.integers(2)))
        if not cells.any():
            return Child(finished=True)
        return self.breeder.rechoose(
            replace(order, mother=min(mother, found, key=lambda plan: plan.standing)), cells
        )

    def _dive(self, order: Order, cells: Flags, aim: Aim | None = None) -> Plan | None:
        return rechoose(
            self.start,
            Neighbourhood(order.mother.point, self.breeder.genome.genes(cells)),
            Detail(self.optimum, linear=True),
            order.budget,
            nodes=0,
            gap=0.0,
            seed=order.seed,
            aim=aim,
            cuts=False,
        ).plan
