"""A season's series as arrays by period."""

from dataclasses import replace
from math import gcd

import numpy as np
import polars as pl

from hydro.case import Case
from hydro.ingestion.checks.forecasts import cut_forecast
from hydro.ingestion.checks.series import Numbered, Series, United, files_of
from hydro.ingestion.checks.system import System
from hydro.ingestion.outlooks.stages import Stages
from hydro.ingestion.timing.clock import DAY
from hydro.ingestion.timing.long_rows import end_of, with_long_rows
from hydro.ingestion.timing.timeline import Timeline
from hydro.seasons import Conditions, Floats

Tables = dict[str, pl.DataFrame]


def long_rowed(series: Series) -> Series:
    files = [with_long_rows(f) if isinstance(f, Timeline) else f for f in files_of(series)]
    return replace(series, parts=files) if isinstance(series, United) else files[0]


def own_periods(series: Series, stages: Stages) -> int:
    """How many of the season's periods it has, from the first."""
    horizon = stages.horizon
    if isinstance(series, Numbered):
        return min(series.periods, horizon.periods)
    if isinstance(series, Timeline) and horizon.start is not None:
        minutes = end_of(series, horizon.step) - horizon.clock.wall(horizon.start)
        return min(minutes // horizon.step, horizon.periods)
    return horizon.periods


def is_typical(series: Series, stages: Stages) -> bool:
    """Whether it is a day or a few, which stand for every day of a longer season."""
    periods, step = own_periods(series, stages), stages.horizon.step
    is_short = 0 < periods < stages.horizon.periods and periods * step <= stages.minutes
    return is_short and not periods * step % DAY


def cut_over(series: Series, system: System, stages: Stages) -> Tables:
    """By table of a case, its rows for the whole season."""
    horizon, total = stages.horizon, stages.horizon.periods
    if not is_typical(series, stages):
        return {name: rows for name, [rows] in cut_forecast(series, system, [horizon]).items()}
    periods = own_periods(series, stages)
    if not (series.sheet.table.name == "market" and "price_history" in system):
        system.findings.warn(
            f"{series.sheet.origin}: covers {periods * horizon.step / 60:g} h, which are repeated "
            "throughout the season"
        )
    shifts = pl.DataFrame({"shift": range(0, total, periods)})
    return {
        name: rows.join(shifts, how="cross")
        .with_columns(pl.col("period") + pl.col("shift"))
        .filter(pl.col("period") <= total)
        for name, [rows] in cut_forecast(
            series, system, [replace(horizon, periods=periods)]
        ).items()
    }


def stage_inflows(series: Series, system: System, stages: Stages, plants: list[str]) -> Floats:
    """By stage and plant."""
    if not isinstance(series, Numbered) and not is_typical(series, stages):
        # Only the mean of a stage counts, so the periods may be as long as the stages allow.
        merged, horizon = gcd(*np.diff(stages.edges).tolist()), stages.horizon
        coarse = replace(horizon, step=merged * horizon.step, periods=horizon.periods // merged)
        stages = replace(stages, horizon=coarse, edges=stages.edges // merged)
    rows = cut_over(series, system, stages)["inflows"]
    system.findings.stop_if_faulty()
    flows = _by_name(rows, "plant", plants, "inflow", stages.horizon.periods)
    return np.asarray(np.add.reduceat(flows, stages.edges[:-1], axis=1) / np.diff(stages.edges)).T


def conditions_of(tables: Tables, case: Case) -> Conditions:
    periods = case.settings.periods

    def by_name(table: str, key: str | None, names: list[str], column: str) -> Floats:
        return _by_name(tables.get(table), key, names, column, periods)

    def of_market(column: str) -> Floats:
        return np.asarray(by_name("market", None, [""], column)[0])

    load = by_name("load", None, [""], "load_mw")
    price, sell_price = of_market("price"), of_market("sell_price")
    fuels = sorted(set(case.thermal["fuel"].drop_nulls()))
    return Conditions(
        load=by_name("bus_loads", "bus", case.buses, "load_mw") if case.buses else load,
        price=price,
        sell_price=np.where(np.isnan(sell_price), price, sell_price),
        buy_max_mw=of_market("buy_max_mw"),
        sell_max_mw=of_market("sell_max_mw"),
        availability=by_name(
            "availability", "source", case.renewables["source"].to_list(), "power_mw"
        ),
        fuel_prices=dict(zip(fuels, by_name("fuels", "fuel", fuels, "price"), strict=True)),
    )


def _by_name(
    rows: pl.DataFrame | None, key: str | None, names: list[str], column: str, periods: int
) -> Floats:
    """By name and period. 0 where there is no row, and NaN for a blank."""
    values = np.zeros((len(names), periods))
    if rows is not None and names:
        place = np.zeros(rows.height, np.int64)
        if key:
            place = rows[key].replace_strict(names, range(len(names))).to_numpy()
        values[place, rows["period"].to_numpy() - 1] = rows[column].to_numpy()
    return values
