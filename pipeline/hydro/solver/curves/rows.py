"""The rows of several tables, end to end, and searches in them that do not look at every row."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydro.solver.arrays import Floats, Ints


class Rows:
    """Arrays are by row. A table's rows are in the order of x, and it has at least one."""

    def __init__(self, table: Ints, x: Floats, y: Floats) -> None:
        """The tables are numbered from 0, and in order."""
        self.x = x
        self.y = y
        self.first = np.flatnonzero(np.diff(table, prepend=-1))
        self.last = np.flatnonzero(np.diff(table, append=-1))
        """By table."""
        self._table = table
        self._keys = _keys(table, x)
        self._last_segment = np.maximum(self.first, self.last - 1)

        has_next = np.diff(table, append=-1) == 0
        self._run = np.diff(x, append=0) * has_next
        self._rise = np.diff(y, append=0) * has_next
        self.slope = self._rise / np.where(self._run > 0, self._run, np.inf)
        """To the next row of its table; 0 if there is none."""

    @classmethod
    def of(cls, tables: Sequence[Floats]) -> Self:
        """From rows of x and y in any order. No rows stand for a constant 0."""
        filled = [rows if len(rows) else np.zeros((1, 2)) for rows in tables]
        in_order = [rows[np.argsort(rows[:, 0])] for rows in filled]
        x, y = np.vstack([np.zeros((0, 2)), *in_order]).T
        table = np.repeat(np.arange(len(filled)), [len(rows) for rows in filled])
        return cls(table.astype(np.int64), x.copy(), y.copy())

    def swapped(self) -> Self:
        """With x for y, of tables that rise."""
        return type(self)(self._table, self.y, self.x)

    def of_table(self, table: int) -> Floats:
        own = slice(self.first[table], self.last[table] + 1)
        return np.column_stack([self.x[own], self.y[own]])

    def segment(self, table: Ints, x: Floats) -> Ints:
        """The row at which the segment of x starts. Beyond a table, that of its end segment."""
        row = np.searchsorted(self._keys, _keys(table, x), "right") - 1
        return np.asarray(np.clip(row, self.first[table], self._last_segment[table]))

    def at(self, table: Ints, x: Floats) -> Floats:
        row = self.segment(table, x)
        return np.asarray(self.y[row] + self.slope[row] * (x - self.x[row]))

    def slope_at(self, table: Ints, x: Floats) -> Floats:
        return np.asarray(self.slope[self.segment(table, x)])

    def held_at(self, table: Ints, x: Floats) -> Floats:
        """Beyond a table's ends, its end value holds."""
        return self.at(table, np.clip(x, self.x[self.first[table]], self.x[self.last[table]]))

    @cached_property
    def area(self) -> Floats:
        """Under its table, from the first row to this one."""
        strips = self._run * (self.y + self._rise / 2)
        # Table by table, so that a large one does not round away the areas of a small one.
        sums = [np.cumsum(own) - own for own in np.split(strips, self.first[1:])]
        return np.concatenate(sums)

    def extremes_between(self, table: Ints, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The least and the most y at which a table turns; infinite if it only rises or falls."""
        keys, least, most = self._turns
        start = np.searchsorted(keys, _keys(table, low), "right")
        end = np.searchsorted(keys, _keys(table, high), "left")
        # Two runs of 2 ** size turns, one from each end, cover them all.
        has_any = start < end
        size = np.log2(np.where(has_any, end - start, 1)).astype(np.int64)
        runs = np.where(has_any, [start, end - 2**size], len(keys))
        return least[size, runs].min(axis=0), most[size, runs].max(axis=0)

    @cached_property
    def _turns(self) -> tuple[NDArray[np.complex128], Floats, Floats]:
        """Their keys; and by size and turn, the least and most y of 2 ** size turns from it on."""
        moves = np.flatnonzero(self._rise)
        turns = moves[1:][np.diff(np.sign(self._rise[moves])) != 0]
        # One more, after the last, stands for none.
        least = [np.append(self.y[turns], np.inf)]
        most = [np.append(self.y[turns], -np.inf)]
        while 2 ** len(least) <= len(turns):
            ahead = np.minimum(np.arange(len(turns) + 1) + 2 ** (len(least) - 1), len(turns))
            least.append(np.minimum(least[-1], least[-1][ahead]))
            most.append(np.maximum(most[-1], most[-1][ahead]))
        return self._keys[turns], np.array(least), np.array(most)


def _keys(table: ArrayLike, x: Floats) -> NDArray[np.complex128]:
    """Complex numbers sort by their real part first, so one search serves all the tables."""
    keys = np.empty(np.broadcast_shapes(np.shape(table), x.shape), np.complex128)
    keys.real = table
    keys.imag = x
    return keys
