"""Cases for the price scenarios that are made from `price_history`."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydro.bids import Terms
from hydro.case import COLUMNS, Case
from hydro.errors import InputError
from hydro.ingestion.checks.series import Series
from hydro.ingestion.findings import Findings
from hydro.ingestion.outlooks.analogues import DAYS_READ, Analogue, analogues
from hydro.ingestion.outlooks.past_prices import Floats, read_past_prices, slots_of
from hydro.ingestion.timing.clock import DAY
from hydro.ingestion.timing.horizon import Horizon
from hydro.prose import counted, listing
from hydro.scenarios import Scenario
from hydro_schemas.kinds import KINDS

MOST_MADE = 44
"""The time grows faster than the count, and the gain far more slowly."""
FEWEST_MADE = 16
THING_PERIODS = 24_000
"""Unless told how many, it makes as many scenarios as have so many things times periods in all."""

Slots = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Maker:
    history: Series
    terms: Terms
    findings: Findings
    count: int | None
    has_market: bool
    """If not, the market's limits come from the history too."""
    has_forecast: bool
    """Whether the market's prices are the mean of the scenarios."""

    def scenarios(self, horizon: Horizon, given: list[Scenario]) -> list[Scenario]:
        """Each past stretch goes with each of the scenarios that the other series have."""
        if horizon.day is None or DAY % horizon.step:
            raise InputError(
                f"{self.history.sheet.origin}: scenarios are made for a horizon that has a day, in "
                "periods that divide it. Give --day, and check step_minutes"
            )
        findings = self.findings
        past = read_past_prices(
            self.history, horizon.clock, horizon.day, horizon.step, DAYS_READ, findings
        )
        slots = slots_of(horizon, horizon.day)
        wanted = self.count or _usual_count(given[0].case)
        days = int(slots.max()) * horizon.step // DAY + 1
        found = analogues(past, days, count=-(-wanted // len(given)))
        if gaps := [past.day(k) for k in np.flatnonzero(np.isnan(past.prices[:, 0]))]:
            findings.warn(f"{past.origin}: days left out for their gaps: {listing(gaps, 4)}")
        if self.count and len(found) * len(given) < self.count:
            findings.warn(f"{past.origin}: is too short for {self.count} scenarios")
        around = ", around the forecast in market" * self.has_forecast
        findings.note(f"{past.origin}: {counted(len(found), 'scenario')} made{around}")
        return [
            Scenario(
                f"{name} {one.day}" if len(given) > 1 else str(one.day),
                case.with_tables(market=self._market(one, slots, case, prices)),
                probability / len(found),
            )
            for name, case, probability in given
            for one, prices in zip(found, self._prices(found, slots, case), strict=True)
        ]

    def _prices(self, found: list[Analogue], slots: Slots, case: Case) -> Floats:
        """By scenario and period, as the exchange could set them."""
        prices = np.array([one.values["price"][slots] for one in found])
        if self.has_forecast:
            prices += case.market["price"].to_numpy() - prices.mean(axis=0)
        terms = self.terms
        on_ticks = np.round(np.round(prices / terms.price_tick) * terms.price_tick, 10) + 0.0
        return np.clip(on_ticks, terms.price_floor, terms.price_cap)

    def _market(self, past: Analogue, slots: Slots, case: Case, prices: Floats) -> pl.DataFrame:
        market = case.market
        if not self.has_market:
            columns = {name: values[slots] for name, values in past.values.items()}
            market = pl.DataFrame(columns, nan_to_null=True).with_columns(
                period=np.arange(1, len(slots) + 1), position_mw=pl.lit(None, pl.Float64)
            )
        price = pl.Series("price", prices)
        spread = pl.col("price") - pl.col("sell_price")
        sell_price = pl.when(spread > 0).then(price - spread)
        return market.with_columns(price, sell_price=sell_price).select(*COLUMNS["market"])


def _usual_count(case: Case) -> int:
    things = sum(case[kind.table.name].height for kind in KINDS)
    affordable = THING_PERIODS // max(1, things * case.settings.periods)
    return min(max(affordable, FEWEST_MADE), MOST_MADE)
