"""A run as plain series, one value a period: what each thing does, and what that costs."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from hydro import verifier
from hydro.case import Case
from hydro.plans.in_force import Slot
from hydro.schedule import Schedule, Verdict
from hydro_schemas.kinds import KINDS, MACHINES, RIVER_FIRST
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.kinds.plant import PLANT

# The model's tolerance: a plant runs when its flow is above this share of its largest.
_RUNNING = 1e-6


class Figure(NamedTuple):
    kind: str
    """The noun of its kind or, for the reserve that a provider holds, the product."""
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
    def figures(self) -> dict[Figure, list[Any]]:
        """Those that each kind declares, with what is bought and the load that is not served."""
        system = self.schedule.system
        found = {
            Figure(kind.noun, name, figure.name): values
            for kind in RIVER_FIRST
            for figure in kind.figures
            for name, values in self._by_name(kind, figure.name).items()
            if None not in values
        }
        if self.case.market.height:
            found[Figure("market", "market", "power_mw")] = system["market_mw"].to_list()
        if self.case.market["position_mw"].count():
            found[Figure("market", "market", "position_mw")] = self.positions
            found[Figure("market", "market", "imbalance_mw")] = self.imbalances
        if self.case.settings.unserved_cost is not None:
            unserved = system["unserved_mw"].fill_null(0.0).to_list()
            found[Figure("load", "unserved load", "power_mw")] = unserved
        return found | self.provision

    @cached_property
    def provision(self) -> dict[Figure, list[float]]:
        """What each provider holds of each product, if it ever holds any."""
        found: dict[Figure, list[float]] = {}
        rows = self.schedule.provision.sort("product", "name").drop("time")
        for period, product, name, mw in rows.iter_rows():
            figure = Figure(product, name, "reserve_mw")
            found.setdefault(figure, [0.0] * self.case.settings.periods)[period - 1] = mw
        return found

    @cached_property
    def running(self) -> dict[tuple[str, str], list[bool | None]]:
        """Whether each machine is on, by kind and name, from period 0: None if the case is silent.

        A plant with turbines is no machine of its own.
        """
        found: dict[tuple[str, str], list[bool | None]] = {}
        for kind in MACHINES:
            on = dict(self._plants_running()) if kind is PLANT else self._by_name(kind, "on")
            for name, hours in self.case[kind.table.name].select(kind.noun, "initial_hours").rows():
                if name in on:
                    found[kind.noun, name] = [None if hours is None else hours > 0, *on[name]]
        return found

    @cached_property
    def costs(self) -> list[float]:
        """The part of the run's cost that falls in each period, as the verifier works it out."""
        return [cost.total for cost in self._costs]

    @cached_property
    def revenues(self) -> list[float]:
        """By period: sales less purchases, and less what an imbalance costs."""
        return [0.0 - cost.market for cost in self._costs]

    @property
    def reserve_revenues(self) -> list[float]:
        """By period, of all products."""
        return [sum(cost.reserve_revenue.values(), 0.0) for cost in self._costs]

    @property
    def takings(self) -> float | None:
        """What power and reserve earn, if that exceeds all costs: the run is then a producer's."""
        earned = sum(self.revenues) + sum(self.reserve_revenues)
        return earned if earned > 0 > sum(self.costs) else None

    @cached_property
    def positions(self) -> list[float | None]:
        return self.case.market["position_mw"].to_list() or [None] * self.case.settings.periods

    @cached_property
    def imbalances(self) -> list[float | None]:
        """In MW, and positive when short. None where there is no position."""
        return verifier.imbalances(self.case, self.schedule)

    @property
    def positions_mwh(self) -> list[float]:
        return [self._hours * (mw or 0.0) for mw in self.positions]

    @property
    def imbalances_mwh(self) -> list[float]:
        """Either way."""
        return [self._hours * abs(mw or 0.0) for mw in self.imbalances]

    @property
    def _hours(self) -> float:
        return self.case.settings.step_minutes / 60

    @property
    def reserve_revenue(self) -> dict[str, float]:
        """By product, what its sales earn over the whole horizon."""
        products = self.case.products["product"]
        return {name: sum(cost.reserve_revenue[name] for cost in self._costs) for name in products}

    @cached_property
    def _costs(self) -> list[verifier.Cost]:
        return verifier.costs(self.case, self.schedule)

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
        return self._between([initial, *volumes], period, minutes_early)

    def stored(self, period: int, minutes_early: int = 0) -> dict[tuple[str, str], float]:
        """By kind and name, the energy at the period's end, or so many minutes before it."""
        found = {}
        for kind in KINDS:
            if stored := kind.stored:
                courses = self._by_name(kind, stored.measured.name)
                things = self.case[kind.table.name]
                for name, initial in things.select(kind.noun, stored.initial).rows():
                    course = [initial, *courses[name]]
                    found[kind.noun, name] = self._between(course, period, minutes_early)
        return found

    def _between(self, course: list[float], period: int, minutes_early: int) -> float:
        """`course` begins with period 0. Within a period a store fills or empties steadily."""
        start, end = course[period - 1 : period + 1]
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

    def _plants_running(self) -> Iterator[tuple[str, list[bool]]]:
        flows = self._by_name(PLANT, "discharge")
        plants = self.case.plants
        with_turbines = set(self.case.turbines["plant"])
        for plant, largest in zip(plants["plant"], plants["discharge_max"], strict=True):
            if plant not in with_turbines:
                scale = max(1.0, min(largest, max(flows[plant])))
                yield plant, [flow > _RUNNING * scale for flow in flows[plant]]

    def _by_name(self, kind: Kind, column: str) -> dict[str, list[Any]]:
        frame = self.schedule[kind.output.name]
        series: dict[str, list[Any]] = {}
        for name, value in zip(frame[kind.noun].to_list(), frame[column].to_list(), strict=True):
            series.setdefault(name, []).append(value)
        return series
