"""Rows on standard output: a table for people, CSV or JSON for programs."""

import csv
import json
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, time
from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from typer import Option

from hydro.cli.terminal import log, printable
from hydro.errors import UsageError


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[
    Format, Option("--format", help="A table to read; CSV, or a JSON array, at full precision.")
]

Rows = Sequence[Sequence[object]]


def print_rows(
    columns: Sequence[str], rows: Rows, form: Format, styles: Mapping[str, str] | None = None
) -> None:
    """`styles` holds format specifications for a table's columns."""
    if form is Format.TABLE:
        for line in table_lines(columns, rows, styles or {}):
            print(line)
    elif form is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([columns, *([_text(value) for value in row] for row in rows)])
    else:
        _print_json(columns, rows)
    sys.stdout.flush()


def print_sentences(sentences: Sequence[str], form: Format) -> None:
    """Beneath a table; and on standard error where a program reads the rows."""
    text = "\n".join(sentences)
    if text and form is Format.TABLE:
        print(f"\n{printable(text)}", flush=True)
    elif text:
        log.info("%s", text)


def table_lines(columns: Sequence[str], rows: Rows, styles: Mapping[str, str]) -> Iterator[str]:
    # Rich's own tables take seconds over a few thousand rows, and cut cells short in a pipe.
    from rich.cells import cell_len

    padded = []
    for position, column in enumerate(columns):
        values = [row[position] for row in rows]
        cells = [_cell(column, ""), *(_cell(value, styles.get(column, "")) for value in values)]
        width = max(map(cell_len, cells))
        cells.insert(1, "-" * width)
        gaps = [" " * (width - cell_len(cell)) for cell in cells]
        numeric = any(type(value) in (int, float, Decimal) for value in values)
        padded.append(map(str.__add__, gaps, cells) if numeric else map(str.__add__, cells, gaps))
    for line in zip(*padded, strict=True):
        yield "  ".join(line).rstrip()


def _print_json(columns: Sequence[str], rows: Rows) -> None:
    if repeated := {column for column in columns if columns.count(column) > 1}:
        raise UsageError(
            f"JSON cannot hold two columns called {min(repeated)}: rename one with AS."
        )
    objects = (dict(zip(columns, map(_plain, row), strict=True)) for row in rows)
    print("[" + ",\n ".join(json.dumps(item, ensure_ascii=False) for item in objects) + "]")


def _cell(value: object, style: str) -> str:
    text = format(value, style or ".10g") if isinstance(value, float) else _text(value)
    return printable(text).replace("\n", "\\n")


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool | list | dict):
        return json.dumps(_plain(value), ensure_ascii=False)
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _plain(value: object) -> object:
    """The nearest value that JSON has."""
    match value:
        case float() | Decimal():
            return float(value) if math.isfinite(value) else None
        case None | int() | str():
            return value
        case list() | tuple():
            return [_plain(item) for item in value]
        case dict():
            return {_text(key): _plain(item) for key, item in value.items()}
        case _:
            return _text(value)
