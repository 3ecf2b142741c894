"""Give a sheet's cells their types, and hold them against the table's schema."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import chain

import polars as pl

from hydro.ingestion.cells import units
from hydro.ingestion.cells.markers import gaps
from hydro.ingestion.cells.numbers import read_numbers, split_units
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.files.grid import FAILED, ROW, UNCALCULATED, as_text, exact_text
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
NO_RESULT = {
    FAILED: "is a formula that failed",
    UNCALCULATED: "is a formula with no stored result. Open the workbook in a spreadsheet "
    "and save it, or write the value in place of the formula",
}
PERCENT = ["%", "percent"]
Complaints = dict[tuple[int, str], str]


def read_values(sheet: Sheet, findings: Findings) -> Sheet:
    """The sheet with `ROW` and the table's columns, times and days aside, and defaults filled in.

    A cell at fault is reported and left null, so that later checks can pass over it.
    """
    if sheet.parts:
        read = [(shift, read_values(part, findings).cells) for shift, part in sheet.split()]
        shifted = (cells.with_columns(pl.col(ROW) + shift) for shift, cells in read)
        return sheet.having(pl.concat(shifted))
    table = sheet.table
    fields = [
        field for field in table.fields if field.type not in ("time", "day", "period or time")
    ]
    present = [field for field in fields if field.name in sheet.cells]
    numbers, complaints = _numbers(sheet, present, findings)
    frame = pl.DataFrame([sheet.cells[ROW], *_typed(sheet, present, numbers, findings)])
    for field in present:
        if field.type in UNREADABLE and frame[field.name].has_nulls():
            unread = frame[field.name].is_null() & as_text(sheet.cells[field.name]).is_not_null()
            for index in unread.arg_true():
                complaints.setdefault((index, field.name), UNREADABLE[field.type])
        if sheet.cells[field.name].dtype == pl.String:
            for index in sheet.cells[field.name].is_in(list(NO_RESULT)).arg_true():
                complaints[index, field.name] = NO_RESULT[sheet.cells[field.name][index]]
    for failure in failures(table, frame):
        complaints.setdefault((failure.index, failure.column), failure.complaint)
    for (index, name), complaint in sorted(complaints.items()):
        place, text = sheet.cell(index, name)
        hint = suggestion(text or "", table[name].choices)
        if complaint == BLANK and table[name].type == "text" and index:
            hint = " (a name is not taken from the row above, even if their cells are merged)"
        shown = "the cell" if complaint == BLANK or text == UNCALCULATED else quoted(text)
        findings.fault(f"{place}: {shown} {complaint}{hint}")

    columns = [frame[ROW]]
    for field in fields:
        blank = pl.Series(field.name, [None] * frame.height, DTYPES[field.type])
        column = frame.get_column(field.name, default=blank)
        column = column if field.default is None else column.fill_null(field.default)
        if spoilt := [index for index, name in complaints if name == field.name]:
            column = column.scatter(spoilt, None)
        columns.append(column)
    return replace(sheet, cells=pl.DataFrame(columns))


def _numbers(
    sheet: Sheet, fields: list[Field], findings: Findings
) -> tuple[dict[str, pl.Series], Complaints]:
    """The numeric columns, which are read together, as they share a decimal mark."""
    numeric = [field for field in fields if field.type in ("number", "whole")]
    cells = [exact_text(sheet.cells[field.name]) for field in numeric]
    texts, stated = split_units(pl.concat([pl.Series(dtype=pl.String), *cells]))
    numbers = read_numbers(texts, sheet, findings)
    height, columns = sheet.cells.height, {}
    complaints: Complaints = {}
    for at, field in enumerate(numeric):
        columns[field.name] = numbers.slice(at * height, height)
        wrong = _wrong_units(sheet, field, stated.slice(at * height, height))
        for index, complaint in chain(wrong, gaps(sheet, field, columns[field.name])):
            complaints[index, field.name] = complaint
        if field.quantity == "efficiency" and field.name not in sheet.mapping.scale:
            is_marked = stated.slice(at * height, height).is_in(PERCENT).fill_null(False)
            columns[field.name] = _with_percent_signs(columns[field.name], is_marked)
    return columns, complaints


def _with_percent_signs(numbers: pl.Series, is_marked: pl.Series) -> pl.Series:
    """As shares, if any cell has a percent sign. One above 100 stays, for the schema to refuse."""
    if not is_marked.any():
        return numbers
    is_percent = (is_marked | (numbers > 1)) & numbers.is_between(0, 100)
    return _scaled(numbers, 0.01).zip_with(is_percent.fill_null(False), numbers)


def _wrong_units(sheet: Sheet, field: Field, stated: pl.Series) -> Iterator[tuple[int, str]]:
    """A column that is scaled is in another unit on purpose, but in only one."""
    first = next(iter(stated.drop_nulls()), "")
    for index in stated.is_not_null().arg_true() if first else ():
        own = stated[index]
        limited = sheet.cell(index, "field")[1] if "field" in sheet.cells else None
        unit = units.unit_of(field, limited and keyword(limited))
        if not unit:
            yield index, UNREADABLE[field.type]
        elif field.name in sheet.mapping.scale:
            if not units.agrees(own, first, {}):
                yield index, f"is not in {first}, as the cells above are"
        elif not units.agrees(own, unit, sheet.settings):
            yield index, sheet.other_unit(unit)
        elif not units.share_currency(own, first):
            yield index, f"is not in {first}, as the cells above are"


def _typed(
    sheet: Sheet, fields: list[Field], numeric: dict[str, pl.Series], findings: Findings
) -> list[pl.Series]:
    columns = []
    for field in fields:
        column = numeric[field.name] if field.name in numeric else as_text(sheet.cells[field.name])
        if field.type == "whole":
            fit = (column % 1 == 0) & (column.abs() <= limits.MAGNITUDE)
            column = column.set(~fit.fill_null(False), None).cast(pl.Int64)
        elif field.type == "flag":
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
