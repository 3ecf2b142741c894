"""From the rows of a meter export to checked readings."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import polars as pl

from hydro.case import Case
from hydro.errors import InputError
from hydro.ingestion.cells.sheet import Row, Sheet
from hydro.ingestion.checks.measurements import instants_of
from hydro.ingestion.checks.series import of_known
from hydro.ingestion.checks.table import Checked
from hydro.ingestion.files.grid import ROW, as_text
from hydro.ingestion.findings import Findings
from hydro.ingestion.meters.files import open_meters
from hydro.ingestion.meters.stretches import in_turn, stretches
from hydro.ingestion.timing.clock import DAY, MINUTE, Clock, shown
from hydro.limits import along, points
from hydro.meters import METERED, Meter, Meters, Reading, figure_of
from hydro.prose import listing
from hydro.zones import load_zone
from hydro_schemas.kinds import any_of
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.meters import RATES, STOCKS

_RATES = [field.name for field in RATES]
_COLUMNS = [*_RATES, *(field.name for field in STOCKS)]
# Rows this far outside the plan still show a meter's step, be it a day.
_MARGIN = 2 * DAY


def read_meters(path: Path, case: Case, begin: int, end: int) -> Meters:
    """The readings between these moments, and of the flows that are still on their way at `begin`.

    Rows of other times are not read. Raises InputError with every fault.
    """
    findings = Findings()
    reader = _Reader(case, begin, end, findings)
    with findings.gathering():
        for sheet in open_meters(path, list(reader.kinds), case.settings, findings):
            reader.read(sheet)
    findings.tell()
    meters = {meter: sorted(own.values()) for meter, own in reader.readings.items()}
    if not any(one.end >= begin for own in meters.values() for one in own):
        span = f"{shown(reader.clock.wall(begin))} to {shown(reader.clock.wall(end))}"
        raise InputError(f"{path}: no reading is of the time that is planned, {span}")
    return meters


def _clock(case: Case) -> Clock:
    if case.settings.timezone:
        return Clock(load_zone(case.settings.timezone))
    offset = datetime.fromisoformat(str(case.settings.start)).utcoffset()
    return Clock() if offset is None else Clock(changes=((0, round(offset / MINUTE)),))


class _Reader:
    def __init__(self, case: Case, begin: int, end: int, findings: Findings) -> None:
        self.case, self.begin, self.end, self.findings = case, begin, end, findings
        self.clock = _clock(case)
        self.kinds: dict[str, list[Kind]] = defaultdict(list)
        for kind in METERED:
            for name in case[kind.table.name][kind.noun]:
                self.kinds[name].append(kind)
        self.volumes = points(case.levels, "plant", "level", "volume")
        delays = (case.plants["delay_h"], case.plants["spill_delay_h"], case.canals["delay_h"])
        self.transit = round(60 * max(pl.concat(delays).drop_nulls(), default=0))
        self.readings: dict[Meter, dict[int, Reading]] = defaultdict(dict)
        self._places: dict[tuple[Meter, int], str] = {}

    def read(self, sheet: Sheet) -> None:
        if not {*_COLUMNS} & {*sheet.cells.columns}:
            raise InputError(f"{sheet.origin}: no column of readings ({listing(_COLUMNS)})")
        if "hours" in sheet.cells:
            self.findings.warn(f"{sheet.origin}: the column hours is not compared")
        sheet = of_known(sheet, list(self.kinds), any_of(METERED), self.findings)
        moments = instants_of(sheet, self.clock, self.findings)
        is_near = moments.is_between(self.begin - self.transit - _MARGIN, self.end + _MARGIN)
        cells = sheet.cells.with_columns(moment=moments).filter(is_near)
        timed = {column: list(self._timed(sheet, cells, column)) for column in _COLUMNS}
        wanted = {row for own in timed.values() for row, _, _ in own}
        kept = sheet.cells.filter(pl.col(ROW).is_in(wanted))
        table = Checked.read(sheet.having(kept), self.findings)
        rows = {row[ROW]: row for row in table}
        for column, own in timed.items():
            # A meter that is at fault is so in every row, and is told of once.
            refused = set()
            for number, begin, end in own:
                row = rows[number]
                if row["name"] not in self.kinds or row["name"] in refused or row[column] is None:
                    continue
                if complaint := self._add(table, row, column, Reading(begin, end, row[column])):
                    table.fault(row, column, complaint)
                    refused.add(row["name"])

    def _timed(
        self, sheet: Sheet, cells: pl.DataFrame, column: str
    ) -> Iterator[tuple[int, int, int]]:
        """The row, begin and end of each reading in the column that is of use. A blank is none."""
        if column not in cells:
            return
        filled = cells.filter(as_text(cells[column]).is_not_null())
        earliest = self.begin - (self.transit if column in _RATES else 0)
        for _, meter in filled.group_by("name", maintain_order=True):
            moments = in_turn(meter["moment"].to_list(), self.clock)
            marks_end = sheet.mapping.time_marks == "end"
            held = stretches(moments, self.case.settings.step_minutes, marks_end=marks_end)
            for row, moment in zip(meter[ROW], moments, strict=True):
                if column not in _RATES and earliest <= moment <= self.end:
                    yield row, moment, moment
                elif column in _RATES and earliest < held[moment][1] and held[moment][0] < self.end:
                    yield row, *held[moment]

    def _add(self, table: Checked, row: Row, column: str, reading: Reading) -> str | None:
        """Keep the reading, or say why it cannot be set against a plan."""
        name = row["name"]
        kinds = [kind for kind in self.kinds[name] if figure_of(kind, column)]
        if not kinds:
            return f"is of {name}, a {any_of(self.kinds[name])}, which has no {column}"
        if len(kinds) > 1:
            return f"is of {name}, which may be the {any_of(kinds)} of that name"
        if column == "level":
            if name not in self.volumes:
                return f"is a level, and plant {name} has no rows in levels"
            if len(self.volumes[name]) > 1 and along(self.volumes[name], reading.value) < 0:
                return f"lies below the level of the empty reservoir of {name}"
        meter = Meter(kinds[0].noun, name, column)
        if first := self._places.get((meter, reading.begin)):
            return f"is of {name}, which is measured at this time in {first} already"
        self._places[meter, reading.begin] = f"{table.row_name(row)} of {table.sheet.origin}"
        self.readings[meter][reading.begin] = reading
        return None
