"""Array types, and the few operations on arrays that every part of the solver needs."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

ROUNDING = 1e-9
"""Keeps a time that is a whole number of periods from being rounded to one more, or one fewer."""


def earlier(series: Floats | Ints | Flags, first: ArrayLike) -> Floats:
    """Each row's value one period earlier, with `first` standing before period 1."""
    shifted = np.empty(series.shape)
    shifted[:, 0] = first
    shifted[:, 1:] = series[:, :-1]
    return shifted


def column(table: pl.DataFrame, name: str, blank: ArrayLike = np.nan) -> Floats:
    """A misspelt name is an error, which polars raises."""
    values = np.array(table[name].to_list(), dtype=np.float64)
    return np.where(np.isnan(values), blank, values)


def places(names: Iterable[str | None], among: Sequence[str]) -> Ints:
    """Where each name stands; -1 for one that is blank or not among them."""
    place: dict[str | None, int] = {name: index for index, name in enumerate(among)}
    return np.array([place.get(name, -1) for name in names], np.int64)


def rows_of(table: pl.DataFrame, key: str, names: Sequence[str], *columns: str) -> list[Floats]:
    """For each name, its rows of these columns."""
    values = np.column_stack([column(table, name) for name in columns])
    owner = places(table[key], names)
    order = np.argsort(owner, kind="stable")
    return np.split(values[order], np.searchsorted(owner[order], np.arange(len(names))))[1:]
