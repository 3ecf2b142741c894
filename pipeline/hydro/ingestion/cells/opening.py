"""Open a table's file: find its header, and keep the rows that the mapping asks for."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hydro.errors import InputError
from hydro.ingestion.cells.calendars import with_first_days
from hydro.ingestion.cells.columns import name_columns
from hydro.ingestion.cells.headings import SPREAD, column_headed, our_words
from hydro.ingestion.cells.joining import join_columns
from hydro.ingestion.cells.margins import bare_heading, check_units, take_units, without_totals
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.cells.turning import turned
from hydro.ingestion.files.formats import read_grid
from hydro.ingestion.files.grid import Grid, Header, as_text
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.sources.folder import Location
from hydro.ingestion.sources.mapping import Mapping
from hydro.ingestion.spelling import keyword
from hydro.ingestion.timing.day_rows import slot_labels, step_of
from hydro.prose import listing
from hydro_schemas.fields import Table

LETTER = re.compile(r"[^\W\d]")


def open_sheet(
    table: Table,
    location: Location,
    mapping: Mapping,
    names: Sequence[str] | None,
    findings: Findings,
    settings: dict[str, Any] | None = None,
    plain: dict[str, str] | None = None,
) -> Sheet:
    """`names` are the plants or generators that the table may mention, if they are known.

    `plain` has the columns in which only one name can stand, and that name.
    """
    if not table.is_series and (mapping.layout or mapping.time_marks):
        key = "layout" if mapping.layout else "time_marks"
        raise InputError(f"case.toml, [{table.name}] {key}: only a table with times can have this")
    known = names or ()
    header = _header(table, mapping, known)
    grid = location.grid or read_grid(location.path, location.sheet, header, mapping, findings)
    if not (mapping.layout or location.grid):
        grid = take_units(grid, table, mapping, known, findings)
    if table.is_series and not mapping.layout:
        grid, mapping = with_first_days(grid, mapping)
    grid, mapping = join_columns(_filtered(grid, mapping), mapping)
    if mapping.layout == "series-per-row":
        grid = turned(grid, [*mapping.columns.values(), *known, *table.columns], findings)
        mapping = replace(mapping, where={})
        if mapping.columns:
            times = {key: key for key in ("period", "time", "day") if key in grid.headings}
            mapping = replace(mapping, columns=mapping.columns | times)
    sheet = replace(
        name_columns(table, grid, mapping, names, findings, plain or {}), settings=settings or {}
    )
    check_units(sheet, findings)
    return sheet if location.grid else without_totals(sheet, known, findings)


def _header(table: Table, mapping: Mapping, names: Sequence[str]) -> Header:
    theirs = mapping.headings
    known = {*our_words(table), *map(keyword, theirs)}
    named = {keyword(name) for name in names if table.name in SPREAD}
    literal = {*theirs, *names}

    def score(cells: Sequence[str]) -> int:
        if mapping.layout:
            # Under the wrong separator, a row of decimals may look like a run too.
            slots = len({*slot_labels(cells).values()})
            return slots and 1 + (step_of(slots) is not None)
        # Most cells are numbers, which are headings only if they were named as such.
        words = {keyword(cell) for cell in cells if cell in literal or LETTER.search(cell)}
        words |= {keyword(bare_heading(cell)[0]) for cell in cells if cell.endswith((")", "]"))}
        if not words & known:
            # Plants may be called 1 and 2, and so may the numbers in any row.
            words = {word for word in words if not word.isdigit()}
        return len(words & (known | named))

    return Header(score, [*theirs, *mapping.where.values(), *names])


def _filtered(grid: Grid, mapping: Mapping) -> Grid:
    cells = grid.cells
    for heading, value in mapping.where.items() if cells.height else ():
        texts = as_text(cells[column_headed(grid, heading)]).fill_null("")
        matches = texts == value
        if not matches.any():
            matches = texts.str.to_lowercase() == value.lower()
        if not matches.any():
            seen = listing(map(quoted, texts.unique(maintain_order=True).head(100)))
            raise InputError(f"{grid.origin}: no row has {heading} = {quoted(value)}, only {seen}")
        cells = cells.filter(matches)
    return replace(grid, cells=cells)
