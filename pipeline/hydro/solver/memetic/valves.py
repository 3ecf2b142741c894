"""The moves that know valve points: a few units are dispatched anew over the whole horizon.

Dynamic programming proposes their outputs. Refinement fits the water to those, and two of the
moves also let the plants choose other bands.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hydro.solver.memetic.breeding import Breeder
from hydro.solver.memetic.child import MOVE_GAP, Child, Task, child_of
from hydro.solver.memetic.valve_path import cheapest_path
from hydro.solver.memetic.valve_points import no_slots, slots_of
from hydro.solver.memetic.valve_supply import hydro_supply, no_supply, reward_surplus
from hydro.solver.model import Model
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.unit import Units
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail
from hydro.solver.search.branching import Branching, Subproblem, rechoose
from hydro.solver.search.neighbourhood import Neighbourhood

UNITS_AT_ONCE = 3
ONE_MORE = 0.3
"""The combinations of points grow tenfold with each unit, so one more is taken only this often."""
BUCKETS = 400
BUCKETS_WITH_RAMPS = 16
"""Paths are told apart by the water that they have used. With ramps, by their outputs too."""
SHAKE = 0.15
"""The share of the usual price by which the first of several passes distorts each unit's cost."""
OVERDRAFT = (1.2, 4.0)
"""Water beyond what is to spare costs so many times its worth. The true figure is not known."""
WORK_PER_PERIOD = 2e-4
BAND_NODES = 10
REGROUP_NODES = 20
"""These moves live on many quick tries, so they branch little."""
REGROUP_SIZE = (0.3, 1.0)
REGROUP_REWARD = 0.5
REGROUP_TRIES = 4
"""A regrouping frees this share of its size, values a surplus at this share of the usual price,
and then has so many tries at spending it."""


def compile_valves() -> None:
    cheapest_path(*no_slots(), no_supply(0), 0.0, 1.0, 1, False)


@dataclass(frozen=True, eq=False)
class ValveMoves:
    units: Units
    plants: Plants | None
    breeder: Breeder

    @classmethod
    def of(cls, model: Model, breeder: Breeder) -> "ValveMoves | None":
        """None unless the model is of one case, and that has valve points."""
        if model.stated is None:
            return None
        units = model.parts.units
        if units and units.costs.curved and units.costs.curved.amplitude.any():
            return cls(units, model.parts.plants, breeder)
        return None

    def redispatch(self, task: Task) -> Child:
        """Other valve points, which the plants make up for within their bands."""
        return child_of(self._proposal(task, across_bands=False), task)

    def redispatch_across_bands(self, task: Task) -> Child:
        """Other valve points, for which the plants choose their bands anew."""
        assert self.plants
        genome = self.breeder.genome
        task = replace(task, mother=self._proposal(task, across_bands=True))
        is_plant = np.isin(np.arange(len(genome.open)), self.plants.owners)
        always = np.ones(genome.periods, np.bool_)
        child = self.breeder.rechoose(task, genome.open & is_plant[:, None], always, BAND_NODES)
        # Its neighbourhood has no size to adapt.
        return replace(child, finished=None)

    def regroup(self, task: Task) -> Child:
        """The bands that leave the largest surplus at these valve points, and then other points."""
        genome, mother, random = self.breeder.genome, task.mother, task.random
        span = genome.random_span(genome.open, random.uniform(*REGROUP_SIZE) * task.size, random)
        subproblem = Subproblem(
            mother,
            Neighbourhood(mother.point, genome.genes(genome.open & span)),
            Detail(mother.operating_point, linear=True),
            aim=partial(reward_surplus, self.units.system, share=REGROUP_REWARD),
        )
        gap = MOVE_GAP * abs(mother.objective)
        branching = Branching(REGROUP_NODES, gap, task.draw_seed(), cutting_planes=False)
        found = rechoose(subproblem, branching, task.budget).candidate
        if found is None or not genome.differing(found.point, mother.point).any():
            return Child()
        regrouped = child_of(found, task)
        task = replace(task, mother=regrouped.refined or found)
        children = [regrouped, *(self.redispatch(task) for _ in range(REGROUP_TRIES))]
        return min(children, key=lambda child: child.refined.rank if child.refined else (np.inf,))

    def _proposal(self, task: Task, *, across_bands: bool) -> Candidate:
        mother, random, units = task.mother, task.random, self.units
        hydro, spare = no_supply(units.axes.shape[1]), 0.0
        if self.plants and self.plants.polynomial:
            hydro, spare = hydro_supply(self.plants, task, across_bands=across_bands)
        has_water = bool(hydro["price"].any())
        has_ramps = bool(np.isfinite(np.minimum(units.ramp_up, units.ramp_down)).any())
        buckets = (BUCKETS_WITH_RAMPS if has_ramps else BUCKETS) if has_water else 1

        point = mother.point.copy()
        power = units.power.at(point)
        running = np.flatnonzero(units.on.at(point).any(axis=1))
        one_more = len(running) > UNITS_AT_ONCE and random.random() < ONE_MORE
        count = min(len(running), UNITS_AT_ONCE + one_more)
        # Without plants a pass is exact, so several follow each other, to reach most units.
        passes = 1 if has_water else 2 + len(running) // UNITS_AT_ONCE
        for number in range(passes if count else 0):
            chosen = random.choice(running, count, replace=False)
            slots, points = slots_of(units, mother.problem, point, power, chosen)
            if number == 0 and not has_water:
                slots["cost_linear"] += random.normal(0, SHAKE * units.system.scales.price, count)
            overdraft = random.uniform(*OVERDRAFT)
            path = cheapest_path(slots, points, hydro, spare, overdraft, buckets, has_ramps)
            task.budget.work += WORK_PER_PERIOD * len(slots)
            if len(path):
                power[chosen] = path.T
                point[units.above_min.column] = power - units.low * units.on.at(point)
                point[0] = 0.0
        return Candidate.at(mother.problem, point, mother.duals)
