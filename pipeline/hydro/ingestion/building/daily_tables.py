"""The tables of each day's case, filled in one by one and then put into the normal form."""

from collections.abc import Sequence
from itertools import chain

import polars as pl

from hydro.case import COLUMNS, Case, Settings
from hydro.ingestion.building.carried_state import State
from hydro.ingestion.building.inputs import Inputs
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.limits import read_limits
from hydro.ingestion.checks.releases import read_releases
from hydro.ingestion.checks.reservoirs import read_reservoirs
from hydro.ingestion.checks.series import Series, cut_series
from hydro.ingestion.checks.system import System
from hydro.ingestion.timing.clock import Clock
from hydro.ingestion.timing.horizon import Horizon

Rows = pl.DataFrame | list[Row]
# The settings that the case's name and horizon take the place of.
SPENT = ("name", "day", "step_minutes")


class DailyTables:
    """Without horizons, which may be at fault, each table is still checked as far as it can be."""

    def __init__(self, inputs: Inputs, system: System, horizons: list[Horizon]) -> None:
        self.inputs, self.findings = inputs, inputs.findings
        self.system, self.horizons = system, horizons
        self.daily: dict[str, Sequence[Rows]] = {}

    def add_series(self, table: str, series: Series, *, is_cut: bool) -> None:
        if self.horizons:
            plants = self.system.plant_names
            self.daily[table] = cut_series(
                series, self.horizons, plants, self.findings, is_cut=is_cut
            )

    def add_limits(self, clock: Clock, *, is_cut: bool) -> None:
        if sheet := self.inputs.open("limits", self.system.generators):
            limits = read_limits(sheet, self.system, clock, self.findings)
            self.daily["limits"] = [
                limits.within(h, self.findings, is_cut=is_cut) for h in self.horizons
            ]

    def add_releases(self, carried: State) -> None:
        sheet, plants = self.inputs.open("releases", self.system.plant_names), self.system.plants
        stated: list[list[Row]] = [[] for _ in self.horizons]
        if sheet and self.horizons and plants is not None:
            stated = read_releases(sheet, plants, self.horizons, self.inputs.zone, self.findings)
        self.daily["releases"] = [
            [row for row in rows if row["plant"] not in carried.releases]
            + list(chain.from_iterable(carried.releases.values()))
            for rows in stated
        ]

    def add_reservoirs(self, carried: State) -> None:
        plants, days = self.system.plant_names, [horizon.day for horizon in self.horizons]
        if sheet := self.inputs.open("reservoirs", plants):
            reservoirs = read_reservoirs(sheet, plants, days, self.findings)
            self.daily["reservoirs"] = [
                reservoirs.on(day, plants or (), carried.volumes, self.findings) for day in days
            ]

    def cases(self, carried: State) -> list[Case]:
        system, given = self.system, self.inputs.settings
        units = (system.units or {}).items()
        standing: dict[str, Rows] = {
            "plants": list((system.plants or {}).values()),
            "thermal": [row | carried.units.get(name, {}) for name, row in units],
            "zones": system.zones,
            "losses": system.losses,
        }
        kept = {key: value for key, value in given.items() if key not in SPENT}
        cases = []
        for index, horizon in enumerate(self.horizons):
            tables = standing | {table: days[index] for table, days in self.daily.items()}
            tables.setdefault("load", _no_load(horizon.periods))
            frames = {name: _normal(tables.get(name, []), COLUMNS[name]) for name in COLUMNS}
            start = horizon.local_start.isoformat() if horizon.local_start else None
            settings = Settings(horizon.periods, horizon.step, start, **kept)
            cases.append(Case(given["name"], settings, **frames))
        return cases


def _no_load(periods: int) -> list[Row]:
    return [{"period": t + 1, "load_mw": 0.0, "reserve_mw": 0.0} for t in range(periods)]


def _normal(rows: Rows, columns: dict[str, pl.DataType]) -> pl.DataFrame:
    if isinstance(rows, list):
        rows = pl.DataFrame({name: [row.get(name) for row in rows] for name in columns}, columns)
    return rows.select(*columns).sort([name for name in columns if name != "coefficients"])
