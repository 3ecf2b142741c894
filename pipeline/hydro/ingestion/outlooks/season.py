"""What water values are made from: a long horizon in stages, and its scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from hydro.case import Case
from hydro.errors import InputError, UsageError
from hydro.ingestion.building.carried_state import State, carried_state
from hydro.ingestion.building.cases import EarlierRun
from hydro.ingestion.building.daily_tables import DailyTables
from hydro.ingestion.building.horizons import choose_clock
from hydro.ingestion.building.inputs import TIMING, Inputs
from hydro.ingestion.checks.scenarios import probabilities
from hydro.ingestion.checks.series import Series, files_of, of_known, read_series
from hydro.ingestion.findings import Findings
from hydro.ingestion.outlooks.floods import local_inflows, look_like_totals, with_room_for_floods
from hydro.ingestion.outlooks.given import ONLY_SCENARIO
from hydro.ingestion.outlooks.past_prices import open_history, timelines
from hydro.ingestion.outlooks.past_years import History, InflowYears
from hydro.ingestion.outlooks.season_series import (
    Tables,
    conditions_of,
    cut_over,
    is_typical,
    long_rowed,
    stage_inflows,
)
from hydro.ingestion.outlooks.stages import plan_stages
from hydro.ingestion.timing.clock import naive, shown
from hydro.ingestion.timing.long_rows import end_of, with_long_rows
from hydro.ingestion.timing.request import requested
from hydro.ingestion.timing.timeline import Timeline
from hydro.prose import counted, listing
from hydro.seasons import Floats, Recent, Season
from hydro_schemas import limits
from hydro_schemas.inputs import INFLOWS
from hydro_schemas.settings import SEASON_TERMS

READ = ("load", "market", "inflows", "availability", "fuels")
OF_A_CUT = ("cut", "period", "time", "constant")


@dataclass(frozen=True, eq=False)
class _Scenario:
    name: str
    probability: float
    tables: Tables
    """Its series but the inflows. Scenarios that have the same share this very object."""
    inflows: Floats | None = None
    earlier_inflows: Floats | None = None


def read_season(
    sources: Sequence[Path],
    *,
    day: date | str | None = None,
    stages: int | None = None,
    after: EarlierRun | None = None,
    skip_gaps: bool = False,
) -> tuple[Season, dict[str, pl.DataFrame]]:
    """The season, and by name the tables of the scenarios that were made from a history."""
    if stages is not None and not 1 <= stages <= limits.STAGES:
        raise UsageError(f"--stages is from 1 to {limits.STAGES:,}, not {stages}.")
    findings = Findings()
    with findings.gathering():
        inputs = Inputs(sources, findings)
        first = requested(day, None, inputs.settings.get("day"), inputs.zone).day
        inputs.check_system()
        reading = _Reading(inputs, first, stages, skip_gaps)
        season = reading.season(after)
        findings.tell()
        return season, reading.made
    findings.tell()
    raise findings.error()


class _Reading:
    def __init__(self, inputs: Inputs, day: date | None, count: int | None, skips: bool) -> None:
        self.system = system = inputs.system
        self.findings = inputs.findings
        self.skips_gaps = skips
        self.made: dict[str, pl.DataFrame] = {}
        self._check_tables()
        self.has_market = "market" in system and not system.stand_ins
        unread = {"market": not self.has_market, "inflows": "inflows" not in system}
        self.series = inputs.series(day, [table for table in READ if not unread.get(table)])
        self.price_history = open_history(inputs, day)
        self.inflow_history = self._open_inflow_history(inputs, day)
        self.findings.stop_if_faulty()
        if any(system.settings.get(key, "") is None for key in TIMING):
            raise InputError()  # It is reported already.
        self._choose_between_series_and_histories()

        self.series.common = {name: long_rowed(own) for name, own in self.series.common.items()}
        for by_name in self.series.varied.values():
            by_name |= {name: long_rowed(own) for name, own in by_name.items()}
        own = self.series.longest
        clock = choose_clock(
            inputs.zone, own | ({"": self.price_history} if self.price_history else {})
        )
        day = day or self._day_after_the_histories(own)
        self.stages = plan_stages(system, own, clock, day, count)

    def season(self, after: EarlierRun | None) -> Season:
        system, stages, horizon = self.system, self.stages, self.stages.horizon
        carried = State()
        if after and system.settings["name"]:
            run = after(system.settings["name"], horizon.local_start)
            carried = carried_state(run, system, horizon)
        [case] = DailyTables(system, horizon.clock, [horizon], carried).cases([])
        scenarios = self._given(case)
        years = self._inflow_years(case) if self.inflow_history else None
        scenarios = self._with_histories(scenarios, years)

        inflows = np.array([one.inflows for one in scenarios])
        probability = np.array([one.probability for one in scenarios])
        distinct = {id(one.tables): one.tables for one in scenarios}
        hours = np.diff(stages.edges) * horizon.step / 60
        case = with_room_for_floods(case, inflows[probability > 0], hours, self.findings)
        reserve = [own["load"]["reserve_mw"].max() for own in distinct.values() if "load" in own]
        terms: dict[str, Any] = {
            own.name: system.settings.get(own.name, own.default) for own in SEASON_TERMS
        }
        self._summarise(case, len(scenarios))
        self._keep_made(scenarios, case)
        return Season(
            case=case.with_tables(load=case.load.clear(), bus_loads=case.bus_loads.clear()),
            edges=stages.edges,
            names=[one.name for one in scenarios],
            probability=probability,
            inflows=inflows,
            earlier_inflows=np.array([one.earlier_inflows for one in scenarios])
            if years
            else inflows[:, :0],
            recent=years.recent if years else None,
            conditions=[conditions_of(tables, case) for tables in distinct.values()],
            conditions_of=np.array([list(distinct).index(id(one.tables)) for one in scenarios]),
            has_reserve=any(reserve) or bool(case.products.height),
            stage_h=stages.minutes / 60,
            discount_rate=terms["discount_rate"],
            persistence=terms["persistence"],
        )

    def _check_tables(self) -> None:
        system = self.system
        plants = system.names("plants")
        if plants == []:
            raise InputError(f"{system.place}: no table plants, and so no water to value")
        if "load" not in system and "market" not in system:
            raise InputError(f"{system.place}: no table load, market or price_history")
        if "inflows" not in system and "inflow_history" not in system:
            raise InputError(f"{system.place}: no table inflows or inflow_history")
        for row in system["plants"] if plants else ():
            if row["plant"] in OF_A_CUT:
                system["plants"].fault(row, "plant", "is a column of cuts; rename the plant")

    def _open_inflow_history(self, inputs: Inputs, day: date | None) -> Series | None:
        plants = self.system.names("plants")
        if not (sheet := self.system.open(INFLOWS, plants, "inflow_history")):
            return None
        sheet = of_known(sheet, plants, "plant", self.findings)
        return read_series(sheet, inputs.zone, day, self.findings)

    def _choose_between_series_and_histories(self) -> None:
        series, note = self.series, self.findings.note
        if self.price_history and "market" in series.varied:
            note("price_history is not read, as market has its own scenarios")
            self.price_history = None
        if self.inflow_history and "inflows" in series.varied:
            note("inflow_history is not read, as inflows has its own scenarios")
            self.inflow_history = None
        if self.inflow_history and series.common.pop("inflows", None):
            note("inflows is not read, as the past years of inflow_history take its place")
        if not (self.inflow_history or "inflows" in series.longest):
            raise InputError(f"{self.system.place}: no rows in inflows or inflow_history")
        if self.skips_gaps and not (self.inflow_history or self.price_history):
            raise UsageError("--skip-gaps is for the years of a history, and none is read.")

    def _day_after_the_histories(self, series: dict[str, Series]) -> date | None:
        """If no other series has times."""
        history = self.inflow_history or self.price_history
        files = (file for own in series.values() for file in files_of(own))
        if history is None or any(isinstance(file, Timeline) for file in files):
            return None
        return naive(max(end_of(with_long_rows(file), 60) for file in timelines(history))).date()

    def _given(self, case: Case) -> list[_Scenario]:
        series, system, plants = self.series, self.system, case.plants["plant"].to_list()
        market = series.common.get("market")
        if self.price_history and market and is_typical(market, self.stages):
            self.findings.note("market is too short for the season, and gives only its limits")
        likelihood = {ONLY_SCENARIO: 1.0}
        if series.names or system["scenarios"]:
            likelihood = probabilities(system, series)

        def cut(own: dict[str, Series]) -> tuple[Tables, Floats | None]:
            tables: Tables = {}
            for table in own.keys() - {"inflows"}:
                tables |= cut_over(own[table], system, self.stages)
            flows = own.get("inflows")
            return tables, stage_inflows(flows, system, self.stages, plants) if flows else None

        common, common_inflows = cut(series.common)
        scenarios = []
        for name, probability in likelihood.items():
            with self.findings.of_scenario(name):
                tables, inflows = cut(series.of(name))
                inflows = common_inflows if inflows is None else inflows
                own = common | tables if tables else common
                scenarios.append(_Scenario(name, probability, own, inflows))
        self.findings.stop_if_faulty()
        if any(one.tables["market"]["position_mw"].count() for one in scenarios if self.has_market):
            self.findings.note("market, position_mw: is left out of a season")
        return scenarios

    def _inflow_years(self, case: Case) -> InflowYears:
        assert self.inflow_history
        plants = case.plants["plant"].to_list()
        history = History(self.inflow_history, self.stages, self.system, self.skips_gaps)
        found = history.inflows(plants)
        if self.system.settings.get("inflow_history_is_total"):
            recent = Recent(*(local_inflows(own, case) for own in found.recent))
            flows = (local_inflows(own, case) for own in (found.inflows, found.earlier))
            found = InflowYears(found.years, next(flows), next(flows), recent)
        elif "inflow_history_is_total" not in self.system.settings and look_like_totals(
            found.inflows, case
        ):
            self.findings.warn(
                f"{history.origin}: each dam has at least the flow of those above it. If these are "
                "totals, set inflow_history_is_total = true in case.toml; if not, set it to false"
            )
        return found

    def _with_histories(self, given: list[_Scenario], years: InflowYears | None) -> list[_Scenario]:
        """Each given scenario goes with each past year. A year's inflows go with its own prices."""
        prices: dict[int, pl.DataFrame] = {}
        if self.price_history:
            prices = History(self.price_history, self.stages, self.system, self.skips_gaps).prices()
        if not (past := years.years if years else list(prices)):
            return given
        if len(given) * len(past) > limits.SCENARIOS:
            raise InputError(
                f"{counted(len(given), 'scenario')} with {counted(len(past), 'past year')} each "
                f"are above the limit of {limits.SCENARIOS:,}"
            )
        known = list(prices)
        price_years = [
            y if y in prices else known[n % len(known)] for n, y in enumerate(past) if known
        ]
        if unused := [year for year in known if year not in price_years]:
            self.findings.warn(f"price_history: no year of inflows goes with {listing(unused)}")
        scenarios = []
        for one in given:
            markets = self._markets(prices, price_years, one.tables.get("market"))
            tables = {year: one.tables | {"market": own} for year, own in markets.items()}
            for place, year in enumerate(past):
                own = replace(
                    one,
                    name=f"{one.name} {year}" if len(given) > 1 else str(year),
                    probability=one.probability / len(past),
                )
                if tables:
                    own = replace(own, tables=tables[price_years[place]])
                if years:
                    own = replace(
                        own, inflows=years.inflows[place], earlier_inflows=years.earlier[place]
                    )
                scenarios.append(own)
        return scenarios

    def _markets(
        self, prices: dict[int, pl.DataFrame], used: list[int], market: pl.DataFrame | None
    ) -> dict[int, pl.DataFrame]:
        """With a forward curve, the past years are moved so that each stage has its mean."""
        if market is None or not prices:
            return prices
        market, edges = market.sort("period"), self.stages.edges
        shift = np.zeros(market.height)
        if not is_typical(self.series.common["market"], self.stages):
            usual = np.mean([prices[year]["price"].to_numpy() for year in used], axis=0)
            above = np.add.reduceat(market["price"].to_numpy() - usual, edges[:-1])
            shift = np.repeat(above / np.diff(edges), np.diff(edges))
        spread = market["price"] - market["sell_price"]
        return {
            year: market.with_columns(price=price, sell_price=price - spread)
            for year, own in prices.items()
            for price in [own["price"] + pl.Series(shift)]
        }

    def _keep_made(self, scenarios: list[_Scenario], case: Case) -> None:
        """As tables that a season reads."""
        horizon = self.stages.horizon
        if self.inflow_history and horizon.start is not None:
            starts = (horizon.start + int(edge) * horizon.step for edge in self.stages.edges[:-1])
            times = [shown(horizon.clock.wall(start)) for start in starts]
            plants = case.plants["plant"].to_list()
            self.made["inflows"] = pl.concat(
                pl.DataFrame({"scenario": one.name, "time": times}).hstack(
                    pl.DataFrame(one.inflows, plants, orient="row")
                )
                for one in scenarios
            )
        if self.price_history:
            prices = {one.name: one.tables["market"]["price"] for one in scenarios}
            if len({id(one.tables) for one in scenarios}) == 1:
                prices = {"price": prices[scenarios[0].name]}
            self.made["market"] = pl.DataFrame({"period": range(1, horizon.periods + 1)} | prices)

    def _summarise(self, case: Case, scenarios: int) -> None:
        stages, start = self.stages, self.stages.horizon.local_start
        since = f" from {start:%Y-%m-%d}" if start else ""
        self.findings.note(
            f"{case.name}: {counted(case.plants.height, 'plant')}, "
            f"{counted(stages.count, 'stage')} of {stages.minutes / 60:g} h{since}, "
            f"{counted(scenarios, 'scenario')}"
        )
        if scenarios == 1:
            self.findings.warn(
                "There is one scenario, so the values take its inflows and prices for certain. "
                "Add an inflow_history, or give a series a column scenario."
            )
