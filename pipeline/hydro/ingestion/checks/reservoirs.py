"""Each day's starting volumes and targets."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from hydro.ingestion.cells.references import check_known
from hydro.ingestion.cells.sheet import Row, Sheet
from hydro.ingestion.cells.values import read_values
from hydro.ingestion.files.grid import ROW, as_text
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.clock import DAY, naive, wall_of
from hydro.ingestion.timing.stamps import not_a_time, read_stamps

TARGETS = ("volume_final", "water_value")


@dataclass(frozen=True)
class Reservoirs:
    origin: str
    rows: dict[tuple[str, date | None], Row]
    is_dated: bool

    def on(
        self, day: date | None, plants: Iterable[str], carried: dict[str, float], findings: Findings
    ) -> list[Row]:
        """A row of the day is a measurement, and wins over a volume carried from the day before."""
        rows = []
        for plant in plants:
            dated = self.rows.get((plant, day)) if day else None
            row = self.rows.get((plant, None), {"plant": plant, **dict.fromkeys(TARGETS)})
            if dated and any(dated[target] is not None for target in TARGETS):
                row = dated
            elif dated or plant in carried:
                row = row | {"volume_initial": dated["volume_initial"] if dated else carried[plant]}
            if dated and plant in carried:
                findings.note(
                    f"{self.origin}: volumes measured on {day} replace those carried over"
                )
            if "volume_initial" not in row:
                when = (f" on {day}" if day else " without a day; give --day") * self.is_dated
                findings.fault(f"{self.origin}: no row for plant {plant}{when}")
            rows.append(row)
        return rows


def read_reservoirs(
    sheet: Sheet, plants: list[str] | None, days: Sequence[date | None], findings: Findings
) -> Reservoirs:
    """Rows of other days are not read."""
    walls = pl.Series([None] * sheet.cells.height, dtype=pl.Int64)
    wanted = walls.is_null()
    if "day" in sheet.cells:
        stamps = read_stamps(sheet.cells["day"], sheet, None, findings)
        blank = as_text(sheet.cells["day"]).is_null()
        for index in (stamps["wall"].is_null() & ~blank).arg_true():
            findings.fault(not_a_time(sheet, index, "day"))
        for index in (stamps["minute"] > 0).arg_true():
            place, text = sheet.cell(index, "day")
            findings.fault(f'{place}: "{text}" has a time of day, and only a day is expected')
        walls = stamps["wall"] // DAY * DAY
        wanted = blank | walls.is_in([wall_of(day) for day in days if day])

    values = read_values(sheet.having(sheet.cells.filter(wanted)), findings)
    check_known(values, "plant", plants, "plant", findings)
    rows: dict[tuple[str, date | None], Row] = {}
    for row, wall in zip(values.rows(), walls.filter(wanted), strict=True):
        first = rows.setdefault((row["plant"], None if wall is None else naive(wall).date()), row)
        if first is not row and row["plant"] is not None:
            place = sheet.at(row[ROW], "plant")
            findings.fault(f'{place}: "{row["plant"]}" is in row {first[ROW]} already')
    return Reservoirs(sheet.origin, rows, is_dated=walls.count() > 0)
