"""Series by the week or the month, as a season has them. Each row lasts until the next."""

from dataclasses import replace

import numpy as np
import polars as pl

from hydro.ingestion.cells.markers import gaps
from hydro.ingestion.files.grid import as_text
from hydro.ingestion.timing.clock import DAY, naive, wall_of
from hydro.ingestion.timing.spans import Integers
from hydro.ingestion.timing.timeline import Timeline

NEIGHBOURS = 5
UNEVEN = 1.5
"""A step of more than so many usual ones has a gap in it. The last week of a year has 9 days."""
SHORTEST_MONTH = 28 * DAY
SHORTEST_QUARTER = 89 * DAY


def is_by_days(timeline: Timeline) -> bool:
    """Whether all its rows start at the same time of day, or do so on a clock that changes."""
    walls = np.unique(timeline.sheet.cells["wall"])
    apart = (walls - walls[0] + 60) % DAY
    return len(walls) > 1 and apart.max() <= 120 and np.diff(walls).min() >= DAY - 60


def with_long_rows(timeline: Timeline) -> Timeline:
    """A row of such a series stands for whole local days, whatever zone it is stamped in."""
    if not is_by_days(timeline) or timeline.marks_end:
        return timeline
    cells = timeline.sheet.cells
    walls = np.unique(cells["wall"])
    # Noon is of its own day, and a later time is the next local midnight, written in UTC.
    midnights = _of_months((walls + DAY // 2 - 1) // DAY * DAY)
    cells = cells.with_columns(
        wall=pl.col("wall").replace_strict(walls, midnights, return_dtype=pl.Int64),
        length=pl.col("wall").replace_strict(walls, _lengths(midnights), return_dtype=pl.Int64),
        minute=0,
        offset=pl.lit(None, pl.Int64),
        is_day=True,
    )
    return replace(timeline, sheet=timeline.sheet.having(cells), zone=None, zone_name=None)


def _of_months(walls: Integers) -> Integers:
    """Rows that are all dated at a month's end, or all in its middle, stand for that month."""
    at_ends = all(naive(wall + DAY).day == 1 for wall in walls)
    in_middles = all(naive(wall).day in (14, 15, 16) for wall in walls)
    if np.diff(walls).min() < SHORTEST_MONTH or not (at_ends or in_middles):
        return walls
    return np.array([wall_of(naive(wall).replace(day=1)) for wall in walls])


def without_blanks(timeline: Timeline) -> Timeline:
    """For a history: a cell without a reading is a gap, and no fault."""
    sheet = timeline.sheet
    sheet = sheet.stacked(sheet.key) if sheet.key and sheet.spread else sheet
    texts = as_text(sheet.cells[sheet.value])
    numbers = texts.str.replace(",", ".").cast(pl.Float64, strict=False)
    marked = [index for index, _ in gaps(sheet, sheet.table[sheet.value], numbers)]
    is_read = texts.is_not_null().scatter(marked, False) if marked else texts.is_not_null()
    return replace(timeline, sheet=sheet.having(sheet.cells.filter(is_read)))


def end_of(timeline: Timeline, fallback: int) -> int:
    """The wall at which its last row ends. `fallback` is the step if the rows show none."""
    cells = timeline.sheet.cells
    walls = np.unique(cells["wall"])
    if timeline.marks_end:
        return int(walls[-1])
    stated = cells.filter(wall=walls[-1])["length"][0]
    step = np.median(np.diff(walls[-NEIGHBOURS:])) if len(walls) > 1 else fallback
    return int(walls[-1] + (stated or step))


def _lengths(walls: Integers) -> list[int]:
    steps = np.diff(walls)
    padded = np.pad(steps.astype(np.float64), NEIGHBOURS, "reflect")
    medians = np.median(np.lib.stride_tricks.sliding_window_view(padded, NEIGHBOURS), axis=1)
    # A forward curve turns from days to weeks and months, so the steps after a row count too.
    usual = np.maximum(medians[: len(steps)], medians[NEIGHBOURS + 1 :])
    # It may end in a few quarters or years.
    is_tail = np.minimum.accumulate(steps[::-1])[::-1] >= SHORTEST_QUARTER
    is_whole = (steps <= UNEVEN * usual) | (is_tail & (is_tail.sum() > 1))
    lengths = np.where(is_whole, steps, usual).astype(np.int64).tolist()
    start = naive(walls[-1])
    if lengths[-1] >= SHORTEST_MONTH + DAY * (start.day != 1) and start.day <= 28:
        months = round(lengths[-1] / (30.4 * DAY))
        year, month = divmod(12 * start.year + start.month - 1 + months, 12)
        return [*lengths, wall_of(start.replace(year=year, month=month + 1)) - int(walls[-1])]
    return [*lengths, lengths[-1]]
