"""The linear program of one stage, and the few steps by which it is stated.

A season solves each a thousand times with other water, so unlike a night's it has no names, and
none of its bounds rests on the inflows.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hydro.solver.arrays import Floats, Ints


class Figures(NamedTuple):
    """All that a scenario's conditions may change, scaled."""

    cost: Floats
    low: Floats
    high: Floats
    floor: Floats
    ceiling: Floats
    constant: float


@dataclass(frozen=True, eq=False)
class Layout:
    """The matrix, scaled, and where in it the water is."""

    matrix: sparse.csr_array
    size: Floats
    """By variable: what a scaled 1 stands for."""
    row_size: Floats
    money: float
    """What a scaled cost of 1 stands for."""


class Builder:
    def __init__(self, money: float) -> None:
        self.money = money
        self.constant = 0.0
        self.width = self.height = 0
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[list[Floats]] = []

    def variables(
        self, low: ArrayLike, high: ArrayLike, *, size: float, cost: ArrayLike = 0.0
    ) -> Ints:
        """As many as the arguments have between them, in their shape."""
        figures = np.array(np.broadcast_arrays(low, high, cost, size), np.float64)
        self._columns.append(figures.reshape(4, -1))
        self.width += figures[0].size
        return np.arange(self.width - figures[0].size, self.width).reshape(figures[0].shape)

    def rows(self, floor: ArrayLike, ceiling: ArrayLike, *, size: float) -> Ints:
        figures = np.array(np.broadcast_arrays(floor, ceiling, size), np.float64)
        self._rows.append(figures.reshape(3, -1))
        self.height += figures[0].size
        return np.arange(self.height - figures[0].size, self.height).reshape(figures[0].shape)

    def add(self, rows: ArrayLike, variables: ArrayLike, weights: ArrayLike = 1.0) -> None:
        """A row of -1 stands for none, as for water that leaves the system."""
        self._entries.append([one.ravel() for one in np.broadcast_arrays(rows, variables, weights)])

    def soft_rows(
        self, floor: ArrayLike, ceiling: ArrayLike, price: ArrayLike, size: float
    ) -> Ints:
        """Each unit by which one is missed has this price. One without any limit is -1."""
        low, high, cost = np.broadcast_arrays(floor, ceiling, price)
        exists = np.isfinite(low) | np.isfinite(high)
        rows = np.full(low.shape, -1)
        rows[exists] = self.rows(low[exists], high[exists], size=size)
        for side, sign in ((low, 1), (high, -1)):
            limited = np.isfinite(side)
            self.add(rows[limited], self.variables(0, np.inf, size=size, cost=cost[limited]), sign)
        return rows

    def figures(self) -> Figures:
        low, high, cost, size = np.hstack(self._columns)
        floor, ceiling, row_size = np.hstack(self._rows)
        return Figures(
            cost=cost * size / self.money,
            low=low / size,
            high=high / size,
            floor=floor / row_size,
            ceiling=ceiling / row_size,
            constant=self.constant / self.money,
        )

    def layout(self) -> Layout:
        size, row_size = np.hstack(self._columns)[-1], np.hstack(self._rows)[-1]
        row, variable, weight = map(np.concatenate, zip(*self._entries, strict=True))
        kept = (row >= 0) & (weight != 0)
        row, variable = row[kept].astype(np.int64), variable[kept].astype(np.int64)
        weight = weight[kept] * size[variable] / row_size[row]
        matrix = sparse.csr_array((weight, (row, variable)), shape=(self.height, self.width))
        return Layout(matrix, size, row_size, self.money)
