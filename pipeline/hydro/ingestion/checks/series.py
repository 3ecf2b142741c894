"""The series of a case, by period or by time."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from zoneinfo import ZoneInfo

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.references import check_known, check_unique
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.cells.values import read_values
from hydro.ingestion.files.grid import ROW, as_text
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.series import cut
from hydro.ingestion.timing.timeline import Timeline, has_times, read_timeline
from hydro.prose import listing, named_periods
from hydro_schemas import limits
from hydro_schemas.frames import BLANK


@dataclass(frozen=True)
class Numbered:
    """A series by period, read and checked."""

    sheet: Sheet
    periods: int


Series = Numbered | Timeline


def names_in(sheet: Sheet) -> list[str]:
    """The plants, sources, fuels or buses that a series has, in rows or in columns."""
    if sheet.key is None:
        return []
    if sheet.key in sheet.cells:
        return sorted(as_text(sheet.cells[sheet.key].unique()).drop_nulls().unique())
    return sorted(sheet.spread.values())


def read_series(
    sheet: Sheet, zone: ZoneInfo | None, day: date | None, findings: Findings
) -> Series:
    if has_times(sheet):
        return read_timeline(sheet, zone, day, findings)
    count = len(names_in(sheet)) or 1
    if sheet.cells.height > limits.PERIODS * (1 if sheet.spread else count):
        raise InputError(
            f"{sheet.origin}: has {sheet.cells.height:,} rows; "
            f"the limit is {limits.PERIODS:,} periods"
        )
    _check_size(sheet, sheet.cells.height * (len(sheet.spread) or 1))
    sheet = read_periods(sheet, findings)
    return Numbered(sheet, sheet.cells.select(pl.max("period")).item() or 0)


def _check_size(sheet: Sheet, count: int) -> None:
    if count > limits.SERIES_VALUES:
        raise InputError(
            f"{sheet.origin}: has {count:,} values for the horizon; "
            f"the limit is {limits.SERIES_VALUES:,}"
        )


def read_periods(sheet: Sheet, findings: Findings) -> Sheet:
    """The values of a table by period, in which no period is blank or repeated."""
    if sheet.mapping.time_marks:
        findings.warn(f"{sheet.origin}: time_marks has no effect on a table by period")
    for row in sheet.cells[ROW].filter(as_text(sheet.cells["period"]).is_null()):
        findings.fault(f"{sheet.at(row, 'period')}: the cell is blank, and a period is required")
    key = sheet.key
    sheet = read_values(sheet.stacked(key) if key and sheet.spread else sheet, findings)
    check_unique(sheet, [key, "period"] if key else ["period"], findings)
    return sheet


def of_known(sheet: Sheet, known: list[str] | None, noun: str, findings: Findings) -> Sheet:
    """Another system's file may hold names that this case has not; one of ours may not."""
    key = sheet.key
    if key is None or key not in sheet.cells:
        return sheet
    # Load that is left out would go unserved in silence.
    if known is None or not sheet.mapping.columns or key == "bus":
        check_known(sheet, key, known, noun, findings)
        return sheet
    names = as_text(sheet.cells[key])
    if others := sorted({*names.drop_nulls().unique()} - {*known}):
        findings.warn(f"{sheet.origin}: rows for {listing(others)} are left out: no such {noun}")
    return sheet.having(sheet.cells.filter(names.is_in(known)))


def check_named(sheet: Sheet, findings: Findings) -> None:
    """A row of values without its name belongs to no series, and no gap would betray it."""
    if sheet.key and sheet.key in sheet.cells:
        values = as_text(sheet.cells[next(iter(sheet.spread), sheet.value)])
        is_lost = as_text(sheet.cells[sheet.key]).is_null() & values.str.contains("[0-9]")
        for row in sheet.cells[ROW].filter(is_lost):
            findings.fault(f"{sheet.at(row, sheet.key)}: the cell {BLANK}")


def cut_series(
    series: Series,
    horizons: list[Horizon],
    names: list[str] | None,
    findings: Findings,
    *,
    check: Callable[[Sheet], Sheet] = lambda values: values,
) -> list[pl.DataFrame]:
    """For each horizon, the series' rows by period, for these names if it has any."""
    if isinstance(series, Timeline):
        _check_size(series.sheet, max(h.periods for h in horizons) * len(names or ()))
        return cut(series, horizons, names, findings, check=check)
    sheet = check(series.sheet)
    cells = sheet.cells
    if sheet.key and names is not None:
        cells = cells.filter(pl.col(sheet.key).is_in(names))
    period = pl.col("period")
    for first, last, is_cut in sorted({(h.skipped + 1, h.last, h.is_cut) for h in horizons}):
        beyond = cells.filter(period > last).sort("period")
        if beyond.height and not is_cut:
            place = sheet.at(beyond[ROW][0], "period")
            findings.fault(f"{place}: {beyond['period'][0]} is past the horizon of {last} periods")
        for name, given in _periods_by_name(sheet, names).items():
            if missing := {*range(first, last + 1)} - given:
                whose = f" of {sheet.key} {name}" if name else ""
                findings.fault(f"{sheet.origin}: no row for {named_periods(missing)}{whose}")
    return [
        cells.filter(period.is_between(h.skipped + 1, h.last)).with_columns(period - h.skipped)
        for h in horizons
    ]


def _periods_by_name(sheet: Sheet, names: list[str] | None) -> dict[str | None, set[int]]:
    if sheet.key not in sheet.headings:
        return {None: {*sheet.cells["period"]}}
    given = dict(sheet.cells.group_by(sheet.key).agg("period").rows())
    return {name: {*given.get(name, ())} for name in names or ()}
