"""Read a column of times.

A long series has few distinct dates and few distinct times of day. So polars splits each cell in
two, and Python reads each distinct half once.
"""

import re
from contextlib import suppress
from datetime import date, datetime, tzinfo

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.files.grid import as_text
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.timing import dates, hours, zone_names
from hydro.ingestion.timing.clock import DAY, naive, wall_of

WEEKDAY = r"^(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +"
SERIAL_ZERO = wall_of(date(1899, 12, 30))
HOUR = {"minute": pl.Int64, "offset": pl.Int64, "length": pl.Int64, "is_day": pl.Boolean}


def read_stamps(
    cells: pl.Series, sheet: Sheet, zone: tzinfo | None, findings: Findings
) -> pl.DataFrame:
    """For each cell, what it states of the following. `wall` is null if it is not a time.

    wall, offset, minute (of the day), length (of an interval), is_day (it is a date alone).
    """
    if isinstance(cells.dtype, pl.Datetime):
        return _stored(cells, has_zone=cells.dtype.time_zone is not None)
    if sheet.key in sheet.cells.columns or sheet.mapping.has_day_rows:
        # Each time comes many times over.
        distinct = cells.unique().to_frame()
        stamps = distinct.hstack(_written(distinct.to_series(), sheet, zone, findings))
        joined = cells.to_frame().join(stamps, on=cells.name, how="left", maintain_order="left")
        return joined.drop(cells.name)
    return _written(cells, sheet, zone, findings)


def _stored(times: pl.Series, *, has_zone: bool) -> pl.DataFrame:
    def minutes(moments: pl.Series) -> pl.Series:
        return (moments.dt.epoch("s") + 30) // 60

    wall = minutes(times.dt.replace_time_zone(None))
    offset = wall - minutes(times) if has_zone else None
    stamps = pl.select(minute=wall % DAY, offset=offset, length=None, is_day=False)
    first, last = (wall_of(date(year, 1, 1)) for year in dates.YEARS)
    plausible = wall.is_between(first, last)
    return stamps.cast(pl.Schema(HOUR)).with_columns(wall=pl.when(plausible).then(wall))


def _written(
    cells: pl.Series, sheet: Sheet, zone: tzinfo | None, findings: Findings
) -> pl.DataFrame:
    texts = as_text(cells)
    stamps = _read(texts, sheet, zone, findings)
    unread = texts.filter(stamps["wall"].is_null()).drop_nulls().unique()
    if respelt := {text: iso for text in unread if (iso := _respelt(text, sheet))}:
        stamps = _read(texts.replace(respelt), sheet, zone, findings)
    return stamps


def not_a_time(sheet: Sheet, index: int, column: str) -> str:
    place, text = sheet.cell(index, column)
    if text is None:
        return f"{place}: the cell is blank, and a time is required"
    return f"{place}: {quoted(text)} is not a date or time such as 2026-03-01 13:00"


def _read(texts: pl.Series, sheet: Sheet, zone: tzinfo | None, findings: Findings) -> pl.DataFrame:
    # Most files write every date in ten characters, and need no search for its end.
    days, rests = texts.str.slice(0, 10), texts.str.slice(10)
    if not days.unique().str.contains(f"^(?:{dates.TEN_CHARACTERS})$").all():
        texts = texts.str.replace(WEEKDAY, "")
        days = texts.str.extract(f"^(?:{dates.PATTERN})", 0)
        rests = texts.str.slice(days.str.len_chars())
    if (rests.str.len_bytes() > len("00:00 - 00:00 ")).any():
        # The second date of an interval says nothing that its times do not.
        rests = rests.str.replace(
            f"([-–—~/] |[–—~/]|to |bis |:[0-9]{{2}}-)(?:{dates.PATTERN})", "$1"
        )

    distinct = days.drop_nulls().unique().sort().to_list()
    order = _order(distinct, sheet, findings)
    read = {text: dates.read_date(text, order) for text in distinct}
    walls = {text: wall_of(day) for text, day in read.items() if day}
    midnight = days.replace_strict(walls, default=None, return_dtype=pl.Int64)

    distinct = rests.drop_nulls().unique().to_list()
    is_named = any(re.search("[A-Za-z]{3}|[Zz]", text) for text in distinct)
    year = naive(max(walls.values(), default=0)).year
    zones, joins = zone_names.offsets(zone, year) if is_named else {}, hours.dash_joins(distinct)
    known = {text: hours.read_hour(text, zones, dash_joins=joins) for text in distinct}
    rows = [("", 0, None, DAY, True)] + [(t, *hour, False) for t, hour in known.items() if hour]
    lookup = pl.DataFrame(rows, schema={"rest": pl.String, **HOUR}, orient="row")
    stamps = rests.to_frame("rest").join(lookup, on="rest", how="left", maintain_order="left")
    return stamps.drop("rest").with_columns(wall=pl.col("minute") + midnight)


def _order(distinct: list[str], sheet: Sheet, findings: Findings) -> str:
    if stated := sheet.mapping.date_format:
        if order := dates.stated_order(stated):
            return order
        if "%" not in stated:
            place = f"case.toml, [{sheet.table.name}] date_format"
            raise InputError(f"{place}: {quoted(stated)} is not a format such as %d/%m/%Y")
    doubtful = [text for text in distinct if re.match(r"[0-9]{1,2}[-/.] ?[0-9]", text)]
    order = dates.detected_order(doubtful, consecutive=sheet.table.is_series)
    if order is None:
        text = next(t for t in doubtful if dates.read_date(t, "dmy") != dates.read_date(t, "mdy"))
        raise InputError(
            f"{sheet.find(text)}: {quoted(text)} may have the day or the month first, and "
            f"no other date tells; {sheet.mapping.advice('date_format', '%d/%m/%Y', '%m/%d/%Y')}"
        )
    if doubtful:
        findings.note(
            f"{sheet.origin}: dates have the {'month' if order == 'mdy' else 'day'} first"
        )
    return order


def _respelt(text: str, sheet: Sheet) -> str | None:
    """In ISO 8601, a time in the stated `date_format` or a spreadsheet's count of days."""
    with suppress(ValueError, re.error):
        return datetime.strptime(text, sheet.mapping.date_format or "").isoformat()
    if re.fullmatch(r"[2-7][0-9]{4}([.,][0-9]*)?", text):
        moment = naive(SERIAL_ZERO + round(float(text.replace(",", ".")) * DAY))
        return moment.isoformat()
    return None
