"""Read `in_maintenance.csv`, which has rows only for the periods of a machine's maintenance."""

from pathlib import Path

import polars as pl

from hydro.case import Case
from hydro.errors import InputError
from hydro.store.tables import as_frame, read_rows
from hydro_schemas.maintenance import IN_MAINTENANCE

_KEY = ("period", "name")


def read_in_maintenance(path: Path, case: Case, *, may_be_left_out: bool) -> pl.DataFrame:
    """Whether these are the right periods is for the verifier to say."""
    if not path.exists() and (may_be_left_out or not case.maintenance.height):
        return as_frame([], IN_MAINTENANCE)
    rows = read_rows(path, IN_MAINTENANCE, _KEY)
    faults = []
    if case.maintenance.height and not (rows or may_be_left_out):
        faults.append(f"{path}: has no rows, though the case has maintenance")
    first_rows: dict[tuple[int, str], int] = {}
    for number, row in rows.items():
        period, name, place = row["period"], row["name"], f"{path}, row {number}"
        if not 1 <= period <= case.settings.periods:
            faults.append(f'{place}, period: the case has no period "{period}"')
        if name not in case.maintenance["name"]:
            faults.append(f'{place}, name: the case has no maintenance of "{name}"')
        if (first := first_rows.setdefault((period, name), number)) != number:
            faults.append(f"{place}: {name} in period {period} is in row {first} already")
    if faults:
        raise InputError(*faults)
    return as_frame(rows.values(), IN_MAINTENANCE).sort(_KEY)
