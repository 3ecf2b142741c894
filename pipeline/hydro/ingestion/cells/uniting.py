"""One table from several files. Each file keeps its own mapping, decimal mark and clock."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.headings import KEYS
from hydro.ingestion.cells.sheet import HEADING, ROWS_PER_PART, Sheet
from hydro.ingestion.files.grid import ROW, exact_text


def united(sheets: Sequence[Sheet]) -> Sheet:
    # One file of several is not the whole table, even if the others have no rows.
    if sheets[0].mapping.part is None:
        return sheets[0]
    parts = tuple(map(_with_rows, sheets))
    frames = [
        pl.DataFrame([*map(exact_text, part.cells.drop(ROW))]).with_columns(
            part.cells[ROW] + index * ROWS_PER_PART
        )
        for index, part in enumerate(parts)
    ]
    cells = pl.concat(frames, how="diagonal")
    headings = {name: name for name in cells.columns if name not in (ROW, HEADING)}
    # Unknown names are passed over only if every file is another system's.
    strictest = min(parts, key=lambda part: bool(part.mapping.columns))
    return replace(strictest, cells=cells, headings=headings, constants=frozenset(), parts=parts)


def _with_rows(sheet: Sheet) -> Sheet:
    """With a row for each value, whichever way the file has them."""
    if not sheet.spread:
        return sheet
    if sheet.mapping.has_day_rows:
        return sheet.stacked("period")
    if sheet.table.name not in KEYS:
        raise InputError(f"{sheet.mapping.place('file')}: a matrix cannot come from several files")
    stacked = sheet.stacked(KEYS[sheet.table.name])
    # What a row has once for all its columns, as the reserve beside the buses, must not add up.
    shared = [f.name for f in sheet.table.fields if f.type == "number" and f.name in sheet.cells]
    is_first = pl.col(ROW).is_first_distinct()
    return stacked.having(stacked.cells.with_columns(pl.when(is_first).then(c) for c in shared))
