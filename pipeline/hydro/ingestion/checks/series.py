"""The series of a case (load, market and inflows), by period or by time."""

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

SERIES = ("load", "market", "inflows")


@dataclass(frozen=True)
class Numbered:
    """A series by period, read and checked."""

    sheet: Sheet
    periods: int


Series = Numbered | Timeline


def read_series(
    sheet: Sheet,
    plants: list[str] | None,
    zone: ZoneInfo | None,
    day: date | None,
    findings: Findings,
) -> Series:
    if "plant" in sheet.cells:
        sheet = of_plants(sheet, plants, findings)
    if has_times(sheet):
        return read_timeline(sheet, zone, day, findings)
    most = limits.PERIODS * (len(plants or range(limits.PLANTS)) if "plant" in sheet.cells else 1)
    if sheet.cells.height > most:
        raise InputError(
            f"{sheet.origin}: has {sheet.cells.height:,} rows; "
            f"the limit is {limits.PERIODS:,} periods"
        )
    sheet = read_periods(sheet, findings)
    return Numbered(sheet, sheet.cells.select(pl.max("period")).item() or 0)


def read_periods(sheet: Sheet, findings: Findings) -> Sheet:
    """The values of a table by period, in which no period is blank or repeated."""
    if sheet.mapping.time_marks:
        findings.warn(f"{sheet.origin}: time_marks has no effect on a table by period")
    for row in sheet.cells[ROW].filter(as_text(sheet.cells["period"]).is_null()):
        findings.fault(f"{sheet.at(row, 'period')}: the cell is blank, and a period is required")
    sheet = read_values(sheet.stacked("plant") if sheet.spread else sheet, findings)
    check_unique(sheet, ["plant", "period"] if "plant" in sheet.cells else ["period"], findings)
    return sheet


def of_plants(sheet: Sheet, plants: list[str] | None, findings: Findings) -> Sheet:
    """Another system's file may hold plants that this case has not; one of ours may not."""
    if plants is None or not sheet.mapping.columns:
        check_known(sheet, "plant", plants, "plant", findings)
        return sheet
    names = as_text(sheet.cells["plant"])
    if others := sorted({*names.drop_nulls().unique()} - {*plants}):
        findings.warn(f"{sheet.origin}: rows for {listing(others)} are left out: no such plant")
    return sheet.having(sheet.cells.filter(names.is_in(plants)))


def cut_series(
    series: Series,
    horizons: list[Horizon],
    plants: list[str] | None,
    findings: Findings,
    *,
    is_cut: bool,
) -> list[pl.DataFrame]:
    """For each horizon, the series' rows by period. `is_cut`: later periods are no fault."""
    if isinstance(series, Timeline):
        return cut(series, horizons, plants, findings)
    sheet, cells = series.sheet, series.sheet.cells
    for periods in sorted({horizon.periods for horizon in horizons}):
        beyond = cells.filter(pl.col("period") > periods).sort("period")
        if beyond.height and not is_cut:
            place = sheet.at(beyond[ROW][0], "period")
            findings.fault(
                f"{place}: {beyond['period'][0]} is past the horizon of {periods} periods"
            )
        for plant, given in _periods_by_plant(sheet, plants).items():
            if missing := {*range(1, periods + 1)} - given:
                whose = f" of plant {plant}" if plant else ""
                findings.fault(f"{sheet.origin}: no row for {named_periods(missing)}{whose}")
    return [cells.filter(pl.col("period") <= horizon.periods) for horizon in horizons]


def _periods_by_plant(sheet: Sheet, plants: list[str] | None) -> dict[str | None, set[int]]:
    if "plant" not in sheet.headings:
        return {None: {*sheet.cells["period"]}}
    given = dict(sheet.cells.group_by("plant").agg("period").rows())
    return {plant: {*given.get(plant, ())} for plant in plants or ()}
