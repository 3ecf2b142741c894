"""The named things of a case, each with its limits and its schedule as a series per column."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import polars as pl

from hydro import limits
from hydro.case import Case
from hydro.schedule import Schedule
from hydro_schemas.kinds import RIVER_FIRST
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.kinds.plant import PLANT

Columns = dict[str, list[Any]]

# A limit of 0 in one of these fields is an outage.
_CAPACITIES = ("discharge_max", "power_max_mw", "flow_max", "limit_mw")


@dataclass(eq=False)
class Asset:
    """A thing of any kind that the schemas declare."""

    kind: str
    """Its noun."""
    name: str
    data: Mapping[str, Any]
    """Its row of the case."""
    schedule: Columns
    energy: float
    """MWh over the horizon."""
    limits: Columns
    """Those in force, with None for no limit. One on a level is held as its volume."""
    out: set[int]
    """The slots of its outages."""
    wishes: Columns = field(default_factory=dict)
    """The strictest in each period, of the fields that have any."""
    turbines: list["Asset"] = field(default_factory=list)
    levels: list[tuple[float, float]] = field(default_factory=list)
    """Volume and level."""
    zones: list[tuple[float, float]] = field(default_factory=list)

    @cached_property
    def on(self) -> list[bool]:
        if "on" in self.schedule:
            return self.schedule["on"]
        column = next(name for name in ("discharge", "flow", "power_mw") if name in self.schedule)
        return [abs(flow) > self.trace for flow in self.schedule[column]]

    @cached_property
    def starts(self) -> int:
        was_on = [(self.data["initial_hours"] or 0) >= 0, *self.on]
        return sum(now and not before for now, before in zip(self.on, was_on, strict=False))

    @cached_property
    def spilling(self) -> list[int]:
        return [slot for slot, flow in enumerate(self.schedule["spill"]) if abs(flow) > self.trace]

    @cached_property
    def trace(self) -> float:
        """A flow or an output that is only the solver's rounding."""
        columns = (self.schedule.get(name, ()) for name in ("discharge", "spill", "flow"))
        return 1e-5 * max([1.0, *(abs(flow) for column in columns for flow in column)])

    def level_at(self, volume: float) -> float:
        return limits.along(self.levels, volume)


def assets_of(case: Case, schedule: Schedule | None = None) -> dict[str, Asset]:
    """By name, and kind by kind."""
    assets = {one.name: one for kind in RIVER_FIRST for one in _of_kind(kind, case, schedule)}
    for plant, volume, level in case.levels.iter_rows():
        assets[plant].levels.append((volume, level))
    for plant, low, high, turbine in case.zones.iter_rows():
        assets[turbine or plant].zones.append((low, high))
    for turbine, plant in case.turbines.select("turbine", "plant").iter_rows():
        assets[plant].turbines.append(assets[turbine])
    for name, limit, first, last, value, penalty in case.limits.iter_rows():
        asset, slots = assets[name], range(first - 1, last)
        if penalty is not None:
            _wish(asset, limit, slots, value)
        elif limit in _CAPACITIES and value == 0:
            asset.out.update(slots)
    return assets


def by_name(table: pl.DataFrame, key: str) -> dict[str, Columns]:
    parts = table.partition_by(key, as_dict=True)
    return {name: part.to_dict(as_series=False) for (name,), part in parts.items()}


def _of_kind(kind: Kind, case: Case, schedule: Schedule | None) -> Iterator[Asset]:
    table = case[kind.table.name]
    in_force = limits.in_force(case, kind)
    if kind is PLANT:
        table = table.join(case.reservoirs, on="plant", maintain_order="left")
    schedules = by_name(schedule[kind.output.name], kind.noun) if schedule else {}
    for row in table.iter_rows(named=True):
        name = row[kind.noun]
        periods = [in_force[t, name] for t in range(1, case.settings.periods + 1)]
        own = {limit: [now[limit] for now in periods] for limit in periods[0]}
        # A source has no standing capacity: a calm is no outage. Nor is a line that is always open.
        capacities = [own[c] for c in _CAPACITIES if c in own and row.get(c, 0) != 0]
        out = {slot for series in capacities for slot, value in enumerate(series) if value == 0}
        series = schedules.get(name, {})
        energy = case.settings.step_minutes / 60 * sum(series.get("power_mw", ()))
        yield Asset(kind.noun, name, row, series, energy, own, out)


def _wish(asset: Asset, limit: str, slots: range, value: float) -> None:
    if limit.startswith("level"):
        limit = limit.replace("level", "volume")
        value = limits.along([(level, volume) for volume, level in asset.levels], value)
    wishes = asset.wishes.setdefault(limit, [None] * len(asset.limits[limit]))
    strictest = max if "_min" in limit else min
    for slot in slots:
        wishes[slot] = value if wishes[slot] is None else strictest(wishes[slot], value)
