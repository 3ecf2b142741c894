"""The series of a case, by period or by time."""

from collections.abc import Callable, Sequence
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
from hydro.prose import listing, named_periods, runs
from hydro_schemas import limits
from hydro_schemas.frames import BLANK


@dataclass(frozen=True)
class Numbered:
    """A series by period, read and checked."""

    sheet: Sheet
    periods: int


@dataclass(frozen=True)
class Steady:
    """A series without times, whose values hold in every period."""

    sheet: Sheet


@dataclass(frozen=True)
class United:
    """A series from several files, each with some of its names or some of its times."""

    sheet: Sheet
    parts: list[Numbered | Timeline | Steady]


Series = Numbered | Timeline | Steady | United


def files_of(series: Series) -> list[Numbered | Timeline | Steady]:
    return series.parts if isinstance(series, United) else [series]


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
    parts = [_read_file(part, zone, day, findings) for _, part in sheet.split()]
    return United(sheet, parts) if sheet.parts else parts[0]


def _read_file(
    sheet: Sheet, zone: ZoneInfo | None, day: date | None, findings: Findings
) -> Numbered | Timeline | Steady:
    if sheet.is_steady:
        return Steady(read_steady(sheet, findings))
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


def read_steady(sheet: Sheet, findings: Findings) -> Sheet:
    if sheet.mapping.time_marks:
        findings.warn(f"{sheet.origin}: time_marks has no effect on a table without times")
    findings.note(f"{sheet.origin}: has no times, so its values hold throughout")
    return read_values(sheet.stacked(sheet.key) if sheet.key and sheet.spread else sheet, findings)


def held(values: pl.DataFrame, periods: range) -> pl.DataFrame:
    """The rows of a steady series, in each of these periods."""
    return values.drop("period").join(pl.DataFrame({"period": periods}), how="cross")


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
    allow_gaps: bool = False,
) -> list[pl.DataFrame]:
    """For each horizon, the series' rows by period, for these names if it has any."""
    if not isinstance(series, Numbered):
        _check_size(series.sheet, max(h.periods for h in horizons) * len(names or ()))
    if isinstance(series, United):
        return _cut_files(series, horizons, names, findings, check)
    if isinstance(series, Timeline):
        return cut(series, horizons, names, findings, check=check, allow_gaps=allow_gaps)
    sheet = check(series.sheet)
    cells = sheet.cells
    if sheet.key and names is not None:
        cells = cells.filter(pl.col(sheet.key).is_in(names))
    if isinstance(series, Steady):
        if sheet.key in sheet.headings and not allow_gaps:
            for name in sorted({*(names or ())} - {*names_in(sheet)}):
                findings.fault(f"{sheet.origin}: no row for {sheet.key} {name}")
        return [held(cells, range(1, horizon.periods + 1)) for horizon in horizons]
    period = pl.col("period")
    for first, last, is_cut in sorted({(h.skipped + 1, h.last, h.is_cut) for h in horizons}):
        beyond = cells.filter(period > last).sort("period")
        if beyond.height and not is_cut:
            place = sheet.at(beyond[ROW][0], "period")
            findings.fault(f"{place}: {beyond['period'][0]} is past the horizon of {last} periods")
        for name, given in _periods_by_name(sheet, names).items():
            if not allow_gaps and (missing := {*range(first, last + 1)} - given):
                whose = f" of {sheet.key} {name}" if name else ""
                findings.fault(f"{sheet.origin}: no row for {named_periods(missing)}{whose}")
    return [
        cells.filter(period.is_between(h.skipped + 1, h.last)).with_columns(period - h.skipped)
        for h in horizons
    ]


def _cut_files(
    series: United,
    horizons: list[Horizon],
    names: list[str] | None,
    findings: Findings,
    check: Callable[[Sheet], Sheet],
) -> list[pl.DataFrame]:
    """Each period of each name is in exactly one of the files."""
    sheet, key = series.sheet, series.sheet.key
    cuts = [
        cut_series(part, horizons, names, findings, check=check, allow_gaps=True)
        for part in series.parts
    ]
    origins = [part.sheet.origin for part in series.parts]
    frames = []
    for horizon, of_files in zip(horizons, zip(*cuts, strict=True), strict=True):
        frame = united_periods(of_files, origins, key, findings)
        for name in (names or ()) if key else [None]:
            given = (frame.filter(pl.col(key) == name) if key else frame)["period"]
            if missing := {*range(1, horizon.periods + 1)} - {*given}:
                whose = f" for {key} {name}" if name else ""
                when = f"in {named_periods(missing)}"
                if horizon.start is not None:
                    when = "from " + listing(horizon.between(*gap) for gap in runs(missing))
                findings.fault(f"{sheet.origin}: no value{whose} {when}")
        frames.append(frame)
    return frames


def united_periods(
    frames: Sequence[pl.DataFrame], origins: Sequence[str], key: str | None, findings: Findings
) -> pl.DataFrame:
    """The rows of several files, of which no two may have a value for the same name and period."""
    numbered = (frame.with_columns(file=index) for index, frame in enumerate(frames))
    rows = pl.concat(numbered, how="diagonal_relaxed")
    name = pl.col(key) if key else pl.lit(None)
    files = rows.group_by("period", name=name).agg(pl.col("file").unique().sort())
    twice = files.filter(pl.col("file").list.len() > 1).group_by("name", "file").agg("period")
    for whose, indices, periods in sorted(twice.rows()):
        findings.fault(
            f"{listing(origins[index] for index in indices)}: each has a value"
            f"{f' for {key} {whose}' if whose else ''} in {named_periods(periods)}; keep one"
        )
    return rows.drop("file", ROW, strict=False)


def _periods_by_name(sheet: Sheet, names: list[str] | None) -> dict[str | None, set[int]]:
    if sheet.key not in sheet.headings:
        return {None: {*sheet.cells["period"]}}
    given = dict(sheet.cells.group_by(sheet.key).agg("period").rows())
    return {name: {*given.get(name, ())} for name in names or ()}
