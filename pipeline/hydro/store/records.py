"""Read `run.json`, and the like records of other stages."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

from hydro.errors import InputError
from hydro.schedule import RUN_FORMAT, Record
from hydro.store import documents
from hydro.store.layout import RECORD_FILE
from hydro_schemas.fields import Field, Table
from hydro_schemas.outputs import RUN


def read_record(run: Path) -> Record:
    path = run / RECORD_FILE
    if not path.exists():
        reason = f"not a run, since it holds no {RECORD_FILE}" if run.exists() else "no such folder"
        raise InputError(f"{run}: {reason}")
    values = read_fields(path, RUN, RUN_FORMAT)
    if values["status"] == "solved":
        _check(path, values, [replace(RUN[name], required=True) for name in ("cost", "objective")])
    return Record(**values)


def read_fields(path: Path, table: Table, known_format: int) -> dict[str, Any]:
    """The keys of a JSON file that the table describes."""
    document = documents.load(path, known_format)
    values = {field.name: document.get(field.name) for field in table.fields}
    _check(path, values, table.fields)
    return values


def _check(path: Path, values: dict[str, Any], fields: Sequence[Field]) -> None:
    faults = [
        f"{path}, {field.name}: {values[field.name]!r} is not a valid value"
        for field in fields
        if not _fits(field, values[field.name])
    ]
    if faults:
        raise InputError(*faults)


def _fits(field: Field, value: Any) -> bool:
    if value is None:
        return not field.required
    try:
        match field.type:
            case "whole":
                return type(value) is int and abs(value) < 2**63
            case "number":
                return type(value) in (int, float) and math.isfinite(value)
            case "day":
                return bool(date.fromisoformat(value))
            case "time":
                return bool(datetime.fromisoformat(value))
            case "json":
                return isinstance(value, dict) and bool(documents.dump(value))
            case _:
                return isinstance(value, str) and (not field.choices or value in field.choices)
    except (TypeError, ValueError, OverflowError):
        return False
