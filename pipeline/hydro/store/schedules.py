"""Read a schedule, and see that each file has exactly one row for each period and name."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from hydro.case import Case
from hydro.errors import InputError
from hydro.schedule import Schedule
from hydro.store.maintenance import read_in_maintenance
from hydro.store.provision import read_provision
from hydro.store.tables import Row, as_frame, read_rows
from hydro_schemas import outputs
from hydro_schemas.fields import Table
from hydro_schemas.kinds import KINDS
from hydro_schemas.kinds.plant import PLANT
from hydro_schemas.maintenance import IN_MAINTENANCE
from hydro_schemas.reserves import PROVISION

# Even a run with no rows for them has the files of format 1.
_ALWAYS = [table.name for table in outputs.SCHEDULE if table.since == 1]
# Even our own runs may leave these blank.
_SPARSE = ("time", "marginal_cost", "marginal_water_value", "head", "efficiency")
_MOST_FAULTS = 20


def written(schedule: Schedule) -> dict[str, pl.DataFrame]:
    """The tables that a run's folder holds."""
    needed = [*_ALWAYS, PROVISION.name] if schedule.products.height else _ALWAYS
    return {name: rows for name, rows in schedule.tables.items() if rows.height or name in needed}


def read_schedule(folder: Path, case: Case, *, decisions_only: bool = False) -> Schedule:
    """With `decisions_only`, what follows from the decisions may be left out."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    frames: dict[str, pl.DataFrame] = {}
    faults: list[str] = []
    for table in outputs.SCHEDULE:
        path = folder / f"{table.name}.csv"
        try:
            if table is PROVISION:
                frames[table.name] = read_provision(path, case)
            elif table is IN_MAINTENANCE:
                frames[table.name] = read_in_maintenance(path, case, may_be_left_out=decisions_only)
            else:
                frames[table.name] = _read(path, table, case, decisions_only=decisions_only)
        except InputError as error:
            faults += error.faults[:_MOST_FAULTS]
            if (more := len(error.faults) - _MOST_FAULTS) > 0:
                faults.append(f"{path}: and {more} more faults")
    if faults:
        raise InputError(*faults)
    return Schedule(**frames)


def _read(path: Path, table: Table, case: Case, *, decisions_only: bool) -> pl.DataFrame:
    key, names = _named(table, case)
    slots = [(period, name) for period in range(1, case.settings.periods + 1) for name in names]
    rows = _rows(path, table, case, decisions_only=decisions_only, has_slots=bool(slots))
    if rows is None:
        rows = dict(enumerate(({"period": t, key: name} for t, name in slots), start=1))
    return _fill(path, table, key, slots, rows)


def _named(table: Table, case: Case) -> tuple[str, Sequence[str | None]]:
    """The column that tells a period's rows apart, and the names that it has to hold."""
    for kind in KINDS:
        if table is kind.output:
            return kind.noun, case[kind.table.name][kind.noun].to_list()
    return ("bus", case.buses) if table is outputs.BUSES else ("", [None])


def _rows(
    path: Path, table: Table, case: Case, *, decisions_only: bool, has_slots: bool
) -> dict[int, Row] | None:
    """None if the file is left out, and may be."""
    if decisions_only:
        decided = bool(case.market.height) if table is outputs.SYSTEM else has_slots
        required = [f.name for f in table.fields if f.required] if decided else ["period"]
        needed = decided and table is not outputs.BUSES
    else:
        # A run of an earlier format lacks the later columns.
        optional = {*_SPARSE, *(field.name for field in table.later_fields)}
        required = [name for name in table.columns if name not in optional]
        needed = has_slots or table.name in _ALWAYS
    if not (needed or path.exists()):
        return None
    if decisions_only and table is PLANT.output and case.turbines.height:
        return _plant_rows(path, case)
    return read_rows(path, table, required)


def _plant_rows(path: Path, case: Case) -> dict[int, Row]:
    """A discharge may be left out where turbines decide it, or where there can be none."""
    rows = read_rows(path, PLANT.output, ["period", "plant", "spill"])
    plain = case.plants.join(case.turbines, on="plant", how="anti")
    most = dict(plain.select("plant", "discharge_max").iter_rows())
    faults = []
    for number, row in rows.items():
        if "discharge" not in row and row["plant"] in most:
            row["discharge"] = 0.0
            if most[row["plant"]]:
                reason = f"none is given, and {row['plant']} has no turbines"
                faults.append(f"{path}, row {number}, discharge: {reason}")
    if faults:
        raise InputError(*faults)
    return rows


def _fill(
    path: Path, table: Table, key: str, slots: list[tuple[int, str | None]], rows: dict[int, Row]
) -> pl.DataFrame:
    def label(period: int, name: str | None) -> str:
        return f"period {period}" if name is None else f"{key} {name} in period {period}"

    numbers: dict[tuple[int, str | None], int] = dict.fromkeys(slots, 0)
    faults = []
    for number, row in rows.items():
        slot = row["period"], row.get(key)
        if slot not in numbers:
            faults.append(f"{path}, row {number}: the case has no {label(*slot)}")
        elif numbers[slot]:
            faults.append(f"{path}, row {number}: {label(*slot)} is in row {numbers[slot]} already")
        else:
            numbers[slot] = number
    faults += [f"{path}: no row for {label(*slot)}" for slot in slots if not numbers[slot]]
    if faults:
        raise InputError(*faults)
    return as_frame([rows[number] for number in numbers.values()], table)
