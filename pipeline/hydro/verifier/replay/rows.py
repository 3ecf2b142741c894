"""Tables as plain rows, so that a rule reads like its formula."""

from collections import defaultdict
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

import polars as pl

from hydro.errors import InputError

Row = SimpleNamespace


def rows(table: pl.DataFrame) -> list[Row]:
    return [Row(**row) for row in table.iter_rows(named=True)]


def grouped(table: pl.DataFrame, key: str) -> dict[Any, list[Row]]:
    """The rows of each name, which are none for a name that the table lacks."""
    groups = defaultdict(list)
    for row in rows(table):
        groups[getattr(row, key)].append(row)
    return groups


def series(
    table: pl.DataFrame, key: str, periods: int, names: Iterable[str]
) -> dict[str, list[Row]]:
    """Each name's rows of a schedule, in the order of time."""
    found, horizon = grouped(table.sort("period"), key), list(range(1, periods + 1))
    if found.keys() != set(names) or any(
        [row.period for row in own] != horizon for own in found.values()
    ):
        raise InputError(f"The schedule does not hold exactly one row for each period and {key}.")
    return found


def stated_or(stated: float | None, computed: float) -> float:
    """A stated figure is held to its own rule, and then stands for the true one in the others."""
    return computed if stated is None else stated
