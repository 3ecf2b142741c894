"""A run as plain series, one value a period: what each thing does, and what that costs."""

from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

import polars as pl

from hydro.case import Case
from hydro.plans.in_force import Slot
from hydro.schedule import Run, Schedule

# Each kind of thing, with its table in a schedule and the columns that say what it does.
_KINDS = {
    "plant": ("hydro", ("power_mw", "discharge", "spill", "level", "volume")),
    "turbine": ("turbines", ("power_mw", "discharge")),
    "pump": ("pumps", ("power_mw", "discharge")),
    "canal": ("canals", ("flow",)),
    "unit": ("thermal", ("power_mw",)),
    "source": ("renewables", ("power_mw",)),
}
# The model's own: a plant runs when its flow is above this share of its largest.
_RUNNING = 1e-6


class Figure(NamedTuple):
    kind: str
    name: str
    column: str


def figures(case: Case, schedule: Schedule) -> dict[Figure, list[float]]:
    """Power, flows and levels. A pump's power is what it takes, and the market's what is bought."""
    found = {
        Figure(kind, name, column): values
        for kind, (table, columns) in _KINDS.items()
        for column in columns
        for name, values in by_name(getattr(schedule, table), kind, column).items()
        if None not in values
    }
    if case.market.height:
        found[Figure("market", "market", "power_mw")] = schedule.system["market_mw"].to_list()
    if case.settings.unserved_cost is not None:
        unserved = schedule.system["unserved_mw"].fill_null(0.0)
        found[Figure("unserved", "unserved", "power_mw")] = unserved.to_list()
    return found


def running(case: Case, schedule: Schedule) -> dict[tuple[str, str], list[bool | None]]:
    """Whether each machine is on, by kind and name, from period 0: None if the case is silent.

    A plant with turbines is no machine of its own.
    """
    machines = {
        "unit": (case.thermal, by_name(schedule.thermal, "unit", "on")),
        "turbine": (case.turbines, by_name(schedule.turbines, "turbine", "on")),
        "pump": (case.pumps, by_name(schedule.pumps, "pump", "on")),
        "plant": (case.plants, dict(_plants_running(case, schedule))),
    }
    return {
        (kind, name): [None if hours is None else hours > 0, *on[name]]
        for kind, (table, on) in machines.items()
        for name, hours in table.select(kind, "initial_hours").rows()
        if name in on
    }


def costs(case: Case, schedule: Schedule) -> list[float]:
    """The share of the run's `cost` that falls in each period."""
    hours = case.settings.step_minutes / 60
    terms = [
        series
        for table, kind in (("thermal", "unit"), ("turbines", "turbine"), ("pumps", "pump"))
        for series in by_name(getattr(schedule, table), kind, "cost").values()
    ]
    outputs = by_name(schedule.renewables, "source", "power_mw")
    for source, price in case.renewables.select("source", "cost_linear").rows():
        terms.append([hours * price * power for power in outputs[source]])
    if case.market.height:
        bought = schedule.system["market_mw"]
        price, sell_price = case.market["price"], case.market["sell_price"]
        paid = price.zip_with((bought > 0) | sell_price.is_null(), sell_price)
        terms.append((hours * paid * bought).to_list())
    if case.plants["start_cost"].sum():
        on = running(case, schedule)
        for plant, cost in case.plants.select("plant", "start_cost").rows():
            if states := on.get(("plant", plant)):
                terms.append([cost * (was is False and now) for was, now in pairwise(states)])
    nothing = [0.0] * case.settings.periods
    return [sum(filter(None, period), 0.0) for period in zip(nothing, *terms, strict=True)]


def slots(run: Run, begin: int = 0) -> list[Slot]:
    """The run's periods, of which the first starts at the moment `begin`."""
    step = run.case.settings.step_minutes
    times = [datetime.fromisoformat(time) if time else None for time in run.case.times]
    return [
        Slot(run.record.run_id, period, period, time, end - step, end)
        for period, time in enumerate(times, start=1)
        for end in [begin + period * step]
    ]


def by_name(frame: pl.DataFrame, key: str, column: str) -> dict[str, list[Any]]:
    series: dict[str, list[Any]] = {}
    for name, value in zip(frame[key].to_list(), frame[column].to_list(), strict=True):
        series.setdefault(name, []).append(value)
    return series


def _plants_running(case: Case, schedule: Schedule) -> Iterator[tuple[str, list[bool]]]:
    flows, with_turbines = by_name(schedule.hydro, "plant", "discharge"), {*case.turbines["plant"]}
    for plant, largest in case.plants.select("plant", "discharge_max").rows():
        if plant not in with_turbines:
            yield plant, [flow > _RUNNING * max(1.0, largest) for flow in flows[plant]]
