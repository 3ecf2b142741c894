"""Write and read a folder of water values.

value.json       its record
cuts.csv         the cuts of each stage, for a night's run
simulation.csv   the reservoirs and their flows, in each scenario
diversions.csv   the pumps and canals
outcomes.csv     the costs
system.json      the standing tables, to check those by
scenarios/       the scenarios, if they were made from a history
"""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import polars as pl

from hydro.errors import InputError
from hydro.seasons import VALUE_FORMAT, Valuation, ValueRecord
from hydro.store import documents
from hydro.store.folders import read_case_file
from hydro.store.records import read_fields
from hydro.store.results import write_result
from hydro.store.shelves import VALUES
from hydro.store.tables import as_frame, read_rows
from hydro_schemas.dtypes import dtypes
from hydro_schemas.fields import Table, number
from hydro_schemas.rivers import CUTS
from hydro_schemas.seasons import DIVERSIONS, OUTCOMES, SIMULATION, VALUE

SYSTEM_FILE = "system.json"


def write_valuation(valuation: Valuation, made: Mapping[str, pl.DataFrame], out: Path) -> Path:
    tables = {
        name: getattr(valuation, name) for name in ("cuts", "simulation", "diversions", "outcomes")
    }
    tables |= {f"scenarios/{name}": frame for name, frame in made.items()}
    files = {f"{name}.csv": frame.write_csv() for name, frame in tables.items()}
    files[VALUES.record_file] = documents.dump(asdict(valuation.record))
    files[SYSTEM_FILE] = valuation.case.json
    return write_result(VALUES, out, valuation.record.value_id, files)


def read_valuation(path: Path) -> Valuation:
    record = ValueRecord(**read_fields(path / VALUES.record_file, VALUE, VALUE_FORMAT))
    case = read_case_file(path / SYSTEM_FILE)
    values = (number(plant, "", "", required=True) for plant in case.plants["plant"])
    cuts = Table(CUTS.name, CUTS.row, (*CUTS.select("cut", "period", "time", "constant"), *values))
    tables = (_read(path, table) for table in (cuts, SIMULATION, DIVERSIONS, OUTCOMES))
    return Valuation(record, case, *tables)


def _read(folder: Path, table: Table) -> pl.DataFrame:
    path = folder / f"{table.name}.csv"
    required = [field.name for field in table.fields if field.required or field.name == "period"]
    try:
        frame = pl.read_csv(documents.read_bytes(path), schema_overrides=dtypes(table))
        numbers = pl.col(field.name for field in table.fields if field.type == "number")
        is_sound = frame.select(pl.all_horizontal(numbers.is_finite()).all()).item()
        if is_sound and not any(frame[name].has_nulls() for name in required):
            return frame.select(table.columns)
    except pl.exceptions.PolarsError:
        pass
    # That reader is ten times as slow, and says which cell is at fault.
    rows = read_rows(path, table, required)
    if not rows and table is not DIVERSIONS:
        raise InputError(f"{path}: has no rows")
    return as_frame(rows.values(), table)
