"""When each row of a series applies, as its file states it."""

import re
from dataclasses import dataclass
from datetime import date, tzinfo
from zoneinfo import ZoneInfo

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.files.grid import ROW, as_text
from hydro.ingestion.findings import FAULTS_LISTED_PER_FILE, Findings, quoted
from hydro.ingestion.timing.clock import DAY, Clock, shown
from hydro.ingestion.timing.day_rows import SPREADSHEET_TIMES, step_of
from hydro.ingestion.timing.days import as_local_days
from hydro.ingestion.timing.file_zones import read_zoned
from hydro.ingestion.timing.hours import BLOCK
from hydro.ingestion.timing.stamps import not_a_time

# A time of day, or a stretch of it: 13:00, 1 PM, 13h00, 13 - 14.
OF_DAY = (
    r"^(1899-12-31 )?[0-9]{1,2}(:| ?[AaPp][Mm]|h[0-9]{2})"
    r"|^[0-9]{1,2}([.]?[0-9]{2}|h)? ?[-–—~] ?[0-9]{1,2}([.]?[0-9]{2}| ?h| Uhr)?$"
    f"|{BLOCK}"
)


@dataclass(frozen=True)
class Timeline:
    sheet: Sheet
    """Its rows that have a time, with the columns of `read_stamps` added."""
    zone: tzinfo | None
    """Of its walls, if that is not the case's."""
    zone_name: str | None
    """What the file calls its clock, if that is how we know it."""
    marks_end: bool
    counts_periods: bool
    """Its rows are numbered within their day, rather than read off a clock."""
    unreadable: list[str]
    """A fault for each row that has values and no time. It matters only if the row is missed."""

    @property
    def first(self) -> int:
        return int(self.sheet.cells.select(pl.min("wall")).item())

    @property
    def last(self) -> int:
        return int(self.sheet.cells.select(pl.max("wall")).item())

    @property
    def extent(self) -> str:
        return f"{shown(self.first)} to {shown(self.last)}"

    def written_clock(self) -> Clock:
        """The clock that the file itself goes by."""
        stated = self.sheet.cells.select(since=pl.col("wall") - pl.col("offset"), offset="offset")
        changes = stated.drop_nulls().sort("since")
        changes = changes.filter(pl.col("offset").ne_missing(pl.col("offset").shift()))
        return Clock(self.zone, tuple(changes.rows()))


def has_times(sheet: Sheet) -> bool:
    stated = (
        as_text(sheet.cells[name].head(1000)) for name in ("time", "day") if name in sheet.cells
    )
    if sheet.mapping.layout or sheet.mapping.parts or "period" not in sheet.cells:
        return True
    return any(texts.count() for texts in stated)


def read_timeline(
    sheet: Sheet, zone: ZoneInfo | None, day: date | None, findings: Findings
) -> Timeline:
    """`day` dates a file that has times of day alone."""
    if sheet.mapping.has_day_rows and sheet.spread:
        sheet = sheet.stacked("period")
    sheet = _with_time(sheet, day)
    zoned = read_zoned(sheet.cells["time"], sheet, "time", zone, findings)
    if sheet.mapping.time_marks == "day":
        zoned = as_local_days(zoned, sheet, zone)
    stamps = zoned.stamps
    counts_periods = "period" in sheet.cells and _are_days(stamps)
    if counts_periods:
        stamps = _numbered(stamps, sheet)
    elif "period" in sheet.cells:
        findings.note(f"{sheet.origin}: rows are placed by their times, not their periods")
    sheet = sheet.having(sheet.cells.hstack(stamps))

    lost = sheet.cells.filter(pl.col("wall").is_null()).unique(ROW).sort(ROW)
    # A word in place of the time, such as Total, is no damaged time.
    is_word = pl.col("time").cast(pl.String).str.contains(r"^\D*\p{L}\D*$").fill_null(False)
    lost = lost.filter(sheet.has_numbers() & ~is_word).head(FAULTS_LISTED_PER_FILE)
    unreadable = [_lost(sheet.having(lost), index, counts_periods) for index in range(lost.height)]
    if stamps["wall"].has_nulls():
        sheet = sheet.having(sheet.cells.drop_nulls("wall"))
    if sheet.cells.is_empty():
        raise InputError(*unreadable[:10] or [f"{sheet.origin}: has no row with a time"])
    marks_end = _marks_end(sheet, findings)
    return Timeline(sheet, zoned.zone, zoned.name, marks_end, counts_periods, unreadable)


def _with_time(sheet: Sheet, day: date | None) -> Sheet:
    """With whatever says when in the column time, and a count within the day in period."""
    if "time" not in sheet.cells and "period" in sheet.cells and _holds(sheet, "period", OF_DAY):
        sheet = sheet.renamed(period="time")
    cells = sheet.cells
    if "time" not in cells and "day" in cells:
        return sheet.renamed(day="time")
    if "time" in cells:
        if "day" in cells and "period" not in cells and _holds(sheet, "time", "^[0-9]{1,3}$"):
            # 0, 100, … 2300 are times of day whose zeros a spreadsheet has dropped.
            if not _holds(sheet, "time", "^2[0-4][0-5][05]$"):
                return sheet.renamed(day="time", time="period")
        elif not _holds(sheet, "time", OF_DAY + ("|^[0-9]{4}$" if "day" in cells else "")):
            return sheet
    if "day" not in cells and day is None:
        raise InputError(f"{sheet.origin}: its times have no date; give --day, or day in case.toml")
    days = as_text(cells["day"]).str.strip_suffix(" 00:00:00") if "day" in cells else str(day)
    if "time" not in cells:
        return sheet.having(cells.with_columns(time=pl.lit(days)))
    times = as_text(cells["time"]).str.replace_many(SPREADSHEET_TIMES)
    times = times.zip_with(~times.str.contains("^[0-9]+$").fill_null(False), times.str.zfill(4))
    return sheet.having(cells.with_columns(time=days + " " + times))


def _holds(sheet: Sheet, column: str, pattern: str) -> bool:
    return bool(as_text(sheet.cells[column].head(1000)).str.contains(pattern).any())


def _are_days(stamps: pl.DataFrame) -> bool:
    return stamps["minute"].max() == 0 and len(stamps) > 1


def _numbered(stamps: pl.DataFrame, sheet: Sheet) -> pl.DataFrame:
    """The stamps of days, each moved on to its row's period, as on a day of 24 hours."""
    periods = as_text(sheet.cells["period"]).str.extract(r"^\D{0,6}([0-9]{1,4})\D{0,2}$")
    slots = periods.cast(pl.Int64)
    slots = slots if slots.min() == 0 else slots - 1
    count = max(slots.filter(stamps["wall"].is_not_null()).drop_nulls().unique(), default=0) + 1
    step = step_of(count)
    # Twelve numbered rows are more likely half a day than a day of two-hour periods.
    if step is None or (step > 60 and not sheet.mapping.layout):
        raise InputError(f"{sheet.origin}: its {count} periods do not make up a day")
    minute = slots * step
    return stamps.with_columns(
        wall=pl.col("wall") + minute, minute=minute, length=pl.lit(step, pl.Int64), is_day=False
    )


def _lost(sheet: Sheet, index: int, counts_periods: bool) -> str:
    if counts_periods and sheet.cells["minute"][index] is None:
        place, text = sheet.cell(index, "period")
        return f"{place}: {quoted(text or '')} is not a period of the day"
    return not_a_time(sheet, index, "time")


def _marks_end(sheet: Sheet, findings: Findings) -> bool:
    """Whether times mark the end of their periods. An interval or a day has no such choice."""
    if sheet.cells["length"].null_count() == 0:
        return False
    if sheet.mapping.time_marks:
        return sheet.mapping.time_marks == "end"
    minutes, walls = sheet.cells["minute"], sheet.cells["wall"]
    first, last = minutes[walls.arg_min() or 0], minutes[walls.arg_max() or 0]
    if last == DAY and first % DAY:
        findings.note(f"{sheet.origin}: times mark the end of their periods, as days end at 24:00")
        return True
    heading = sheet.headings.get("time", "").lower()
    if (last == 0 < first <= 60) or re.search(r"(?<![a-z])(end|ending|ende|bis)\b", heading):
        findings.warn(
            f"{sheet.origin}: times are read as the start of their periods. If they mark the end, "
            + sheet.mapping.advice("time_marks", "end")
        )
    return False
