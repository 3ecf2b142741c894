"""The past years of a history, each laid over the season's dates. Nothing later is read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import polars as pl

from hydro.errors import InputError
from hydro.ingestion.checks.forecasts import cut_market
from hydro.ingestion.checks.series import Series, United, cut_series
from hydro.ingestion.checks.system import System
from hydro.ingestion.outlooks.past_prices import timelines
from hydro.ingestion.outlooks.stages import A_YEAR, Stages
from hydro.ingestion.timing.clock import DAY, Clock, naive, wall_of
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.long_rows import end_of, is_by_days, with_long_rows, without_blanks
from hydro.prose import counted, listing
from hydro.seasons import Floats, Recent

REMEMBERED = 182 * DAY
"""How far back the inflows say anything of today's wetness."""
STALE = 62 * DAY
A_WEEK = 7 * DAY
WEEKS_52 = 52 * A_WEEK


@dataclass(frozen=True, eq=False)
class InflowYears:
    years: list[int]
    inflows: Floats
    """By year, stage and plant."""
    earlier: Floats
    recent: Recent


class History:
    def __init__(self, series: Series, stages: Stages, system: System, skips_gaps: bool) -> None:
        files = timelines(series)
        # Days are days in any zone, and the clocks of a century ago would only get in the way.
        self.clock = Clock() if all(map(is_by_days, files)) else stages.horizon.clock
        files = [with_long_rows(file) for file in files]
        self.begins = min(file.first for file in files)
        self.start = stages.horizon.clock.wall(stages.horizon.dated(series.sheet.origin))
        self.ends = min(max(end_of(file, 60) for file in files), self.start)
        read = [without_blanks(file) for file in files]
        self.series = United(series.sheet, [*read]) if isinstance(series, United) else read[0]
        self.origin = series.sheet.origin
        self.stages, self.system, self.skips_gaps = stages, system, skips_gaps

    def inflows(self, plants: list[str]) -> InflowYears:
        stages = self.stages
        back = max(1, REMEMBERED // stages.minutes)
        years = self._some_years(stages.count * stages.minutes, "the season")
        starts = [_in_year(self.start, year) - back * stages.minutes for year in years]
        flows = self._flows(starts, back + stages.count, plants)
        kept = self._without_gaps(years, [np.isnan(own[back:]).any() for own in flows])
        if self.start - self.ends > STALE:
            self.system.findings.warn(
                f"{self.origin}: ends on {naive(self.ends - 1):%Y-%m-%d}, so the wetness of then "
                "is taken for today's. Add the rows since"
            )
        latest = naive(self.ends).year
        ends = [_in_year(self.ends, year) for year in range(naive(self.begins).year, latest)]
        before = [end - back * stages.minutes for end in (*ends, self.ends)]
        *others, today = self._flows(before, back, plants)
        recent = Recent(today, np.reshape(others, (-1, back, len(plants))))
        return InflowYears([years[k] for k in kept], flows[kept, back:], flows[kept, :back], recent)

    def prices(self) -> dict[int, pl.DataFrame]:
        """By year, `market` for the whole season. Past its end, the history starts over."""
        horizon = self.stages.horizon
        whole = min(horizon.periods, -(-A_YEAR // horizon.step))
        if not self._years(whole * horizon.step) and self.ends - self.begins >= WEEKS_52:
            return self._latest_year_of_prices()
        # The weekdays have to fit a load's, which moves a year by up to three days.
        years = self._some_years(whole * horizon.step, "the season, or a year,")
        spans = [self._span(self._same_weekday(year, whole), horizon.step, whole) for year in years]
        frames = cut_market(self.series, spans, self.system.findings, allow_gaps=True)
        self.system.findings.stop_if_faulty()
        kept = self._without_gaps(years, [frame.height < whole for frame in frames])
        rounds = -(-horizon.periods // whole)
        return {
            years[first]: pl.concat(frames[kept[(k + n) % len(kept)]] for n in range(rounds))
            .head(horizon.periods)
            .with_columns(period=pl.int_range(1, horizon.periods + 1))
            for k, first in enumerate(kept)
        }

    def _latest_year_of_prices(self) -> dict[int, pl.DataFrame]:
        """Its last 52 weeks as a ring, which is entered at the season's week of the year."""
        horizon = self.stages.horizon
        first, count = (self.ends - WEEKS_52) // DAY * DAY, WEEKS_52 // horizon.step
        [ring] = cut_market(
            self.series, [self._span(first, horizon.step, count)], self.system.findings
        )
        self.system.findings.stop_if_faulty()
        self.system.findings.note(f"{self.origin}: its last 52 weeks stand for every year")
        places = ((self.start - first) // horizon.step + np.arange(horizon.periods)) % count
        market = ring[places].with_columns(period=pl.int_range(1, horizon.periods + 1))
        return {naive(first).year: market}

    def _same_weekday(self, year: int, periods: int) -> int:
        start = _in_year(self.start, year)
        moved = start + (self.start - start + 3 * DAY) % A_WEEK - 3 * DAY
        fits = self.begins <= moved <= self.ends - periods * self.stages.horizon.step - 60
        return moved if fits else start

    def _years(self, minutes: int) -> list[int]:
        """Those in which it has so long from the season's date, all before the season."""
        # A history in UTC may start an hour into the local year.
        slack = 0 if self.clock == Clock() else 14 * 60
        return [
            year
            for year in range(naive(self.begins).year, naive(self.start).year)
            if self.begins - slack <= _in_year(self.start, year) <= self.ends + slack - minutes
            if _in_year(self.start, year) + minutes <= self.start
        ]

    def _some_years(self, minutes: int, what: str) -> list[int]:
        if not (years := self._years(minutes)):
            raise InputError(
                f"{self.origin}: runs from {naive(self.begins):%Y-%m-%d} to "
                f"{naive(self.ends):%Y-%m-%d}, and so has no past year that covers {what} from "
                f"{naive(self.start):%d %B} for {minutes // DAY:,} days. Give fewer --stages"
            )
        return years

    def _without_gaps(self, years: list[int], has_gap: Sequence[bool | np.bool_]) -> list[int]:
        """The places of the years that are whole."""
        faulty = [year for year, own in zip(years, has_gap, strict=True) if own]
        named = f"{self.origin}: has gaps in the seasons that start in {listing(faulty, 40)}"
        if faulty and (not self.skips_gaps or len(faulty) == len(years)):
            advice = "Fill them" + ", or leave those years out with --skip-gaps" * (faulty != years)
            raise InputError(f"{named}. {advice}")
        if faulty:
            self.system.findings.warn(f"{named}, which are left out")
        self.system.findings.note(
            f"{self.origin}: {counted(len(years) - len(faulty), 'past year')}"
        )
        return [place for place, own in enumerate(has_gap) if not own]

    def _span(self, wall: int, step: int, periods: int) -> Horizon:
        return replace(
            self.stages.horizon,
            clock=self.clock,
            start=self.clock.reaches(wall),
            step=step,
            periods=periods,
        )

    def _flows(self, starts: list[int], count: int, plants: list[str]) -> Floats:
        """By start, stage and plant. NaN for a stage with a gap."""
        spans = [self._span(start, self.stages.minutes, count) for start in starts]
        frames = cut_series(self.series, spans, plants, self.system.findings, allow_gaps=True)
        self.system.findings.stop_if_faulty()
        flows = np.full((len(starts), count, len(plants)), np.nan)
        for own, frame in zip(flows, frames, strict=True):
            plant = frame["plant"].replace_strict(plants, range(len(plants)), return_dtype=pl.Int64)
            own[frame["period"].to_numpy() - 1, plant.to_numpy()] = frame["inflow"].to_numpy()
        return flows


def _in_year(wall: int, year: int) -> int:
    moment: datetime = naive(wall)
    is_leap_day = (moment.month, moment.day) == (2, 29)
    return wall_of(moment.replace(year=year, day=moment.day - is_leap_day))
