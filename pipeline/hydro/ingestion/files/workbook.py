"""Excel workbooks."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import fastexcel
import polars as pl

from hydro.errors import InputError
from hydro.ingestion.files import archive, grid
from hydro.ingestion.files.foreign import refuse_foreign
from hydro.ingestion.files.grid import Grid, Header
from hydro.ingestion.findings import quoted
from hydro.ingestion.sources.mapping import Mapping
from hydro.ingestion.spelling import folded, keyword
from hydro.prose import listing
from hydro_schemas import limits

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# How scripts store a formula in an .xls file: an empty text as its result, and then no flag set.
XLS_UNCALCULATED = bytes.fromhex("0300 0000 0000 ffff 0000 0000 0000")


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as book:
        return book.sheet_names


def read_sheet(path: Path, sheet: str | None, header: Header, mapping: Mapping) -> Grid:
    """The given sheet, else the one named after the table, else the one that has its header."""
    with _opened(path) as book:
        wanted = folded(sheet or mapping.table)
        names = [name for name in book.sheet_names if folded(name) == wanted]
        if sheet and not names:
            raise InputError(f"{path}: no sheet {quoted(sheet)} among {listing(book.sheet_names)}")
        sheets = {name: _cells(book, name, path) for name in names or book.sheet_names}
    tops = {name: _rows(cells) for name, cells in sheets.items() if cells.height}
    found = {name: header.find(rows) for name, rows in tops.items()}
    if not found:
        raise InputError(f"{path}: {f'the sheet {sheet}' if sheet else 'the workbook'} is empty")
    best = max(score for (score, _), _ in found.values())
    name, *others = (name for name, ((score, _), _) in found.items() if score == best)
    if others:
        raise InputError(f"{path}: has several sheets; {mapping.advice('sheet', name, *others)}")
    index = found[name][1]
    body = pl.DataFrame([_days_as_days(cells) for cells in sheets[name].slice(index + 1)])
    table = grid.make_grid(f"{path}, sheet {name}", tops[name][index], body, index + 2, None)
    return replace(table, titles=[cell for row in tops[name][:index] for cell in row])


def read_pairs(path: Path, sheet: str) -> dict[str, str]:
    """The settings in a sheet that has a key and its value on each row."""
    with _opened(path) as book:
        rows = [[cell for cell in row if cell] for row in _rows(_cells(book, sheet, path))]
    pairs = [row for row in rows if len(row) > 1 and keyword(row[1]) != "value"]
    return {key: value for key, value, *_ in pairs}


@contextmanager
def _opened(path: Path) -> Iterator[fastexcel.ExcelReader]:
    data = grid.read_bytes(path, limits.UNPACKED_WORKBOOK_BYTES)
    refuse_foreign(data, str(path))
    try:
        if data.startswith(SIGNATURES[0]):
            data = archive.checked(data, str(path))
        yield fastexcel.read_excel(data)
    except (InputError, KeyboardInterrupt):
        raise
    # Damage surfaces as the errors of zipfile and zlib, and as panics of the Rust reader.
    except BaseException as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path}: cannot be read as a workbook ({reason})") from None


def _cells(book: fastexcel.ExcelReader, name: str, path: Path) -> pl.DataFrame:
    """A sheet as text, from its first row on."""

    def load(dtype: fastexcel.DType) -> fastexcel.ExcelSheet:
        return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)

    sheet = load("string")
    if not sheet.width or not sheet.height:
        return pl.DataFrame()
    names = grid.column_names(sheet.width, str(path))
    # As text, numbers are rounded to nine places. Only cells that hold one can be read as flags.
    texts = sheet.to_polars()
    if path.suffix.lower() == ".xls" and XLS_UNCALCULATED in path.read_bytes():
        texts = texts.select(pl.all().replace("", grid.UNCALCULATED))
    readings = (texts, load("float").to_polars(), load("boolean").to_polars())
    columns = []
    for column, text, number, flag in zip(names, *readings, strict=True):
        exact = grid.exact_text(number)
        is_number = number.is_not_null() & flag.is_not_null() & ~text.is_in(["true", "false"])
        columns.append(exact.zip_with(is_number.fill_null(False), text).alias(column))
    # A formula that failed reads as blank, which an optional column would let pass.
    _, errors = sheet.to_arrow_with_errors()
    for error in errors.errors if errors else []:
        row, position = error.offset_position
        columns[position][row] = grid.FAILED
    return pl.DataFrame(columns)


def _rows(cells: pl.DataFrame) -> list[list[str]]:
    top = pl.DataFrame([grid.as_text(column) for column in cells.head(limits.HEADER_ROW)])
    return [[cell or "" for cell in row] for row in top.rows()]


def _days_as_days(cells: pl.Series) -> pl.Series:
    """A workbook stores a date as its midnight."""
    times = cells.filter(cells.str.contains(r"\d \d\d?:\d\d"))
    midnight = " 00:00:00"
    return cells.str.strip_suffix(midnight) if times.str.ends_with(midnight).all() else cells
