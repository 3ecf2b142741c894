"""What people put around a table's data: units above it, and totals below it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells import units
from hydro.ingestion.cells.headings import CHARTS, TOTALS, our_words, spread_field
from hydro.ingestion.cells.numbers import read_numbers, split_units
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.files.grid import ROW, UNCALCULATED, Grid, as_text, exact_text
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.sources.mapping import Mapping
from hydro.ingestion.spelling import keyword
from hydro_schemas.fields import Field, Table

NO_UNIT = re.compile(r"\W*1?\W*")
# The US Geological Survey puts each column's width and type under its heading, as in 20d or 14n.
COLUMN_FORMAT = re.compile(r"[0-9]+[sdn]")
MOST_TOTALS = 5


def bare_heading(heading: str) -> tuple[str, str | None]:
    """A heading without the unit in brackets at its end, and that unit."""
    match = units.BRACKETED.fullmatch(heading)
    return (match[1], match[2]) if match and units.is_unit(match[2]) else (heading, None)


def take_units(
    grid: Grid, table: Table, mapping: Mapping, names: Sequence[str], findings: Findings
) -> Grid:
    """The grid with the units of its headings, and of a row under them, moved to `units`."""
    theirs = {*map(keyword, mapping.headings)}
    ours = {*our_words(table), *map(keyword, names)}
    unclaimed = ours - {*map(keyword, (*mapping.columns, *grid.headings.values()))}
    headings, stated = dict(grid.headings), {}
    for column, heading in grid.headings.items():
        bare, unit = bare_heading(heading)
        # "Power max (kW)" is power_max_mw in another unit, and renaming it would not convert it.
        suffix = unit and units.suffix_for(unit)
        if suffix and f"{keyword(bare)}_{suffix}" in unclaimed:
            bare = f"{keyword(bare)}_{suffix}"
        if unit and keyword(heading) not in ours | theirs and keyword(bare) in unclaimed:
            headings[column], stated[column] = bare, (grid.origin, unit)
    grid = replace(grid, headings=headings, units=stated)
    if grid.cells.height < 2:
        return grid

    top = {column: _text(grid.cells[column][0]) for column in headings}
    is_rule = not any(re.search(r"\w", text) for text in top.values())
    if is_rule or all(map(COLUMN_FORMAT.fullmatch, top.values())):
        return replace(grid, cells=grid.cells.slice(1))
    # A bus or a station may be called M.
    texts = {field.name for field in table.fields if field.type == "text"}
    texts |= {keyword(mapping.columns.get(name, name)) for name in texts}
    found = [c for c, text in top.items() if units.is_unit(text)]
    has_number = any(re.match(r"\W*[0-9]", top[c]) for c in top if c not in found)
    if has_number or all(keyword(headings[column]) in texts for column in found):
        return grid
    place = f"{grid.origin}, row {grid.cells[ROW][0]}"
    findings.note(f"{place} holds units")
    below = {
        c: (place, text) for c, text in top.items() if not NO_UNIT.fullmatch(text) or c in found
    }
    return replace(grid, cells=grid.cells.slice(1), units=stated | below)


def check_units(sheet: Sheet, findings: Findings) -> None:
    """A column that is scaled is in another unit on purpose."""
    fields = {field.name: field for field in sheet.table.fields}
    for column, heading in sheet.headings.items():
        field = spread_field(sheet.table) if column in sheet.spread else fields.get(column)
        if not field or not field.unit or field.name in sheet.mapping.scale:
            continue
        # In a chart, the unit in such a heading is that of the head or the like.
        is_axis = column in sheet.spread and sheet.table.name in CHARTS
        is_free = not is_axis and keyword(heading) != field.name and column not in sheet.constants
        for unit in _units_of(sheet, field):
            own = units.in_heading(heading, units.spelt_out(unit, sheet.settings))
            place, stated = sheet.units.get(column, (sheet.origin, own if is_free else None))
            # The energy of a period is its power in an hour, which is checked with its times.
            is_rate = sheet.table.is_series and field.quantity == "power"
            if stated and not units.agrees(
                stated.lower().replace("mwh", "mw") if is_rate else stated, unit, sheet.settings
            ):
                findings.fault(f"{place}, {heading}: {quoted(stated)} {sheet.other_unit(unit)}")


def _units_of(sheet: Sheet, field: Field) -> list[str]:
    """In `limits` and `changes`, each row has the unit of its field."""
    limited = as_text(sheet.cells["field"]).drop_nulls() if "field" in sheet.cells else [""]
    return sorted({units.unit_of(field, keyword(name)) for name in limited})


def without_totals(sheet: Sheet, names: Sequence[str], findings: Findings) -> Sheet:
    """Less its last rows, if they sum up the others. A unit may be called Total all the same."""
    kinds = {field.name: field.type for field in sheet.table.fields}
    figures = [c for c in sheet.cells.columns if c in sheet.spread or kinds.get(c) == "number"]
    times = [column for column in ("time", "period", "day") if column in sheet.cells]
    labels = [c for c in sheet.cells.columns if kinds.get(c) == "text" or c in times]
    figures, labels = ([c for c in some if c not in sheet.constants] for some in (figures, labels))

    tail = sheet.cells.slice(1).tail(MOST_TOTALS)
    rows: list[tuple[int, str | None]] = []
    for index in reversed(range(tail.height)):
        cells = {c: text for c in labels if (text := _text(tail[c][index]))}
        word = next((c for c, text in cells.items() if keyword(text) in TOTALS), None)
        if cells and (word is None or cells[word] in names):
            break
        if word and word not in times and (as_text(sheet.cells[word]) == cells[word]).sum() > 1:
            break
        rows.insert(0, (tail[ROW][index], word))
    for at, (row, word) in enumerate(rows):
        # No time is called Total, so only a name needs its figures to tell.
        if word in times or _sums_up(sheet, figures, row, is_labelled=word is not None):
            findings.note(f"{sheet.origin}, row {row} holds totals, and is left out")
            return sheet.having(sheet.cells.head(sheet.cells.height - len(rows) + at))
        if word:
            place, name = sheet.cell(sheet.cells.height - len(rows) + at, word)
            findings.warn(
                f"{place}: {quoted(name)} is read as a name, as its figures are not the sums of "
                "those above. If the row holds totals, delete it"
            )
    return sheet


def _text(cell: object) -> str:
    return "" if cell is None else str(cell).strip()


def _sums_up(sheet: Sheet, figures: list[str], row: int, *, is_labelled: bool) -> bool:
    """Whether a figure of the row is the sum of those above, and none lies outside their range."""
    cells = sheet.cells.filter(pl.col(ROW) <= row)
    texts = pl.concat([pl.Series(dtype=pl.String), *(exact_text(cells[c]) for c in figures)])
    columns = []
    with suppress(InputError):
        numbers = read_numbers(split_units(texts)[0], sheet, Findings()).to_numpy()
        columns = list(numbers.reshape(len(figures), cells.height))
    sums, telling, others = 0, 0, 0
    for *above, last in (pl.Series(column).fill_nan(None).to_list() for column in columns):
        terms = [number for number in above if number]
        if not last:
            continue
        if abs(last - sum(terms)) <= 0.002 * abs(last):
            sums, telling = sums + 1, telling + (len(terms) > 1)
        elif min(terms, default=0) <= last <= max(terms, default=0):
            others += 1  # A mean, as of costs.
        else:
            return False
    by_script = UNCALCULATED in (as_text(cells[c].tail(1)).item() for c in figures)
    return bool(telling or (is_labelled and not others and (sums or by_script)))
