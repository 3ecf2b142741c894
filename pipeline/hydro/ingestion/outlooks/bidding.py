"""What a bid is made from: the scenarios of a horizon, and the exchange's terms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path

import polars as pl

from hydro.bids import Terms, bid_periods
from hydro.errors import InputError, UsageError
from hydro.ingestion.building.cases import EarlierRun, daily_tables, review
from hydro.ingestion.building.horizons import choose_clock, step_between
from hydro.ingestion.building.inputs import Inputs
from hydro.ingestion.checks.forecasts import cut_market
from hydro.ingestion.checks.series import Numbered, Series, files_of
from hydro.ingestion.findings import Findings
from hydro.ingestion.outlooks.given import given_scenarios
from hydro.ingestion.outlooks.made import Maker
from hydro.ingestion.outlooks.past_prices import day_after, open_history
from hydro.ingestion.outlooks.terms import check_market, check_prices, read_terms
from hydro.ingestion.timing.clock import DAY, wall_of
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.request import Request, check_extent, requested
from hydro.scenarios import Scenario


@dataclass(frozen=True, eq=False)
class Outlook:
    scenarios: list[Scenario]
    terms: Terms
    is_made: bool
    """Whether the prices were made from the history."""
    outcome: pl.DataFrame | None = None
    """For a backtest, `market` as it turned out: the first day, and what is known beyond it."""


def read_outlooks(
    sources: Sequence[Path],
    *,
    day: date | str | None = None,
    days: int = 1,
    hours: float | None = None,
    start: datetime | str | None = None,
    after: EarlierRun | None = None,
    count: int | None = None,
    is_backtest: bool = False,
) -> list[Outlook]:
    """One for each day, as `read_cases` has a case. `count` is the number of scenarios to make."""
    check_extent(days, hours, chained=after is not None)
    findings = Findings()
    outlooks: list[Outlook] = []
    with findings.gathering():
        inputs = Inputs(sources, findings)
        request = requested(day, start, inputs.settings.get("day"), inputs.zone, days, hours)
        inputs.check_system()
        outlooks = _Reading(inputs, request, count, is_backtest).outlooks(after)
        review([outlook.scenarios[0].case for outlook in outlooks], findings)
    findings.tell()
    return outlooks


class _Reading:
    def __init__(
        self, inputs: Inputs, request: Request, count: int | None, is_backtest: bool
    ) -> None:
        system = inputs.system
        if "market" not in system:
            raise InputError(f"{system.place}: a bid needs a table market, or a price_history")
        self.inputs = inputs
        self.findings = inputs.findings
        self.is_backtest = is_backtest
        self.terms = read_terms(system)
        self.series = inputs.series(request.day)
        self.history = open_history(inputs, request.day)
        self.findings.stop_if_faulty()
        self.has_market = not system.stand_ins
        has_forecast = self._has_past_forecasts() if is_backtest else self.has_market
        if self.history and "market" in self.series.varied:
            self.findings.note("price_history is not read, as market has its own scenarios")
            self.history = None
        if count and not self.history:
            raise UsageError("--scenarios is for those that are made from a price_history.")
        self.request = self._dated(request, self.history) if self.history else request
        self.maker = self.history and Maker(
            self.history, self.terms, self.findings, count, self.has_market, has_forecast
        )

    def outlooks(self, after: EarlierRun | None) -> list[Outlook]:
        series = self.series
        tables = daily_tables(self.inputs, self._timed_series, self.request, after)
        self.findings.stop_if_faulty()
        if not self.has_market:
            # The history has only set the horizon. Its rows for that time are not read.
            others = {table: one for table, one in series.common.items() if table != "market"}
            series = replace(series, common=others)
        by_day = given_scenarios(tables, series)
        if self.has_market:
            for market in (series.varied.get("market") or {"": series.common["market"]}).values():
                check_prices(market, tables.horizons, self.terms, self.findings)
        self.findings.stop_if_faulty()
        outlooks = list(map(self._outlook, tables.horizons, by_day))
        self.findings.stop_if_faulty()
        if len(outlooks[0].scenarios) == 1:
            self.findings.warn(
                "There is one scenario, so the bid takes its prices for certain. "
                "Give market a column scenario, or add a price_history."
            )
        return outlooks

    def _outlook(self, horizon: Horizon, given: list[Scenario]) -> Outlook:
        scenarios = self.maker.scenarios(horizon, given) if self.maker else given
        for scenario in scenarios:
            check_market(scenario.case, self.findings)
        outcome = self._outcome(horizon, scenarios[0]) if self.is_backtest else None
        return Outlook(scenarios, self.terms, bool(self.maker), outcome)

    def _outcome(self, horizon: Horizon, scenario: Scenario) -> pl.DataFrame:
        assert self.history
        whole = replace(horizon, is_cut=True)
        first_day = replace(whole, periods=bid_periods(scenario.case))
        cut_market(self.history, [first_day], self.findings)
        check_prices(self.history, [first_day], self.terms, self.findings)
        [market] = cut_market(self.history, [whole], self.findings, allow_gaps=True)
        if self.has_market:
            return market.select("period", "price")
        return market.select(pl.col(scenario.case.market.columns).exclude("position_mw"))

    @property
    def _timed_series(self) -> dict[str, Series]:
        """Where nothing else has times, the history's clock is the case's."""
        return self.series.longest | ({"price_history": self.history} if self.history else {})

    def _has_past_forecasts(self) -> bool:
        """Whether a backtest finds a forecast for each of its days in `market`."""
        if not self.history:
            raise InputError(f"{self.inputs.system.place}: a backtest needs a table price_history")
        for sheet in self.series.sheets.values():
            raise InputError(f"{sheet.origin}: has scenarios, and a backtest needs what happened")
        if not self.has_market:
            return False
        market = self.series.common["market"]
        origin = market.sheet.origin
        if _is_by_period(market):
            self.findings.warn(f"{origin}: has no dates, so its prices are not used")
            return False
        self.findings.warn(f"{origin} is taken for the forecast that was known on each day's eve")
        return True

    def _dated(self, request: Request, history: Series) -> Request:
        """Without a day, and with nothing else to give one, it is the day after the history."""
        series = self.series.longest
        has_own_lead = self.has_market or "load" in series
        clock = choose_clock(self.inputs.zone, self._timed_series)
        if request.day is None and (not has_own_lead or _is_by_period(self.inputs.lead(series))):
            day = day_after(history, clock)
            request = replace(request, day=day, own_day=day)
        if request.day and not has_own_lead:
            # The step is that of the day before, since the later ones may not be read.
            midnight = clock.reaches(wall_of(request.day))
            step = step_between(history, clock, midnight - DAY, midnight)
            self.inputs.settings.setdefault("step_minutes", step)
        return request


def _is_by_period(series: Series) -> bool:
    return any(isinstance(file, Numbered) for file in files_of(series))
