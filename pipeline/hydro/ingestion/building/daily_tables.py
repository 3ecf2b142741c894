"""The tables of each day's case, filled in one by one and then put into the normal form."""

from collections.abc import Sequence
from dataclasses import fields
from itertools import chain

import polars as pl

from hydro.case import COLUMNS, Case, Settings
from hydro.ingestion.building.carried_state import State
from hydro.ingestion.building.drift import handover_of, without_drift
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.forecasts import cut_forecast
from hydro.ingestion.checks.grid import buses_of
from hydro.ingestion.checks.limits import read_limits
from hydro.ingestion.checks.losses import read_losses
from hydro.ingestion.checks.maintenance import read_maintenance
from hydro.ingestion.checks.measurements import Measured, read_measurements
from hydro.ingestion.checks.products import check_blocks, check_sales
from hydro.ingestion.checks.releases import read_releases
from hydro.ingestion.checks.reservoirs import read_reservoirs
from hydro.ingestion.checks.series import Series, names_in
from hydro.ingestion.checks.system import System
from hydro.ingestion.timing.clock import Clock
from hydro.ingestion.timing.horizon import Horizon
from hydro.zones import load_zone
from hydro_schemas.inputs import STANDING
from hydro_schemas.kinds import MEASURED, tables_of

Rows = pl.DataFrame | list[Row]


class DailyTables:
    """Without horizons, which may be at fault, each table is still checked as far as it can be."""

    def __init__(
        self, system: System, clock: Clock, horizons: list[Horizon], carried: State
    ) -> None:
        self.system, self.clock, self.horizons, self.carried = system, clock, horizons, carried
        self.measured = [Measured() for _ in horizons]
        self.daily: dict[str, Sequence[Rows]] = {}
        self.limits: list[Row] = []
        """Of all days."""

    def cases(self, forecasts: Sequence[Series]) -> list[Case]:
        findings = self.system.findings
        for series in forecasts if self.horizons else ():
            with findings.gathering():
                self.daily |= cut_forecast(series, self.system, self.horizons)
        tables = (self._losses, self._limits, self._releases, self._states, self._reservoirs)
        for add in (*tables, self._cuts):
            with findings.gathering():
                add()
        with findings.gathering():
            self._maintenance()
        with findings.gathering():
            self._check_products(forecasts)
        findings.stop_if_faulty()
        return [self._case(index, horizon) for index, horizon in enumerate(self.horizons)]

    def _check_products(self, forecasts: Sequence[Series]) -> None:
        for horizon in self.horizons[:1]:
            check_blocks(self.system, horizon.step)
        sheets = [one.sheet for one in forecasts if one.sheet.table.name == "reserve_prices"]
        # Prices that could not be read are reported already.
        if sheets or "reserve_prices" not in self.system:
            check_sales(self.system, names_in(sheets[0]) if sheets else [], self.limits)

    def with_series(self, cases: list[Case], forecasts: Sequence[Series]) -> list[Case]:
        """The cases with these series in place of their own, as another scenario has them."""
        for series in forecasts:
            for table, days in cut_forecast(series, self.system, self.horizons).items():
                self.system.findings.stop_if_faulty()
                cases = [
                    case.with_tables(**{table: self._complete(table, rows, case.settings.periods)})
                    for case, rows in zip(cases, days, strict=True)
                ]
        return cases

    def _complete(self, table: str, rows: Rows, periods: int) -> pl.DataFrame:
        """In the normal form, in which these series have a row for each period and name."""
        frame = _normal(rows, COLUMNS[table])
        names = None
        if table == "bus_loads":
            names = buses_of(self.system)
        elif table in ("obligations", "reserve_prices"):
            names = self.system.names("products")
        return _filled(frame, range(1, periods + 1), names) if names else frame

    def _losses(self) -> None:
        self.daily["losses"] = [read_losses(self.system)] * len(self.horizons)

    def _limits(self) -> None:
        if limits := read_limits(self.system, self.clock):
            by_day = [limits.within(horizon) for horizon in self.horizons]
            self.daily["limits"], self.limits = by_day, list(chain(*by_day))

    def _maintenance(self) -> None:
        if maintenance := read_maintenance(self.system, self.clock):
            stops = self.carried.earlier_maintenance
            self.daily["maintenance"] = maintenance.by_day(self.horizons, stops)

    def _releases(self) -> None:
        carried, name = self.carried.releases, self.system.settings.get("timezone")
        zone = load_zone(name) if name else None
        self.daily["releases"] = [
            [row for row in rows if row["plant"] not in carried] + list(chain(*carried.values()))
            for rows in read_releases(self.system, self.horizons, zone, carried)
        ]

    def _states(self) -> None:
        carried = self.carried.states
        self.measured = read_measurements(self.system, self.horizons, carried)
        states = [carried | measured.states for measured in self.measured]
        for table in tables_of(MEASURED):
            rows = self.system[table].named().items()
            self.daily[table] = [
                [row | state.get((table, name), {}) for name, row in rows] for state in states
            ]

    def _reservoirs(self) -> None:
        if reservoirs := read_reservoirs(self.system, [horizon.day for horizon in self.horizons]):
            plants = self.system["plants"].named()
            self.daily["reservoirs"] = [
                reservoirs.on(horizon, plants, self.carried.volumes, measured.volumes)
                for horizon, measured in zip(self.horizons, self.measured, strict=True)
            ]

    def _cuts(self) -> None:
        if staged := self.system.staged_cuts:
            self.daily["cuts"] = [staged.at_end_of(horizon) for horizon in self.horizons]

    def _case(self, index: int, horizon: Horizon) -> Case:
        periods = range(1, horizon.periods + 1)
        tables: dict[str, Rows] = {name: self.system[name].rows for name in STANDING}
        tables["load"] = [{"period": t, "load_mw": 0.0, "reserve_mw": 0.0} for t in periods]
        tables |= {table: days[index] for table, days in self.daily.items()}
        frames = {
            name: self._complete(name, tables.get(name, []), len(periods)) for name in COLUMNS
        }
        past_volumes = without_drift(self.carried, frames["reservoirs"], self.system)
        frames["past_volumes"] = _normal(past_volumes, COLUMNS["past_volumes"])

        given: Row = self.system.settings | {
            "periods": horizon.periods,
            "step_minutes": horizon.step,
            "start": horizon.local_start.isoformat() if horizon.local_start else None,
        }
        settings = Settings(**{f.name: given[f.name] for f in fields(Settings) if f.name in given})
        return Case(
            given["name"],
            settings,
            frames,
            earlier_plan=self.carried.earlier_plan,
            earlier_provision=self.carried.earlier_provision,
            handover=handover_of(self.carried, frames, horizon.step),
            earlier_maintenance=self.carried.earlier_maintenance,
        )


def _filled(series: pl.DataFrame, periods: range, names: list[str]) -> pl.DataFrame:
    """With a row for each period and name, which is 0 where the series has none."""
    period, key, value = series.columns
    slots = pl.DataFrame({period: periods}).join(pl.DataFrame({key: names}), how="cross")
    filled = slots.join(series, on=[period, key], how="left").with_columns(
        pl.col(value).fill_null(0.0)
    )
    return _normal(filled, dict(series.schema))


def _normal(rows: Rows, columns: dict[str, pl.DataType]) -> pl.DataFrame:
    if isinstance(rows, list):
        rows = pl.DataFrame({name: [row.get(name) for row in rows] for name in columns}, columns)
    return (
        rows.select(*columns)
        .cast(pl.Schema(columns))
        .sort([name for name in columns if name != "coefficients"])
    )
