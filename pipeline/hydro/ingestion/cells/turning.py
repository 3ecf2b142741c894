"""Turn a report with a row for each series and a column for each period into the usual shape."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.files.grid import ROW, Grid, as_text, column_names, exact_text
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.spelling import folded
from hydro.ingestion.timing import dates
from hydro.ingestion.timing.day_rows import SPREADSHEET_TIMES, slot_columns


def turned(grid: Grid, wanted: Sequence[str], findings: Findings) -> Grid:
    """With a column for each series, one for `period` or `time` and perhaps one for `day`.

    `wanted` are names that its series may have.
    """
    slots = slot_columns(grid.headings, grid.origin)
    rest = {c: as_text(grid.cells[c]) for c in grid.headings if c not in slots}
    dated = next((c for c, texts in rest.items() if _are_dates(texts)), None)
    times = {column: grid.headings[column] for column in slots}
    are_dated = pl.Series(times.values()).str.contains(f"^(?:{dates.PATTERN})").all()
    are_dated &= not any(time.startswith(tuple(SPREADSHEET_TIMES)) for time in times.values())
    days = rest.pop(dated) if dated else None if are_dated else _day_in_title(grid, findings)
    if not rest:
        raise InputError(f"{grid.origin}: no column names the series of each row")
    names = {*map(folded, wanted)}
    labels = max(rest.values(), key=lambda texts: len(names & {*map(folded, texts.drop_nulls())}))

    cells = grid.cells.select(ROW, *(exact_text(grid.cells[column]) for column in slots))
    cells = cells.with_columns(label=labels.fill_null(""), day=days).cast({"day": pl.String})
    cells = cells.filter(pl.any_horizontal(pl.col(list(slots)).is_not_null()))
    # A name that comes twice in a day heads two columns, which matters only if it is read.
    cells = cells.with_columns(turn=pl.int_range(pl.len()).over("label", "day"))
    series = cells.select("label", "turn").unique(maintain_order=True)
    series = series.with_columns(
        column=pl.Series(column_names(series.height, grid.origin), dtype=pl.String)
    )
    cells = cells.join(series, on=["label", "turn"], maintain_order="left")
    long = cells.unpivot(list(slots), index=["day", "column"], variable_name="slot")
    table = long.pivot("column", index=["day", "slot"], values="value")
    table = table.sort("day", maintain_order=True).with_row_index(ROW)

    headings = dict(series.select("column", "label").rows())
    rows = {(day, label): row for row, day, label in cells.select(ROW, "day", "label").rows()}

    def place(row: int, heading: str) -> str:
        day, slot = table.select("day", "slot").row(row)
        if (day, heading) in rows:
            return f"row {rows[day, heading]}, column {quoted(grid.headings[slot])}"
        return f"{heading} of {day}" if heading in headings.values() else heading

    key, labels_of = ("time", times) if are_dated else ("period", slots)
    keys = {key: key} | ({"day": "day"} if table["day"].count() else {})
    table = table.with_columns(pl.col("slot").replace(labels_of).alias(key))
    titles = [*grid.titles, *grid.headings.values()]
    return replace(
        grid, headings=keys | headings, cells=table, place=place, units={}, titles=titles
    )


def _are_dates(texts: pl.Series) -> bool:
    found = texts.drop_nulls().str.contains(f"^(?:{dates.PATTERN})$")
    return found.sum() > len(found) / 2


def _day_in_title(grid: Grid, findings: Findings) -> pl.Expr:
    """The one date above the table, or in its corner. A date with a time is when it was issued."""
    cells = as_text(pl.Series([*grid.titles, *grid.headings.values()], dtype=pl.String))
    cells = cells.drop_nulls().str.strip_suffix(" 00:00:00")
    untimed = cells.filter(~cells.str.contains("[0-9]:[0-9]{2}"))
    alone = untimed.filter(untimed.str.contains(f"^(?:{dates.PATTERN})$"))
    within = untimed.str.extract_all(rf"\b(?:{dates.PATTERN})\b").explode(empty_as_null=False)
    texts = sorted(text for text in {*(alone if len(alone) else within)} if dates.is_date(text))
    if len(texts) == 1:
        findings.note(f"{grid.origin}: is for {texts[0]}, as its title says")
        return pl.lit(texts[0])
    findings.warn(f"{grid.origin}: its title names no single day, so it is taken for the case's")
    return pl.lit(None, pl.String)
