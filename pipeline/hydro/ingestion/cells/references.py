"""Checks that the rows of one table, or of two, agree on their names."""

from collections.abc import Collection, Sequence

from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.files.grid import ROW, as_text
from hydro.ingestion.findings import Findings, quoted, suggestion


def check_known(
    sheet: Sheet, column: str, known: Collection[str] | None, noun: str, findings: Findings
) -> None:
    """`known` is None if the table that would say could not be read."""
    if known is None:
        return
    cells = sheet.cells[column]
    if as_text(cells.unique()).is_in(list(known)).all():
        return
    names = as_text(cells)
    for index in (names.is_first_distinct() & ~names.is_in(list(known))).arg_true():
        name, place = names[index], sheet.at(sheet.cells[ROW][index], column)
        findings.fault(f"{place}: there is no {noun} {quoted(name)}{suggestion(name, known)}")


def check_unique(sheet: Sheet, key: Sequence[str], findings: Findings) -> None:
    """The last column of the key is the one that a fault names."""
    first_rows: dict[tuple[object, ...], int] = {}
    for row, *values in sheet.cells.select(ROW, *key).iter_rows():
        first = first_rows.setdefault(tuple(values), row)
        if first != row and values[-1] is not None:
            place = sheet.at(row, key[-1])
            findings.fault(f"{place}: {quoted(values[-1])} is in {sheet.row_name(first)} already")
