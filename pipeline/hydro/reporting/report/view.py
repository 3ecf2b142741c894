"""A run as the report reads it: a series per plant, unit and column, and what is wrong where."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from hydro.case import Case
from hydro.limits import Limits, plant_limits, unit_limits
from hydro.reporting.report.clock import Clock
from hydro.reporting.report.rules import Place, describe, place_of
from hydro.schedule import Schedule, Violation

_SPELLINGS = {"1e4m3": "10⁴ m³", "m3": "m³", "hm3": "hm³"}


@dataclass(frozen=True)
class Generator:
    """A plant or a unit."""

    name: str
    data: Mapping[str, Any]
    """Its row of the case."""
    schedule: Mapping[str, list[Any]]
    limits: Mapping[str, list[Any]]
    energy: float
    """MWh over the horizon."""


class View:
    def __init__(self, case: Case, schedule: Schedule, violations: Sequence[Violation]) -> None:
        settings = case.settings
        self.case, self.clock, self.step_h = case, Clock(case), settings.step_minutes / 60
        self.volume_unit, self.flow_unit = _spelt(settings.volume_unit), _spelt(settings.flow_unit)
        self.currency = settings.currency or "cost"
        self.system = schedule.system.to_dict(as_series=False)
        plants = case.plants.join(case.reservoirs, on="plant", maintain_order="left")
        self.plants = self._generators(plants, schedule.hydro, "plant", plant_limits(case))
        self.units = self._generators(case.thermal, schedule.thermal, "unit", unit_limits(case))
        self.zones: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for plant, low, high, _ in case.zones.iter_rows():
            self.zones[plant].append((low, high))

        self._marks: dict[tuple[Place, str | None], dict[int, str]] = defaultdict(dict)
        for violation in violations:
            if violation.period and (place := place_of(violation.rule)):
                marks = self._marks[place, None if place == "system" else violation.name]
                slot = violation.period - 1
                marks[slot] = "; ".join(filter(None, (marks.get(slot), describe(violation))))

    def marks(self, place: Place, name: str | None = None) -> dict[int, str]:
        return self._marks.get((place, name), {})

    def _generators(
        self, table: pl.DataFrame, schedule: pl.DataFrame, key: str, limits: Limits
    ) -> list[Generator]:
        parts = schedule.partition_by(key, as_dict=True)
        generators = []
        for row in table.iter_rows(named=True):
            name = row[key]
            series = parts[name,].to_dict(as_series=False)
            in_force = [limits[period, name] for period in series["period"]]
            by_field = {field: [now[field] for now in in_force] for field in in_force[0]}
            energy = self.step_h * sum(series["power_mw"])
            generators.append(Generator(name, row, series, by_field, energy))
        return generators


def _spelt(unit: str | None) -> str:
    volume, slash, time = (unit or "").partition("/")
    return _SPELLINGS.get(volume, volume) + slash + time
