"""What is particular to each series: load, market, inflows, availability, fuels and reserve."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.checks.grid import buses_of, check_spellings
from hydro.ingestion.checks.products import check_alone, cut_prices, open_by_product
from hydro.ingestion.checks.series import Series, check_named, cut_series, names_in, of_known
from hydro.ingestion.checks.system import System
from hydro.ingestion.files.grid import ROW
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.spelling import folded, keyword
from hydro.ingestion.timing.horizon import Horizon
from hydro.prose import listing, named_periods
from hydro_schemas.grids import AVAILABILITY, FUELS
from hydro_schemas.inputs import INFLOWS, LOAD, MARKET
from hydro_schemas.reserves import OBLIGATIONS, RESERVE_PRICES

Daily = dict[str, list[pl.DataFrame]]
TRADE_LIMITS = ("buy_max_mw", "sell_max_mw")


def open_load(system: System) -> Sheet | None:
    bus = LOAD["bus"]
    fields = [field for field in LOAD.fields if field is not bus]
    if buses := buses_of(system):
        sheet = system.open(replace(LOAD, fields=(*fields, replace(bus, required=True))), buses)
        if sheet:
            check_named(sheet, system.findings)
            if idle := sorted({*buses} - {*names_in(sheet)}):
                system.findings.note(f"{sheet.origin}: no load at {listing(idle)}")
        with system.findings.gathering():
            check_spellings(system, names_in(sheet) if sheet else [])
        return sheet and of_known(sheet, buses, "bus", system.findings)
    sheet = system.open(replace(LOAD, fields=tuple(fields)), None)
    if sheet and not (sheet.mapping.columns or sheet.mapping.where):
        for heading in sheet.grid.headings.values():
            if keyword(heading) == "bus":
                raise InputError(f"{sheet.origin}: has {quoted(heading)}, and no table lines")
    return sheet


def open_market(system: System, source: str | None = None) -> Sheet | None:
    """`source` is price_history, to read that beside a market."""
    given = {key: system.settings.get(key) for key in (*TRADE_LIMITS, "imbalance_cost")}
    stated = {key: value for key, value in given.items() if value is not None}
    fields = (replace(f, default=stated.get(f.name, f.default)) for f in MARKET.fields)
    sheet = system.open(replace(MARKET, fields=tuple(fields)), None, source)
    for key in () if sheet else (*given, "market_bus"):
        if system.settings.get(key):
            system.findings.warn(f"case.toml, {key}: has no effect without a table market")
    return sheet


def open_inflows(system: System) -> Sheet | None:
    sheet = system.open_for_plants(INFLOWS)
    return sheet and of_known(sheet, system.names("plants"), "plant", system.findings)


def open_availability(system: System) -> Sheet | None:
    sources = list(system["renewables"].named())
    sheet = system.open(AVAILABILITY, sources)
    if sources and not sheet:
        origin = system["renewables"].sheet.origin
        raise InputError(f"{origin}: there is no table availability to go with it")
    if sheet:
        check_named(sheet, system.findings)
    return sheet and of_known(sheet, sources, "source", system.findings)


def open_fuels(system: System) -> Sheet | None:
    """Fuels that no unit burns are left out, since one file of prices may serve many cases."""
    sheet = system.open(FUELS, None)
    burnt = {folded(fuel): fuel for fuel in _burnt(system)}
    if sheet and "fuel" not in sheet.cells:
        priced = {*sheet.spread.values()}
        respelt = {key: fuel for key, fuel in burnt.items() if fuel not in priced}
        spread = {c: respelt.pop(folded(name), name) for c, name in sheet.spread.items()}
        sheet = replace(sheet, spread=spread)
    system["thermal"].check_known("fuel", names_in(sheet) if sheet else [], "fuel")
    if sheet and (idle := [fuel for fuel in names_in(sheet) if fuel not in _burnt(system)]):
        system.findings.warn(f"{sheet.origin}: no unit has the fuel {listing(idle)}")
    return sheet


def _burnt(system: System) -> list[str]:
    return sorted({row["fuel"] for row in system["thermal"]} - {None})


OPENERS: dict[str, Callable[[System], Sheet | None]] = {
    "load": open_load,
    "market": open_market,
    "inflows": open_inflows,
    "availability": open_availability,
    "fuels": open_fuels,
    "obligations": partial(open_by_product, OBLIGATIONS),
    "reserve_prices": partial(open_by_product, RESERVE_PRICES),
}


def cut_forecast(series: Series, system: System, horizons: list[Horizon]) -> Daily:
    """By table of the case, its rows for each horizon."""
    sheet, findings = series.sheet, system.findings
    match table := sheet.table.name:
        case "market":
            return {table: cut_market(series, horizons, findings)}
        case "reserve_prices":
            return {table: cut_prices(series, system, horizons)}
        case "load":
            return _load(series, system, horizons)
        case "inflows":
            names = system.names("plants")
        case "availability":
            names = system.names("renewables")
        case "fuels":
            names = [fuel for fuel in names_in(sheet) if fuel in _burnt(system)]
        case _:
            names = names_in(sheet)
    return {table: cut_series(series, horizons, names, findings)}


def _load(series: Series, system: System, horizons: list[Horizon]) -> Daily:
    sheet, findings = series.sheet, system.findings
    check = partial(check_alone, system)
    frames = cut_series(series, horizons, names_in(sheet), findings, check=check)
    if sheet.key != "bus":
        return {"load": frames}
    findings.stop_if_faulty()
    has_rows = "bus" in sheet.headings
    return {"load": [_totals(frame, has_rows) for frame in frames], "bus_loads": frames}


def _totals(loads: pl.DataFrame, has_rows: bool) -> pl.DataFrame:
    """With a row per bus the reserves add up, and with a column per bus there is only one."""
    periods = loads.group_by("period").agg("load_mw", "reserve_mw").rows()
    # Unlike a plain sum, fsum gives the same total in any order.
    totals = [
        (period, math.fsum(load), math.fsum(reserve) if has_rows else reserve[0])
        for period, load, reserve in periods
    ]
    return pl.DataFrame(totals, ["period", "load_mw", "reserve_mw"], orient="row")


def cut_market(
    series: Series, horizons: list[Horizon], findings: Findings, *, allow_gaps: bool = False
) -> list[pl.DataFrame]:
    price, sale = pl.col("price"), pl.col("sell_price")
    position, fee = pl.col("position_mw"), pl.col("imbalance_cost")

    def check(values: Sheet) -> Sheet:
        cells = values.cells
        for row, high, low in cells.filter(sale > price).select(ROW, sale, price).rows():
            place = values.at(row, "sell_price")
            findings.fault(f"{place}: {high:.15g} is above price ({low:.15g})")
        if "position_mw" not in cells:
            cells = cells.with_columns(position_mw=pl.lit(None, pl.Float64))
        unpriced = cells.filter(position.is_not_null() & fee.is_null())
        for row, mw in unpriced.head(1).select(ROW, position).rows():
            findings.fault(
                f"{values.at(row, 'position_mw')}: {mw:.15g} needs an imbalance_cost, "
                "as a column here or in case.toml"
            )
        # A blank stands for the price, also in the mean of a period's values.
        has_position = position.is_not_null().cast(pl.Float64)
        return values.having(cells.with_columns(sale.fill_null(price), has_position=has_position))

    frames = cut_series(series, horizons, None, findings, check=check, allow_gaps=allow_gaps)
    for frame in frames:
        if partly := frame.filter(pl.col("has_position") % 1 > 0)["period"].to_list():
            when = named_periods(partly)
            findings.fault(f"{series.sheet.origin}: position_mw covers only a part of {when}")
    return [
        frame.with_columns(
            pl.when(sale < price).then(sale), pl.col("position_mw", "imbalance_cost").fill_nan(None)
        )
        for frame in frames
    ]
