"""A bid: for each period of a day, a curve of the power that is sold at each price."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydro.case import Case
from hydro.schedule import Run
from hydro_schemas.bids import BID_CURVES
from hydro_schemas.dtypes import dtypes

BID_FORMAT = 3

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Terms:
    """What the exchange allows. The settings of the same names give them."""

    price_floor: float
    price_cap: float
    bid_points: int
    price_tick: float
    volume_tick: float

    def complaint(self, price: float) -> str:
        """Of a price that the exchange cannot set."""
        if price > self.price_cap:
            return f"{price:.15g} is above price_cap ({self.price_cap:g})"
        return f"{price:.15g} is below price_floor ({self.price_floor:g})"


class Curve(NamedTuple):
    """Between two prices the volume is interpolated, as Nord Pool and EPEX do."""

    prices: Floats
    volumes: Floats
    """The MW sold, and negative for a purchase."""

    def at(self, prices: Floats | float) -> Floats:
        return np.asarray(np.interp(prices, self.prices, self.volumes))


@dataclass(frozen=True)
class BidRecord:
    """The keys of `bid.json`; `hydro_schemas.bids.BID` says what they mean."""

    format_version: int
    bid_id: str
    case_name: str
    day: str | None
    seed: int
    settings: dict[str, Any]
    terms: dict[str, Any]
    scenarios: int
    objective: float
    lower_bound: float | None
    gap: float | None
    revenue: float
    imbalance_mwh: float
    seconds: float
    created_at: str
    version: str
    message: str
    after_run_id: str | None


class ScenarioRun(NamedTuple):
    name: str
    probability: float
    run: Run

    @property
    def sales(self) -> Floats:
        """By period, the MW of its position or, where it has none, of its net sales."""
        return self._system(pl.coalesce("position_mw", -pl.col("market_mw")))

    @property
    def imbalances(self) -> Floats:
        """By period, in MW."""
        return self._system((pl.col("position_mw") + pl.col("market_mw")).fill_null(0.0))

    @property
    def revenue(self) -> float:
        """Price × position."""
        market = self.run.case.market
        return float((market["price"] * market["position_mw"]).sum()) * self._hours

    @property
    def imbalance_mwh(self) -> float:
        return float(np.abs(self.imbalances).sum()) * self._hours

    @property
    def _hours(self) -> float:
        return self.run.case.settings.step_minutes / 60

    def _system(self, column: pl.Expr) -> Floats:
        assert self.run.schedule, "a bid has a schedule for each scenario"
        system = self.run.schedule.system.with_columns(self.run.case.market["position_mw"])
        return system.select(column).to_series().to_numpy()


@dataclass(frozen=True, eq=False)
class Bid:
    record: BidRecord
    curves: pl.DataFrame
    """As `bid.csv`."""
    runs: Sequence[ScenarioRun]


@dataclass(frozen=True, eq=False)
class Order:
    """As much of a bid as it takes to send it, or to clear it."""

    origin: str
    case: Case
    """That of one scenario, for its times."""
    terms: Terms
    curves: list[Curve]


def bid_periods(case: Case) -> int:
    """How many periods the horizon's first day has, or its first 24 hours if it has no times."""
    settings = case.settings
    if not case.edges:
        return min(settings.periods, ceil(24 * 60 / settings.step_minutes))
    return sum(start.date() == case.edges[0].date() for start in case.edges[:-1])


def with_positions(case: Case, positions: Sequence[float | None]) -> Case:
    """From period 1 on. Where one is None, and after the last, the case keeps its own."""
    padded = [*positions, *[None] * (case.settings.periods - len(positions))]
    given = pl.Series("position_mw", padded, pl.Float64)
    return case.with_tables(market=case.market.with_columns(pl.coalesce(given, "position_mw")))


def cleared(case: Case, curves: Sequence[Curve]) -> Case:
    """With the position that the curves give at its prices."""
    prices = case.market["price"]
    return with_positions(case, [float(curve.at(prices[t])) for t, curve in enumerate(curves)])


def curves_table(curves: Sequence[Curve], times: Sequence[str | None]) -> pl.DataFrame:
    rows = [
        (period, times[period - 1], float(price), float(volume))
        for period, curve in enumerate(curves, start=1)
        for price, volume in zip(*curve, strict=True)
    ]
    return pl.DataFrame(rows, dtypes(BID_CURVES), orient="row")


def curves_of(table: pl.DataFrame) -> list[Curve]:
    return [
        Curve(points["price"].to_numpy(), points["sell_mw"].to_numpy())
        for points in table.sort("period", maintain_order=True).partition_by("period")
    ]
