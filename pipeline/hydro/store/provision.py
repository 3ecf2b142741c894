"""Read `provision.csv`, which leaves out the rows that hold nothing."""

from pathlib import Path

import polars as pl

from hydro.case import Case
from hydro.errors import InputError
from hydro.store.tables import as_frame, read_rows
from hydro_schemas.kinds import KINDS
from hydro_schemas.reserves import PROVISION

_KEY = ("period", "product", "name")


def read_provision(path: Path, case: Case) -> pl.DataFrame:
    """Whether a thing of the case may hold a product is for the verifier to say."""
    if not (case.products.height or path.exists()):
        return as_frame([], PROVISION)
    rows = read_rows(path, PROVISION, [*_KEY, "reserve_mw"])
    known = {
        "period": range(1, case.settings.periods + 1),
        "product": set(case.products["product"]),
        "name": {name for kind in KINDS for name in case[kind.table.name][kind.noun]},
    }
    faults = []
    first_rows: dict[tuple[object, ...], int] = {}
    for number, row in rows.items():
        for column in _KEY:
            if row[column] not in known[column]:
                place = f"{path}, row {number}, {column}"
                faults.append(f'{place}: the case has no {column} "{row[column]}"')
        first = first_rows.setdefault(tuple(row[column] for column in _KEY), number)
        if first != number:
            held = f"{row['product']} at {row['name']} in period {row['period']}"
            faults.append(f"{path}, row {number}: {held} is in row {first} already")
    if faults:
        raise InputError(*faults)
    return as_frame(rows.values(), PROVISION).sort(_KEY)
