"""Read a schedule, and see that it has exactly one row for each period, plant and unit."""

from pathlib import Path

import polars as pl

from hydro.case import Case
from hydro.errors import InputError
from hydro.schedule import Schedule
from hydro.store.tables import Row, as_frame, read_rows
from hydro_schemas.fields import Table
from hydro_schemas.outputs import HYDRO, SYSTEM, THERMAL

# Even our own runs may leave these blank.
_SPARSE = (
    "time",
    "marginal_cost",
    "marginal_water_value",
    "level",
    "renewable_mw",
    "pump_mw",
    "unserved_mw",
)
_MOST_FAULTS = 20


def read_schedule(folder: Path, case: Case, *, decisions_only: bool = False) -> Schedule:
    """With `decisions_only`, what follows from the decisions may be left out."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    frames: list[pl.DataFrame] = []
    faults: list[str] = []
    for table, key, names, decided in (
        (HYDRO, "plant", case.plants["plant"].to_list(), case.plants.height),
        (THERMAL, "unit", case.thermal["unit"].to_list(), case.thermal.height),
        (SYSTEM, "", [None], case.market.height),
    ):
        path = folder / f"{table.name}.csv"
        slots = [(period, name) for period in range(1, case.settings.periods + 1) for name in names]
        try:
            if decisions_only and not decided and not path.exists():
                frames.append(as_frame([{"period": period} for period, _ in slots], table))
            else:
                required = _required(table, decisions_only, bool(decided))
                frames.append(_fill(path, table, key, slots, read_rows(path, table, required)))
        except InputError as error:
            faults += error.faults[:_MOST_FAULTS]
            if (more := len(error.faults) - _MOST_FAULTS) > 0:
                faults.append(f"{path}: and {more} more faults")
    if faults:
        raise InputError(*faults)
    return Schedule(*frames)


def _required(table: Table, decisions_only: bool, decided: bool) -> list[str]:
    if not decisions_only:
        return [name for name in table.columns if name not in _SPARSE]
    return [field.name for field in table.fields if field.required] if decided else ["period"]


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
