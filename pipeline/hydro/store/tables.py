"""Read a run's CSV files, whether we wrote them, another tool did, or someone edited them."""

import csv
import io
import logging
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import polars as pl

from hydro.errors import InputError
from hydro.store.documents import read_bytes
from hydro_schemas.dtypes import dtypes
from hydro_schemas.fields import FieldType, Table

log = logging.getLogger("hydro")

Row = dict[str, Any]

_FLAGS = {"true": True, "false": False, "1": True, "0": False, "1.0": True, "0.0": False}
# Far beyond any schedule, and small enough that no product in a rule overflows.
_LARGEST = 1e50


def read_rows(path: Path, table: Table, required: Collection[str]) -> dict[int, Row]:
    """The rows by their number in the file. Blank cells are left out."""
    header, lines, decimal_comma = _split(path)
    header = [name if name in table.columns else name.lower() for name in header]
    faults = [
        f"{path}: the column {name} appears twice"
        for name in table.columns
        if header.count(name) > 1
    ]
    faults += [f"{path}: the column {name} is missing" for name in required if name not in header]
    if faults:
        raise InputError(*faults)
    for name in header:
        if name not in (*table.columns, "", "note", "comment"):
            log.warning("%s: the column %s is not one of a run's, and is not read", path, name)

    fields = [(header.index(f.name), f.name, f.type) for f in table.fields if f.name in header]
    rows: dict[int, Row] = {}
    for number, cells in lines:
        if len(cells) != len(header):
            faults.append(f"{path}, row {number}: {len(cells)} cells for {len(header)} columns")
            continue
        row = rows[number] = {}
        for position, name, kind in fields:
            if text := cells[position].strip():
                parse, expected = _PARSERS[kind]
                spelling = text.replace(",", ".") if decimal_comma and kind == "number" else text
                try:
                    row[name] = parse(spelling)
                except (ValueError, KeyError):
                    faults.append(f'{path}, row {number}, {name}: "{text}" is not {expected}')
            elif name in required:
                faults.append(f"{path}, row {number}, {name}: the cell is blank")
    if faults:
        raise InputError(*faults)
    return rows


def as_frame(rows: Collection[Row], table: Table) -> pl.DataFrame:
    columns = {name: [row.get(name) for row in rows] for name in table.columns}
    return pl.DataFrame(columns, schema=dtypes(table))


def _split(path: Path) -> tuple[list[str], list[tuple[int, list[str]]], bool]:
    try:
        text = read_bytes(path).decode("utf-8-sig")
        # A spreadsheet separates by semicolons where the comma is the decimal mark.
        semicolons = ";" in text.partition("\n")[0]
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=";" if semicolons else ",")
        lines = [(number, cells) for number, cells in enumerate(reader, start=1) if any(cells)]
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path}: not a CSV file in UTF-8 ({error})") from None
    if not lines:
        raise InputError(f"{path}: the file is empty")
    return [name.strip() for name in lines[0][1]], lines[1:], semicolons


def _number(text: str) -> float:
    value = float(text)
    if not abs(value) < _LARGEST:
        raise ValueError(text)
    return value


def _whole(text: str) -> int:
    value = float(text)
    if not (value.is_integer() and abs(value) < 2**53):
        raise ValueError(text)
    return int(value)


_PARSERS: dict[FieldType, tuple[Callable[[str], object], str]] = {
    "number": (_number, f"a finite number below {_LARGEST:g}"),
    "whole": (_whole, "a whole number"),
    "flag": (lambda text: _FLAGS[text.lower()], "true or false"),
    "text": (str, "text"),
    "time": (str, "text"),
}
