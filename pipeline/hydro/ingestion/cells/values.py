"""Give a sheet's cells their types, and hold them against the table's schema."""

from dataclasses import replace
from decimal import Decimal

import polars as pl

from hydro.ingestion.cells.numbers import read_numbers
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.files.grid import ROW, as_text, exact_text
from hydro.ingestion.findings import Findings, quoted, suggestion
from hydro.ingestion.spelling import FLAGS, keyword
from hydro.prose import listing
from hydro_schemas import limits
from hydro_schemas.dtypes import DTYPES
from hydro_schemas.fields import Field
from hydro_schemas.frames import BLANK, failures

UNREADABLE = {
    "number": "is not a finite number",
    "whole": "is not a whole number",
    "flag": "is not true or false",
}


def read_values(sheet: Sheet, findings: Findings) -> Sheet:
    """The sheet with `ROW` and the table's columns, times and days aside, and defaults filled in.

    A cell at fault is reported and left null, so that later checks can pass over it.
    """
    table = sheet.table
    fields = [
        field for field in table.fields if field.kind not in ("time", "day", "period or time")
    ]
    present = [field for field in fields if field.name in sheet.cells]
    frame = pl.DataFrame([sheet.cells[ROW], *_typed(sheet, present, findings)])

    complaints: dict[tuple[int, str], str] = {}
    for field in present:
        if field.kind in UNREADABLE and frame[field.name].has_nulls():
            unread = frame[field.name].is_null() & as_text(sheet.cells[field.name]).is_not_null()
            complaints |= {(i, field.name): UNREADABLE[field.kind] for i in unread.arg_true()}
    for failure in failures(table, frame):
        complaints.setdefault((failure.index, failure.column), failure.complaint)
    for (index, name), complaint in sorted(complaints.items()):
        place, text = sheet.cell(index, name)
        hint = suggestion(text or "", table[name].choices)
        shown = "the cell" if complaint == BLANK else quoted(text)
        findings.fault(f"{place}: {shown} {complaint}{hint}")

    columns = [frame[ROW]]
    for field in fields:
        blank = pl.Series(field.name, [None] * frame.height, DTYPES[field.kind])
        column = frame.get_column(field.name, default=blank)
        column = column if field.default is None else column.fill_null(field.default)
        if spoilt := [index for index, name in complaints if name == field.name]:
            column = column.scatter(spoilt, None)
        columns.append(column)
    return replace(sheet, cells=pl.DataFrame(columns))


def _typed(sheet: Sheet, fields: list[Field], findings: Findings) -> list[pl.Series]:
    numeric = [field.name for field in fields if field.kind in ("number", "whole")]
    texts = [exact_text(sheet.cells[name]) for name in numeric]
    numbers = read_numbers(pl.concat([pl.Series(dtype=pl.String), *texts]), sheet, findings)
    height, columns = sheet.cells.height, []
    for field in fields:
        if field.name in numeric:
            column = numbers.slice(numeric.index(field.name) * height, height)
        else:
            column = as_text(sheet.cells[field.name])
        if field.kind == "whole":
            fit = (column % 1 == 0) & (column.abs() <= limits.MAGNITUDE)
            column = column.set(~fit.fill_null(False), None).cast(pl.Int64)
        elif field.kind == "flag":
            column = pl.Series(
                [FLAGS.get((text or "").lower()) for text in column], dtype=pl.Boolean
            )
        elif field.choices:
            column = pl.Series([text and keyword(text) for text in column], dtype=pl.String)
        elif factor := sheet.mapping.scale.get(field.name):
            column = _scaled(column, factor)
        columns.append(column.alias(field.name))
    if scaled := [f"{n} by {f:g}" for n, f in sheet.mapping.scale.items() if n in numeric]:
        findings.note(f"{sheet.origin}: multiplied {listing(scaled)}")
    return columns


def _scaled(numbers: pl.Series, factor: float) -> pl.Series:
    """In decimal arithmetic, so that 14620 times 0.1 is the 1462 that a clean file would hold."""
    exact = Decimal(repr(factor))
    products = [number and float(Decimal(repr(number)) * exact) for number in numbers]
    return pl.Series(products, dtype=pl.Float64)
