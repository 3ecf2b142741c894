"""The exchange's terms, and what they ask of the market of a day that is bid for."""

from typing import Any

import polars as pl

from hydro.bids import Terms, bid_periods
from hydro.case import Case
from hydro.errors import InputError
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.checks.series import Series, cut_series
from hydro.ingestion.checks.system import System
from hydro.ingestion.files.grid import ROW
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.horizon import Horizon
from hydro.prose import named_periods
from hydro_schemas.settings import BID_TERMS

OFF_A_TICK = 1e-6
"""The share of a tick that is only the noise of binary fractions."""


def read_terms(system: System) -> Terms:
    values: dict[str, Any] = {
        field.name: system.settings.get(field.name, field.default) for field in BID_TERMS
    }
    if None in values.values():
        raise InputError()  # It is reported already.
    terms = Terms(**values)
    faults = [f"{name}: 0 is no tick" for name in ("price_tick", "volume_tick") if not values[name]]
    floor, cap, tick = terms.price_floor, terms.price_cap, terms.price_tick
    if floor >= cap:
        faults.append(f"price_floor: {floor:g} is not below price_cap ({cap:g})")
    for name, price in (("price_floor", floor), ("price_cap", cap)):
        if tick and abs(price / tick - round(price / tick)) > OFF_A_TICK:
            faults.append(f"{name}: {price:g} is no multiple of price_tick ({tick:g})")
    if faults:
        raise InputError(*(f"case.toml, {fault}" for fault in faults))
    return terms


def check_prices(market: Series, horizons: list[Horizon], terms: Terms, findings: Findings) -> None:
    def check(values: Sheet) -> Sheet:
        is_within = pl.col("price").is_between(terms.price_floor, terms.price_cap)
        for row, price in values.cells.filter(~is_within).select(ROW, "price").rows():
            findings.fault(f"{values.at(row, 'price')}: {terms.complaint(price)}")
        return values

    cut_series(market, horizons, None, findings, check=check, allow_gaps=True)


def check_market(case: Case, findings: Findings) -> None:
    day = case.market.head(bid_periods(case))
    if day["imbalance_cost"].has_nulls():
        findings.fault(
            "case.toml, imbalance_cost: is required for a bid, here or as a column of market"
        )
    if sold := day.drop_nulls("position_mw")["period"].to_list():
        findings.fault(
            f"market, position_mw: is given in {named_periods(sold)}, where the bid is to decide it"
        )
