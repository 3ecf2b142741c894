"""The horizon of a season, and where its stages end."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from hydro.errors import InputError
from hydro.ingestion.building.horizons import DEFAULT_STEP, step_between
from hydro.ingestion.checks.series import Numbered, Series, files_of
from hydro.ingestion.checks.system import System
from hydro.ingestion.timing.clock import DAY, Clock, wall_of
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.long_rows import end_of
from hydro.ingestion.timing.timeline import Timeline
from hydro.seasons import Ints
from hydro_schemas import limits
from hydro_schemas.settings import STAGE_H

A_YEAR = 365 * DAY


@dataclass(frozen=True, eq=False)
class Stages:
    horizon: Horizon
    edges: Ints
    """In periods."""
    minutes: int
    """Of a whole stage."""

    @property
    def count(self) -> int:
        return len(self.edges) - 1


def plan_stages(
    system: System, series: dict[str, Series], clock: Clock, day: date | None, count: int | None
) -> Stages:
    """Without a `count`, as many as the series cover. A history alone gives a year."""
    files = [file for one in series.values() for file in files_of(one)]
    timed = [file for file in files if isinstance(file, Timeline)]
    start = clock.reaches(wall_of(day)) if day else None
    if start is None and timed:
        start = max(_instant(file, clock, file.first) for file in timed)
    step = system.settings.get("step_minutes") or _step(series, clock, start)
    minutes = _stage_minutes(system, step)

    lengths = [file.periods * step for file in files if isinstance(file, Numbered)]
    # The stages of a series by period are all alike, and others end at the same time of day.
    by_wall = start is not None and not any(length > minutes for length in lengths)
    by_wall = by_wall and not minutes % DAY and not DEFAULT_STEP % step
    lengths += [_instant(file, clock, end_of(file, step)) - (start or 0) for file in timed]
    has_history = "inflow_history" in system or "price_history" in system
    longer = [length for length in lengths if length > minutes]
    if not (count or longer or has_history or max(lengths, default=0) > 0):
        raise InputError(f"{system.place}: no series says how long the season is; give --stages")
    total = min(longer, default=A_YEAR // minutes * minutes if has_history else max(lengths or [0]))

    offsets = minutes * np.arange((count or total // minutes + 1) + 1)
    if by_wall and start is not None:
        offsets = np.array([clock.reaches(clock.wall(start) + int(own)) - start for own in offsets])
    if not count:
        # The change of the clocks is no reason for a stage of its own.
        has_rest = total - offsets[offsets <= total + 60][-1] > 60 * by_wall
        offsets = offsets[offsets <= total + 60 * by_wall]
        offsets = np.append(offsets, total) if has_rest else offsets
    edges = offsets // step
    if edges[-1] > limits.SEASON_PERIODS or len(edges) - 1 > limits.STAGES:
        raise InputError(
            f"The season has {len(edges) - 1:,} stages and {edges[-1]:,} periods; the limits are "
            f"{limits.STAGES:,} and {limits.SEASON_PERIODS:,}. Give fewer --stages"
        )
    horizon = Horizon(clock, start, step, int(edges[-1]), is_cut=True, is_season=True)
    return Stages(horizon, edges, minutes)


def _instant(file: Timeline, clock: Clock, wall: int) -> int:
    written = file.written_clock()
    return (written if written.is_aware and clock.is_aware else clock).reaches(wall)


def _step(series: dict[str, Series], clock: Clock, start: int | None) -> int:
    lead = series.get("load") or series.get("market")
    if lead is None or start is None:
        return DEFAULT_STEP
    return step_between(lead, clock, start, start + DAY)


def _stage_minutes(system: System, step: int) -> int:
    hours: float | None = system.settings.get("stage_h", max(STAGE_H, step / 60))
    if hours is None:
        raise InputError()  # It is reported already.
    periods = round(60 * hours / step)
    if periods < 1 or abs(periods * step - 60 * hours) > 1e-6:
        raise InputError(
            f"case.toml, stage_h: {hours:g} is not a whole number of periods of {step} min"
        )
    return periods * step
