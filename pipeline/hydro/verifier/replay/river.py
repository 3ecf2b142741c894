"""Where the water goes, and the volumes and levels that follow."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from hydro.case import Case
from hydro.errors import InputError
from hydro.limits import Points, along, in_force, points
from hydro.schedule import Schedule
from hydro.verifier.replay.physics import volume_per_flow
from hydro.verifier.replay.rows import Row, grouped, rows, series, stated_or
from hydro.verifier.tolerance import reach, slack
from hydro_schemas.kinds.canal import CANAL

Series = dict[int, float]
"""By period, with those before the horizon that are known."""


class Waterway(NamedTuple):
    """An end that is None lies outside the system."""

    source: str | None
    to: str | None
    delay_h: float
    flow: Series


@dataclass(slots=True)
class Reservoir:
    plant: Row
    """Its columns of `plants` and `reservoirs`."""
    stated: list[Row]
    """Its rows of `hydro.csv`."""
    turbines: list[Row]
    levels: Points | None
    tailwater: Points | None
    inflow: Series
    discharge: Series
    spill: Series
    volume: Series
    """As stated or, where it is not, as the balance has it."""
    gain: Series = field(default_factory=dict)
    """What arrives less what leaves, as a volume."""
    growth: list[float] = field(default_factory=list)
    """Each period's gain, with water counted from when it is sent."""
    volume_slack: float = 0.0
    flow_slack: float = 0.0
    outflow_slack: float = 0.0

    def level(self, volume: float) -> float | None:
        return along(self.levels, volume) if self.levels else None


class Canal(NamedTuple):
    name: str
    data: Row
    """Its row of the case."""
    flows: list[float]
    limits: list[Row]
    """Like the flows, one for each period."""


def _canals(case: Case, schedule: Schedule) -> Iterator[Canal]:
    stated = series(schedule.canals, "canal", case.settings.periods, case.canals["canal"])
    limits = in_force(case, CANAL)
    for data in rows(case.canals):
        name = data.canal
        flows = [now.flow for now in stated[name]]
        yield Canal(name, data, flows, [Row(**limits[now.period, name]) for now in stated[name]])


class River:
    """Every reservoir and canal, and the schedule's rows for each turbine and pump."""

    def __init__(self, case: Case, schedule: Schedule, tolerance: float) -> None:
        self.settings, self.tolerance = case.settings, tolerance
        self.step_h, count = case.settings.step_minutes / 60, case.settings.periods
        self.turbines = series(schedule.turbines, "turbine", count, case.turbines["turbine"])
        self.pumps = series(schedule.pumps, "pump", count, case.pumps["pump"])
        self.canals = list(_canals(case, schedule))
        self._releases = grouped(case.releases, "plant")
        self.reservoirs = dict(self._reservoirs(case, schedule))
        waterways = list(self._waterways(case))
        for name, reservoir in self.reservoirs.items():
            arriving = [way for way in waterways if way.to == name]
            self._balance(reservoir, arriving, [way for way in waterways if way.source == name])
            self._scale(reservoir)

    def head_volume(self, reservoir: Reservoir, t: int) -> float:
        start, end = reservoir.volume[t - 1], reservoir.volume[t]
        return {"start": start, "end": end, "mean": (start + end) / 2}[self.settings.head_volume]

    def head_level(self, name: str | None, t: int) -> float | None:
        """The level that a head or a lift is taken from, if there is such a reservoir and level."""
        reservoir = None if name is None else self.reservoirs[name]
        return None if reservoir is None else reservoir.level(self.head_volume(reservoir, t))

    def tailwater(self, reservoir: Reservoir, t: int, outflow: float) -> float | None:
        own = along(reservoir.tailwater, outflow) if reservoir.tailwater else None
        plant = reservoir.plant
        below = self.head_level(plant.downstream, t) if plant.backwater else None
        return max((level for level in (own, below) if level is not None), default=None)

    def source_of(self, pump: Row) -> str | None:
        source: str | None = pump.source or self.reservoirs[pump.plant].plant.downstream
        return source

    def flow_slack(self, least: float, most: float, flows: list[float]) -> float:
        return slack(self.tolerance, reach(most, [least, *flows]))

    def _reservoirs(self, case: Case, schedule: Schedule) -> Iterator[tuple[str, Reservoir]]:
        stated = series(schedule.hydro, "plant", self.settings.periods, case.plants["plant"])
        turbines, inflows = grouped(case.turbines, "plant"), grouped(case.inflows, "plant")
        starts, past = grouped(case.reservoirs, "plant"), grouped(case.past_volumes, "plant")
        levels = points(case.levels, "plant", "volume", "level")
        tailwater = points(case.tailwater, "plant", "outflow", "level")
        for row in rows(case.plants):
            name = row.plant
            plant, earlier = Row(**vars(row) | vars(starts[name][0])), self._releases[name]
            discharge = {now.period: now.discharge for now in earlier + stated[name]}
            if turbines[name]:
                flows = zip(*(self.turbines[own.turbine] for own in turbines[name]), strict=True)
                discharge |= {now[0].period: sum(own.discharge for own in now) for now in flows}
            elif None in discharge.values():
                raise InputError(f"The schedule lacks a discharge of {name}.")
            reservoir = Reservoir(
                plant=plant,
                stated=stated[name],
                turbines=turbines[name],
                levels=levels.get(name),
                tailwater=tailwater.get(name),
                inflow={now.period: now.inflow for now in inflows[name]},
                discharge=discharge,
                spill={now.period: now.spill for now in earlier + stated[name]},
                volume={now.period: now.volume for now in past[name]} | {0: plant.volume_initial},
            )
            yield name, reservoir

    def _waterways(self, case: Case) -> Iterator[Waterway]:
        for name, reservoir in self.reservoirs.items():
            plant = reservoir.plant
            spill_delay_h = plant.delay_h if plant.spill_delay_h is None else plant.spill_delay_h
            yield Waterway(name, plant.downstream, plant.delay_h, reservoir.discharge)
            yield Waterway(name, plant.spill_to or plant.downstream, spill_delay_h, reservoir.spill)
        for canal in self.canals:
            flow = {now.period: now.discharge for now in self._releases[canal.name]}
            flow |= dict(enumerate(canal.flows, start=1))
            yield Waterway(canal.data.plant, canal.data.to, canal.data.delay_h, flow)
        for pump in rows(case.pumps):
            flow = {now.period: now.discharge for now in self.pumps[pump.pump]}
            yield Waterway(self.source_of(pump), pump.plant, 0.0, flow)

    def _balance(
        self, reservoir: Reservoir, arriving: list[Waterway], leaving: list[Waterway]
    ) -> None:
        k = volume_per_flow(self.settings)
        for t, now in enumerate(reservoir.stated, start=1):
            own = reservoir.inflow[t] - sum(way.flow[t] for way in leaving)
            gain = reservoir.gain[t] = k * (own + sum(self._arrival(way, t) for way in arriving))
            reservoir.growth.append(k * (own + sum(way.flow[t] for way in arriving)))
            reservoir.volume[t] = stated_or(now.volume, reservoir.volume[t - 1] + gain)

    def _arrival(self, way: Waterway, t: int) -> float:
        """(1 − f) O[t − n] + f O[t − n − 1], for a delay of n + f periods."""
        f, whole = math.modf(way.delay_h / self.step_h)
        n = int(whole)
        return (1 - f) * way.flow.get(t - n, 0.0) + f * way.flow.get(t - n - 1, 0.0)

    def _scale(self, reservoir: Reservoir) -> None:
        plant, periods = reservoir.plant, range(1, self.settings.periods + 1)
        volumes = [reservoir.volume[t] for t in (0, *periods)]
        reservoir.volume_slack = slack(self.tolerance, reach(plant.volume_max, volumes))

        most = plant.discharge_max
        if most is None:
            most = sum(turbine.discharge_max for turbine in reservoir.turbines)
        kinds = (reservoir.discharge, reservoir.spill, reservoir.inflow)
        flows = [flow[t] for flow in kinds for t in periods]
        reservoir.flow_slack = self.flow_slack(plant.discharge_min or 0.0, most, flows)
        outflow = max(reservoir.discharge[t] + reservoir.spill[t] for t in periods)
        reservoir.outflow_slack = max(reservoir.flow_slack, slack(self.tolerance, outflow))
