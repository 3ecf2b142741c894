"""Numbers that stand for "no reading", such as -999."""

from collections.abc import Iterator

import polars as pl

from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.files.grid import as_text
from hydro_schemas.fields import Field

# Three nines or more, and what loggers store in 16 bits.
USUAL = (
    *(
        -float("9" * nines + decimals)
        for nines in range(3, 10)
        for decimals in ("", ".9", ".99", ".999")
    ),
    *(-8888.0, -32767.0, -32768.0),
)
# Elsewhere such a number is typed by hand, as is -999 for a unit that has long been off.
MEASURED = ("reservoirs", "measurements")


def gaps(sheet: Sheet, field: Field, numbers: pl.Series) -> Iterator[tuple[int, str]]:
    """Each cell of a column that holds a marker, and the complaint about it."""
    markers, complaint = sheet.mapping.missing, 'stands for "no reading", and no gap is filled'
    if markers is None:
        is_measured = sheet.table.is_series or sheet.table.name in MEASURED
        markers = USUAL if is_measured and field.name != "hours" else ()
        complaint += f". If it is a true value, {sheet.mapping.advice('missing = []')}"
    if field.type == "number" and markers:
        marked = numbers.is_in([marker for marker in markers if not isinstance(marker, str)])
        if words := [marker for marker in markers if isinstance(marker, str)]:
            marked |= as_text(sheet.cells[field.name]).is_in(words)
        yield from ((index, complaint) for index in marked.arg_true())
