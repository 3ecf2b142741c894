"""Tables as plain rows, so that a rule reads like its formula."""

from itertools import product
from types import SimpleNamespace

import polars as pl

from hydro.errors import InputError

Row = SimpleNamespace


def rows(table: pl.DataFrame) -> list[Row]:
    return [Row(**row) for row in table.iter_rows(named=True)]


def by_period(
    table: pl.DataFrame, key: str, periods: int, names: list[str]
) -> dict[tuple[int, str], Row]:
    """The one row of each period and name."""
    found = {(row.period, getattr(row, key)): row for row in rows(table)}
    if len(found) != table.height or found.keys() != set(product(range(1, periods + 1), names)):
        raise InputError(f"The schedule does not hold exactly one row for each period and {key}.")
    return found
