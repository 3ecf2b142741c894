"""Turn the walls of a series into instants, through the days on which the clocks change."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.timing.clock import DAY, Clock
from hydro.ingestion.timing.timeline import Timeline


@dataclass(frozen=True)
class _Row:
    wall: int
    offset: int | None
    minute: int
    length: int | None
    filled: bool


def placed(timeline: Timeline, clock: Clock, first: int, last: int) -> Sheet:
    """The rows between two walls, with their `instant`: null if the clock never shows that time."""
    sheet = timeline.sheet
    cells = sheet.cells.filter(pl.col("wall").is_between(first, last))
    cells = cells.with_columns(filled=sheet.has_numbers())
    zone = timeline.zone
    if clock.name and clock.name == timeline.zone_name:
        zone, cells = None, cells.with_columns(offset=pl.lit(None, pl.Int64))
    if not clock.is_aware and (zone or cells["offset"].count()):
        raise InputError(
            f"{sheet.origin}: its times have a zone or an offset, and those of the case have none. "
            "Set timezone in case.toml"
        )
    clock = Clock(zone) if zone else clock
    parts = [cells.with_columns(instant=pl.lit(None, pl.Int64)).clear()]
    for part in cells.partition_by(sheet.key) if sheet.key and sheet.key in cells else [cells]:
        rows = [
            _Row(*row) for row in part.select("wall", "offset", "minute", "length", "filled").rows()
        ]
        if timeline.counts_periods:
            instants = _by_count(rows, clock)
        elif timeline.marks_end:
            # Some write the end of the hour before a change by the old time, and some by the new.
            readings = (_by_clock(rows, clock, shift) for shift in (0, 1))
            instants = max(readings, key=lambda reading: _distinct(reading, rows))
        else:
            instants = _by_clock(rows, clock, 0)
        parts.append(part.with_columns(instant=pl.Series(instants, dtype=pl.Int64)))
    cells = pl.concat(parts)
    # Whole days last as long as the clock makes them.
    ends = pl.col("wall") + pl.col("length")
    days = {
        wall: clock.reaches(end) - clock.reaches(wall)
        for wall, end in {*cells.filter("is_day").select("wall", end=ends).rows()}
    }
    cells = cells.with_columns(
        length=pl.when("is_day").then(pl.col("wall").replace(days)).otherwise("length")
    )
    # The hour that does not exist, and the 25th of an ordinary day, are often there as blank or 0.
    return sheet.having(cells.filter(pl.col("instant").is_not_null() | sheet.has_numbers("1-9")))


def _distinct(instants: list[int | None], rows: list[_Row]) -> int:
    return len(
        {instant for instant, row in zip(instants, rows, strict=True) if row.filled} - {None}
    )


def _by_clock(rows: list[_Row], clock: Clock, shift: int) -> list[int | None]:
    """Of a time that comes twice, the file's own order tells which is the earlier."""
    rises = Counter((b.wall > a.wall) - (b.wall < a.wall) for a, b in pairwise(rows))
    direction = 1 if rises[1] >= rises[-1] else -1
    in_order = rises[direction] >= 3 * rises[-direction]
    instants: list[int | None] = []
    seen: Counter[int] = Counter()
    for row in rows[::direction]:
        if row.offset is not None:
            instants.append(row.wall - row.offset)
            continue
        options = _instants(clock, row.wall - shift)
        turn = min(seen[row.wall], len(options) - 1) if in_order else 0
        instants.append(options[turn] + shift if options else None)
        seen[row.wall] += 1
    return instants[::direction]


def _by_count(rows: list[_Row], clock: Clock) -> list[int | None]:
    """A day of 23 or 25 hours with as many values takes them in order, whatever their numbers."""
    days = defaultdict(list)
    for index, row in enumerate(rows):
        days[row.wall - row.minute].append(index)
    instants: list[int | None] = [None] * len(rows)
    for midnight, indices in days.items():
        start, step = clock.reaches(midnight), rows[indices[0]].length or DAY
        periods = range(start, clock.reaches(midnight + DAY), step)
        filled = _in_turn([index for index in indices if rows[index].filled], rows)
        minutes = {rows[index].minute for index in filled}
        absent = [minute for minute in range(0, DAY - 60, step) if minute not in minutes]
        only_jump_absent = all(_near_jump(clock, midnight + minute) for minute in absent)
        if len(periods) * step != DAY and len(filled) == len(periods) and only_jump_absent:
            for index, instant in zip(filled, periods, strict=True):
                instants[index] = instant
            continue
        for index in indices:
            row = rows[index]
            if row.minute < DAY and (row.filled or row.minute not in minutes):
                instants[index] = min(_instants(clock, row.wall), default=None)
    return instants


def _in_turn(indices: list[int], rows: list[_Row]) -> list[int]:
    """By their minute, but with all parts of an hour before any of its repetition."""
    seen: Counter[int] = Counter()
    keys = {}
    for index in indices:
        minute = rows[index].minute
        keys[index] = (minute // 60, seen[minute], minute)
        seen[minute] += 1
    return sorted(indices, key=keys.__getitem__)


def _near_jump(clock: Clock, wall: int) -> bool:
    return not all(_instants(clock, wall + shift) for shift in (-60, 0, 60))


@lru_cache(maxsize=2**16)
def _instants(clock: Clock, wall: int) -> list[int]:
    return clock.instants(wall)
