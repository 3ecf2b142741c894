"""Text files whose cells are separated by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import polars as pl

from hydro.errors import InputError
from hydro.ingestion.files.grid import (
    NUMERIC,
    Grid,
    Header,
    check_cells,
    column_names,
    is_remark,
    make_grid,
)
from hydro.ingestion.findings import Findings, quoted
from hydro_schemas import limits

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
# Quoted headings may break a header over so many lines.
HEADER_LINES = 50
HEADER_BYTES = 1024**2
# So many rows show which columns hold numbers.
TELLING_ROWS = 1000


def read_delimited(data: bytes, origin: str, header: Header, findings: Findings) -> Grid:
    """`data` is UTF-8."""
    if (zero := data.find(b"\0")) >= 0:
        row = data.count(b"\n", 0, zero) + 1
        raise InputError(f"{origin}, row {row}: holds a zero byte, so it is damaged or not text")
    if b"\r" in data:
        data = re.sub(rb"\r(?!\n)", b"\n", data)
    # DOS ends a file with 0x1A.
    data = data.removesuffix(b"\x1a")
    if not re.search(rb"\S", data):
        raise InputError(f"{origin}: the file is empty")

    top = islice(io.BytesIO(data), limits.HEADER_ROW)
    lines = [line[:HEADER_BYTES].decode(errors="ignore") for line in top]
    declared = re.fullmatch(r'"?sep=([^\w"\r\n])"?\W*', lines[0], re.IGNORECASE | re.ASCII)
    candidates = [mark for mark in SEPARATORS if any(mark in line for line in lines)] or [","]
    candidates = [declared[1]] if declared and declared[1].isascii() else candidates
    ranked = {
        separator: header.find([_record(lines[i:], separator)[0] for i in range(len(lines))])
        for separator in candidates
    }
    separator = max(ranked, key=lambda candidate: ranked[candidate][0])
    index = ranked[separator][1]
    headings, height = _record(lines[index:], separator)
    if separator != ",":
        findings.note(f"{origin}: separated by {SEPARATORS.get(separator, quoted(separator))}")

    names, skipped = column_names(len(headings) or 1, origin), index + height
    cells = _regular(data, separator, names, skipped, origin)
    if cells is None:
        rows = _irregular(data, separator, len(names), skipped, origin, findings)
        cells = pl.DataFrame(list(rows), schema=dict.fromkeys(names, pl.String), orient="row")
    titles = [cell for line in lines[:index] for cell in _record([line], separator)[0]]
    return replace(make_grid(origin, headings, cells, index + 2, separator), titles=titles)


def _record(lines: list[str], separator: str) -> tuple[list[str], int]:
    """The cells of the record that these lines start with, and how many lines it takes."""
    reader = csv.reader(lines[:HEADER_LINES], delimiter=separator, skipinitialspace=True)
    try:
        return [cell.strip() for cell in next(reader)], reader.line_num
    except csv.Error:
        return [], 1


def _regular(
    data: bytes, separator: str, names: list[str], skipped: int, origin: str
) -> pl.DataFrame | None:
    """The fast way, for a file with a record on each line and no stray quotes."""
    lines = _count_lines(data) - skipped
    check_cells(lines * len(names), limits.CELLS, origin)
    if b'"' in data and any(pair.encode() in data for pair in (f"{separator} ", f'" {separator}')):
        return None
    with suppress(pl.exceptions.PolarsError):
        cells = pl.read_csv(
            data,
            has_header=False,
            separator=separator,
            skip_lines=skipped,
            schema=dict.fromkeys(names, pl.String),
            missing_columns="insert",
        )
        if cells.height == lines:
            return cells
    return None


def _count_lines(data: bytes) -> int:
    """Three times as fast as `bytes.count`, in blocks that stay in the cache."""
    blocks = np.array_split(np.frombuffer(data, np.uint8), len(data) // 2**18 + 1)
    ends = sum(np.count_nonzero(block == ord("\n")) for block in blocks)
    return int(ends) + (not data.endswith(b"\n"))


def _irregular(
    data: bytes, separator: str, width: int, skipped: int, origin: str, findings: Findings
) -> Iterator[list[str]]:
    text = re.sub(f'" +(?={re.escape(separator)}|\r|\n|$)', '"', data.decode())
    lines = islice(io.StringIO(text), skipped, None)
    row = skipped
    overlong: dict[int, list[str]] = {}
    numeric: set[int] = set()
    try:
        for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            row += 1
            if not any(cell.strip() for cell in cells[width:]):
                numeric |= _numeric(cells) if row - skipped <= TELLING_ROWS else set()
            # A comment or a footer may run on.
            elif _numeric(cells):
                overlong[row] = cells
            yield (cells + [""] * width)[:width]
    except csv.Error as error:
        raise InputError(f"{origin}, row {row + 1}: a quote is left open ({error})") from None

    for row, cells in overlong.items():
        extra = next(cell for cell in cells[width:] if cell.strip())
        is_set_off = not cells[cells.index(extra, width) - 1].strip()
        # A stray separator shifts the cells after it, and so numbers into columns of words.
        is_unshifted = numeric and _numeric(cells[:width]) <= numeric and " " in extra.strip()
        if is_remark(extra) and is_set_off:
            findings.note(f"{origin}: remarks beside the rows are not read")
        elif is_remark(extra) and is_unshifted:
            findings.warn(f"{origin}: text past the header's {width} columns is not read")
        else:
            findings.fault(
                f"{origin}, row {row}: {quoted(extra)} stands past the last of the "
                f"header's {width} columns. Is there an unquoted {separator!r} in a cell?"
            )


def _numeric(cells: list[str]) -> set[int]:
    return {index for index, cell in enumerate(cells) if re.fullmatch(NUMERIC, cell)}
