"""A run as plain series, one value a period: what each thing does, and what that costs."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import polars as pl

from hydro.case import Case
from hydro.plans.in_force import Slot
from hydro.schedule import Schedule, Verdict

# Each kind of thing, with its table in a schedule and the columns that say what it does.
_KINDS = {
    "plant": ("hydro", ("power_mw", "discharge", "spill", "level", "volume")),
    "turbine": ("turbines", ("power_mw", "discharge")),
    "pump": ("pumps", ("power_mw", "discharge")),
    "canal": ("canals", ("flow",)),
    "unit": ("thermal", ("power_mw",)),
    "source": ("renewables", ("power_mw",)),
}
# The model's tolerance: a plant runs when its flow is above this share of its largest.
_RUNNING = 1e-6


class Figure(NamedTuple):
    kind: str
    name: str
    column: str


@dataclass(frozen=True, eq=False)
class Solution:
    """A run that has a schedule."""

    run_id: str
    case: Case
    schedule: Schedule
    verdict: Verdict | None = None

    @cached_property
    def figures(self) -> dict[Figure, list[float]]:
        """Power, flows and levels. A pump's power is what it takes, the market's what is bought."""
        system = self.schedule.system
        found = {
            Figure(kind, name, column): values
            for kind, (_, columns) in _KINDS.items()
            for column in columns
            for name, values in self._by_name(kind, column).items()
            if None not in values
        }
        if self.case.market.height:
            found[Figure("market", "market", "power_mw")] = system["market_mw"].to_list()
        if self.case.settings.unserved_cost is not None:
            unserved = system["unserved_mw"].fill_null(0.0).to_list()
            found[Figure("load", "unserved load", "power_mw")] = unserved
        return found

    @cached_property
    def running(self) -> dict[tuple[str, str], list[bool | None]]:
        """Whether each machine is on, by kind and name, from period 0: None if the case is silent.

        A plant with turbines is no machine of its own.
        """
        case = self.case
        machines = {
            "plant": (case.plants, dict(self._plants_running())),
            "turbine": (case.turbines, self._by_name("turbine", "on")),
            "pump": (case.pumps, self._by_name("pump", "on")),
            "unit": (case.thermal, self._by_name("unit", "on")),
        }
        return {
            (kind, name): [None if hours is None else hours > 0, *on[name]]
            for kind, (table, on) in machines.items()
            for name, hours in zip(table[kind], table["initial_hours"], strict=True)
            if name in on
        }

    @cached_property
    def costs(self) -> list[float]:
        """The part of the run's `cost` that falls in each period."""
        terms = [[0.0] * self.case.settings.periods, *self._cost_terms()]
        return [sum(filter(None, period), 0.0) for period in zip(*terms, strict=True)]

    @cached_property
    def penalties(self) -> list[float] | None:
        """By period, with a miss of the final volume in the last. Only a verdict knows them."""
        if self.verdict is None:
            return None
        penalties = [0.0] * self.case.settings.periods
        for miss in self.verdict.misses:
            penalties[(miss.period or 0) - 1] += miss.cost
        return penalties

    def at(self, figure: Figure, period: int) -> float | None:
        return self.figures[figure][period - 1] if figure in self.figures else None

    def volume(self, plant: str, period: int, minutes_early: int = 0) -> float | None:
        """At the period's end, or so many minutes before it."""
        volumes = self.figures.get(Figure("plant", plant, "volume"))
        if volumes is None:
            return None
        initial: float = self.case.reservoirs.filter(plant=plant)["volume_initial"].item()
        start, end = [initial, *volumes][period - 1 : period + 1]
        return end - (end - start) * minutes_early / self.case.settings.step_minutes

    def slots(self, begin: int = 0) -> list[Slot]:
        """Its periods, of which the first starts at the moment `begin`."""
        step = self.case.settings.step_minutes
        times = [datetime.fromisoformat(time) if time else None for time in self.case.times]
        return [
            Slot(self.run_id, period, period, time, end - step, end)
            for period, time in enumerate(times, start=1)
            for end in [begin + period * step]
        ]

    def _cost_terms(self) -> Iterator[list[float]]:
        case, hours = self.case, self.case.settings.step_minutes / 60
        for kind in ("unit", "turbine", "pump"):
            yield from self._by_name(kind, "cost").values()
        for plant, cost in zip(case.plants["plant"], case.plants["start_cost"], strict=True):
            if cost and (states := self.running.get(("plant", plant))):
                yield [cost * (was is False and now) for was, now in pairwise(states)]
        for source, outputs in self._by_name("source", "power_mw").items():
            price = case.renewables.filter(source=source)["cost_linear"].item()
            yield [hours * price * power for power in outputs]
        if case.market.height:
            bought, sell_price = self.schedule.system["market_mw"], case.market["sell_price"]
            price = case.market["price"].zip_with((bought > 0) | sell_price.is_null(), sell_price)
            yield (hours * price * bought).to_list()

    def _plants_running(self) -> Iterator[tuple[str, list[bool]]]:
        flows, plants = self._by_name("plant", "discharge"), self.case.plants
        with_turbines = set(self.case.turbines["plant"])
        for plant, largest in zip(plants["plant"], plants["discharge_max"], strict=True):
            if plant not in with_turbines:
                scale = max(1.0, min(largest, max(flows[plant])))
                yield plant, [flow > _RUNNING * scale for flow in flows[plant]]

    def _by_name(self, kind: str, column: str) -> dict[str, list[Any]]:
        frame: pl.DataFrame = getattr(self.schedule, _KINDS[kind][0])
        series: dict[str, list[Any]] = {}
        for name, value in zip(frame[kind].to_list(), frame[column].to_list(), strict=True):
            series.setdefault(name, []).append(value)
        return series
