"""The price at which a plant's water earns as much now as it is worth if it is kept."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from hydro.plans.figures import Solution
from hydro.plans.margins.machines import Fleet, Machine
from hydro.plans.margins.water import WaterValues
from hydro.verifier import TOLERANCE
from hydro.verifier.replay.horizon import replay
from hydro.verifier.replay.physics import volume_per_flow
from hydro.verifier.replay.plants import PlantPeriod


@dataclass(frozen=True)
class Margin:
    """A plant in one period. Water is priced per unit of flow, for an hour."""

    machines: list[Machine]
    rating_mw: float
    water_cost: float
    """What the water is worth if it is kept here, less what it is worth if it is kept below."""
    premium_here: float
    premium_below: float
    """What the run's limits add to those two values: here and now, and below when it arrives."""

    @property
    def break_even(self) -> float | None:
        """The least of water cost × flow / power. None if the plant cannot run."""
        ratios = [flow / mw for machine in self.machines for flow, mw in _points(machine)]
        return self.water_cost * min(ratios) if ratios else None

    def paying(self, price: float, water_cost: float) -> tuple[float, float]:
        """The flow and MW that earn the most of  price × P − water cost × Q,  starts aside."""
        best = [
            max([(0.0, 0.0), *_points(machine)], key=lambda p: price * p[1] - water_cost * p[0])
            for machine in self.machines
        ]
        return sum(flow for flow, _ in best), min(self.rating_mw, sum(mw for _, mw in best))


def margins(run: Solution) -> dict[str, list[Margin]]:
    """By plant and period. The limits are left out on purpose: they are what explains the rest."""
    horizon = replay(run.case, run.schedule, TOLERANCE, None)
    fleet, water = Fleet(run.case, horizon), WaterValues(run.case, horizon.river)
    k = volume_per_flow(horizon.settings) / horizon.step_h

    def margin(plant: PlantPeriod) -> Margin:
        (name, t), data = plant.state.place, plant.reservoir.plant
        here, below = water.kept(name), water.kept(data.downstream)
        return Margin(
            machines=fleet.of(plant),
            rating_mw=plant.state.limits.power_max_mw or math.inf,
            water_cost=k * (here - below),
            premium_here=k * (water.stored(name, t) - here),
            premium_below=k * (water.discharged(data, t) - below),
        )

    found: dict[str, list[Margin]] = {name: [] for name in horizon.river.reservoirs}
    for plant in horizon.plants:
        found[plant.state.place[0]].append(margin(plant))
    return found


def _points(machine: Machine) -> Iterator[tuple[float, float]]:
    """Flow and MW at its corners and as planned, at the period's head."""
    for flow in filter(None, (*machine.corners, machine.flow)):
        mw = min(machine.output(machine.head, flow), machine.state.limits.power_max_mw or math.inf)
        if mw > 0:
            yield flow, mw
