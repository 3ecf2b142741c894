"""Read `run.json`."""

import math
from datetime import date, datetime
from pathlib import Path
from typing import Any

from hydro.errors import InputError
from hydro.schedule import RUN_FORMAT, Record
from hydro.store import documents
from hydro.store.layout import RECORD_FILE
from hydro_schemas.fields import Field
from hydro_schemas.outputs import RUN


def read_record(run: Path) -> Record:
    path = run / RECORD_FILE
    if not path.exists():
        reason = f"not a run, since it holds no {RECORD_FILE}" if run.exists() else "no such folder"
        raise InputError(f"{run}: {reason}")
    document = documents.load(path, RUN_FORMAT)
    values: dict[str, Any] = {field.name: document.get(field.name) for field in RUN.fields}
    needed = ("cost", "objective") if values["status"] == "solved" else ()
    faults = [
        f"{path}, {field.name}: {values[field.name]!r} is not a valid value"
        for field in RUN.fields
        if not _fits(field, values[field.name], field.required or field.name in needed)
    ]
    if faults:
        raise InputError(*faults)
    return Record(**values)


def _fits(field: Field, value: Any, required: bool) -> bool:
    if value is None:
        return not required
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
