"""The days of `price_history` before a horizon, as a table by day and time of day."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import SupportsInt

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydro.errors import InputError
from hydro.ingestion.building.inputs import Inputs
from hydro.ingestion.checks.forecasts import cut_market, open_market
from hydro.ingestion.checks.series import Series, files_of, read_series
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.clock import DAY, Clock, naive, wall_of
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.timeline import Timeline

Floats = NDArray[np.float64]

COLUMNS = ("price", "sell_price", "buy_max_mw", "sell_max_mw", "imbalance_cost")
DAYS_AT_ONCE = 6
"""A file's step is judged for so many days at a time, since it may change over the years."""


@dataclass(frozen=True, eq=False)
class PastPrices:
    """From its first whole day to the one before the horizon's. Nothing later is read."""

    origin: str
    first_day: date
    step: int
    values: dict[str, Floats]
    """By column of `market`, day and time of day. A day that has a gap is NaN throughout."""

    @property
    def prices(self) -> Floats:
        return self.values["price"]

    def day(self, index: SupportsInt) -> date:
        return self.first_day + timedelta(int(index))


def open_history(inputs: Inputs, day: date | None) -> Series | None:
    if "price_history" not in inputs.system:
        return None
    sheet = open_market(inputs.system, "price_history")
    return read_series(sheet, inputs.zone, day, inputs.findings) if sheet else None


def day_after(history: Series, clock: Clock) -> date:
    """The first day of which it has no price."""
    latest = max(timelines(history), key=lambda file: file.last)
    written, last = latest.written_clock(), latest.last
    if written.is_aware:
        last = clock.wall(written.reaches(last))
    # A time that marks an end at midnight belongs to the day before.
    return naive(last - latest.marks_end).date() + timedelta(1)


def timelines(history: Series) -> list[Timeline]:
    timed = [file for file in files_of(history) if isinstance(file, Timeline)]
    if len(timed) < len(files_of(history)):
        raise InputError(f"{history.sheet.origin}: a history needs a time in each row")
    return timed


def read_past_prices(
    history: Series, clock: Clock, before: date, step: int, most_days: int, findings: Findings
) -> PastPrices:
    """`step` has to divide a day."""
    # The file's own clock may be a day ahead of the case's.
    begins = naive(min(file.first for file in timelines(history)) - DAY).date()
    first_day = min(max(begins, before - timedelta(most_days)), before)
    count = (before - first_day).days
    edges = [*range(0, count, DAYS_AT_ONCE), count]
    midnights = [clock.reaches(wall_of(first_day + timedelta(day))) for day in edges]
    spans = [
        Horizon(clock, start, step, (end - start) // step, is_cut=True)
        for start, end in pairwise(midnights)
    ]
    frames = cut_market(history, spans, findings, allow_gaps=True) if spans else []
    findings.stop_if_faulty()

    slots = DAY // step
    values = {name: np.full(count * slots, np.nan) for name in COLUMNS}
    is_known = np.ones(count * slots, np.bool_)
    for span, frame in zip(spans, frames, strict=True):
        slot = slots_of(span, first_day)
        is_known[slot] = np.isin(np.arange(1, span.periods + 1), frame["period"])
        frame = frame.with_columns(pl.col("sell_price").fill_null(pl.col("price")))
        for name, column in values.items():
            column[slot[frame["period"].to_numpy() - 1]] = frame[name].to_numpy()
    is_whole = is_known.reshape(count, slots).all(axis=1, keepdims=True)
    first = int(is_whole.argmax()) if is_whole.any() else count
    by_day = {
        name: np.where(is_whole, _filled(column).reshape(count, slots), np.nan)[first:]
        for name, column in values.items()
    }
    return PastPrices(history.sheet.origin, first_day + timedelta(first), step, by_day)


def slots_of(horizon: Horizon, first_day: date) -> NDArray[np.int64]:
    """For each period: how many steps after the midnight of `first_day` the clock shows."""
    start = horizon.dated("price_history")
    walls = [horizon.clock.wall(start + t * horizon.step) for t in range(horizon.periods)]
    return np.asarray((np.array(walls) - wall_of(first_day)) // horizon.step)


def _filled(values: Floats) -> Floats:
    """The hour that the clocks skip takes the value before it."""
    last_known = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return np.asarray(values[last_known])
