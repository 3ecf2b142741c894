"""The clock that a file's times go by: as its mapping says, or else as the file itself does."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from zoneinfo import ZoneInfo

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.headings import ZONE
from hydro.ingestion.cells.sheet import HEADING, Sheet
from hydro.ingestion.files.grid import as_text
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.timing import zone_names
from hydro.ingestion.timing.clock import DAY, Clock, naive
from hydro.ingestion.timing.stamps import read_stamps
from hydro.ingestion.timing.zone_names import HOMES, fixed, names_in, spelt_zone
from hydro.ingestion.timing.zone_phrases import in_heading, in_remarks
from hydro.zones import load_zone

# Europe's exchanges and grid operators head their local time so, in summer too.
ALL_YEAR = ("cet", "mez", "eet", "wet")


@dataclass(frozen=True)
class Zoned:
    stamps: pl.DataFrame
    zone: tzinfo | None = None
    """Of the stamps without an offset, if that is not the case's."""
    name: str | None = None
    """What the file calls its clock, if that is how we know it."""


def read_zoned(
    cells: pl.Series, sheet: Sheet, column: str, local: tzinfo | None, findings: Findings
) -> Zoned:
    """`cells` are those of `column`, perhaps with those of another below. `local` is the case's."""
    heading = next(filter(in_heading, _time_headings(sheet, column)), "")
    names, zone = in_heading(heading), spelt_zone(sheet.mapping.timezone or "")
    if not zone and [name.lower() for name in names] in (["utc"], ["gmt"]):
        findings.note(f"{sheet.origin}: times are in UTC, as the heading {quoted(heading)} says")
        zone = load_zone("UTC")
    stamps = read_stamps(cells, sheet, zone or local, findings)
    bare = stamps["wall"].is_not_null() & stamps["offset"].is_null()
    if zone or not bare.any():
        return Zoned(stamps, zone)

    reader = _Reader(sheet, stamps, local, findings)
    if ZONE in sheet.cells:
        texts = pl.concat([as_text(sheet.cells[ZONE])] * (len(cells) // sheet.cells.height))
        if texts.filter(bare).count():
            return reader.by_row(texts, bare)
    source = f"the heading {quoted(heading)}"
    if not names and (title := in_remarks(sheet.grid)):
        names, source = title.names, f"the title {quoted(title.text)}"
        if not names:
            findings.warn(
                f"{sheet.origin}: {source} names no plain zone, so its times are taken for the "
                f"case's. If they are not, {sheet.mapping.advice('timezone')}"
            )
    return reader.throughout(names, source) if names else Zoned(stamps)


def _time_headings(sheet: Sheet, column: str) -> list[str]:
    """Those of the columns that say when, with what a row of units has under them."""
    names = [name for name in (column, "day", "period", "last") if name in sheet.headings]
    headings = [sheet.headings[name] for name in names]
    headings += [sheet.units[name][1] for name in (*names, "day") if name in sheet.units]
    if sheet.mapping.has_day_rows:
        headings += sheet.cells[HEADING].head(1).to_list()
    return headings


class _Reader:
    def __init__(
        self, sheet: Sheet, stamps: pl.DataFrame, local: tzinfo | None, findings: Findings
    ) -> None:
        self.sheet, self.stamps, self.local, self.findings = sheet, stamps, local, findings
        self.year = naive(stamps.select(pl.max("wall")).item()).year
        self.offsets = zone_names.offsets(local, self.year)

    def by_row(self, texts: pl.Series, bare: pl.Series) -> Zoned:
        """A column that gives each row's zone."""
        names = sorted(texts.filter(bare).drop_nulls().unique())
        source = f"the column {quoted(self.sheet.headings[ZONE])}"
        offsets = {name: self._offset(name) for name in names}
        is_one = len(names) == 1 and (offsets[names[0]] is None or names[0].lower() in HOMES)
        # Days, and periods counted within them, follow a zone rather than an offset.
        if is_one or self.stamps["is_day"].all():
            spelt = [name for text in names for name in names_in(text) or [text]]
            return self.throughout(spelt, source, by_row=True)
        minutes = texts.replace_strict(offsets, default=None, return_dtype=pl.Int64)
        for index in (bare & minutes.is_null()).arg_true():
            place, text = self.sheet.cell(index % self.sheet.cells.height, ZONE)
            raise self._unclear(f"{place}: {quoted(text or '')} is not a time zone that is plain")
        self.findings.note(f"{self.sheet.origin}: times are in the zones that {source} gives")
        stamps = self.stamps.with_columns(pl.col("offset").fill_null(minutes))
        return Zoned(stamps, name="/".join(names))

    def throughout(self, names: list[str], source: str, *, by_row: bool = False) -> Zoned:
        """One zone for the whole file."""
        origin, label = self.sheet.origin, "/".join(names)
        name, homes = names[0].lower(), {self._home(name.lower()) for name in names}
        zone = home = homes.pop() if len(homes) == 1 else None
        if len(names) == 1 and name in self.offsets:
            zone, changes = fixed(self.offsets[name]), home and self._changes_with(home)
            is_loose = name in ALL_YEAR or not by_row
            if changes is False and name in ALL_YEAR and not by_row:
                raise self._unclear(
                    f"{origin}: {source} says {label}, which is mostly meant with summer time, "
                    "but the file has the hour that the clocks skip",
                    *(str(home), str(zone)),
                )
            if changes or (name in ALL_YEAR and not by_row):
                zone = home
            elif changes is None and home and is_loose and self._differ(zone, home):
                self.findings.warn(
                    f"{origin}: {label} is taken for {zone} all year. If its times follow the "
                    f"clocks instead, {self.sheet.mapping.advice('timezone', str(home))}"
                )
        elif len(names) == 1 and not zone:
            offset = self._offset(name)
            zone = spelt_zone(names[0]) if offset is None else fixed(offset)
        if zone is None and self.local is None:
            self.findings.warn(f"{origin}: {label} is taken for the time of all other files")
            return Zoned(self.stamps)
        if zone is None:
            raise self._unclear(f"{origin}: {source} names {label}, which is not one plain zone")
        self.findings.note(f"{origin}: times are in {zone}, as {source} says")
        return Zoned(self.stamps, zone, label)

    def _offset(self, text: str) -> int | None:
        """Of a name, or of a number of hours."""
        zone = spelt_zone(re.sub(r"^(?=[0-9])", "utc+", re.sub(r"^(?=[+\-−])", "utc", text)))
        offset = None if zone is None or isinstance(zone, ZoneInfo) else Clock(zone).offset(0)
        return self.offsets.get(text.lower(), offset)

    def _home(self, name: str) -> tzinfo | None:
        """The zone whose clocks go by this name for all or part of the year."""
        if self.local and name in zone_names.seasons(self.local, self.year):
            return self.local
        is_plain = name in self.offsets or name in zone_names.PREVAILING
        return load_zone(HOMES[name]) if name in HOMES and is_plain else None

    def _differ(self, one: tzinfo, other: tzinfo) -> bool:
        days = (self.stamps["wall"].drop_nulls() // DAY).unique()
        return any(Clock(one).offset(day * DAY) != Clock(other).offset(day * DAY) for day in days)

    def _changes_with(self, zone: tzinfo) -> bool | None:
        """Whether the file's days have 23 and 25 hours when the zone's do; None if none tells."""
        walls = self.stamps["wall"]
        if self.sheet.table.is_series:
            walls = walls.filter(self.sheet.cells.select(self.sheet.has_numbers("1-9")).to_series())
        counts = dict((walls.drop_nulls() // DAY).value_counts().rows())
        clock, verdicts = Clock(zone), set()
        for day, count in counts.items():
            usual = counts.get(day - 1, 0)
            length = clock.reaches((day + 1) * DAY) - clock.reaches(day * DAY)
            if length == DAY or usual < 24 or usual != counts.get(day + 1):
                continue
            # Files by the local clock often leave the repeated hour out, so only spring can deny.
            if count * DAY == usual * length or (count == usual and length < DAY):
                verdicts.add(count != usual)
        return max(verdicts, default=None)

    def _unclear(self, what: str, *zones: str) -> InputError:
        advice = self.sheet.mapping.advice("timezone", *zones)
        return InputError(f"{what}; {advice}" + ("" if zones else ', such as "UTC-06:00"'))
