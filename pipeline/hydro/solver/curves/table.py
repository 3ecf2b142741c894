"""Tables that are read along straight lines, and along their end segments beyond them.

A survey may have a row for each centimetre. A value is always read from every row. A slope comes
from the table's trend, which leaves out the rounding of its figures, and an envelope from its
outline, which has few rows and says how far the table lies from them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.curves.rows import Rows
from hydro.solver.curves.thinning import thinned
from hydro.solver.program.curve import Elementwise, OperatingPoint
from hydro.solver.program.linear import Linear

OUTLINE_ROWS = 17
"""Sixteen segments miss a smooth bend by 1/256 of what its chord does."""
TREND_ROWS = 65
"""A trend adds nothing to a program, so it can follow the slope to within a percent or two."""

Thinning = Callable[[Floats], Floats]
"""From rows of x and y to a few of them, among which are the ends."""


def few_rows(rows: Floats, most: int = OUTLINE_ROWS) -> Floats:
    return rows if len(rows) <= OUTLINE_ROWS else rows[thinned(rows[:, 0], rows[:, 1], most)]


class Segments(NamedTuple):
    """By element and segment: where it starts, its value there, its slope. The last repeats."""

    x: Floats
    y: Floats
    slope: Floats

    @property
    def intercept(self) -> Floats:
        return self.y - self.slope * self.x

    def within(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """What each segment covers of a range. It ends before it starts if that is nothing."""
        edge = np.full((len(low), 1), np.inf)
        is_last = np.diff(self.x, axis=1, append=self.x[:, -1:]) == 0
        first = np.maximum(np.hstack([-edge, self.x[:, 1:]]), low[:, None])
        last = np.minimum(
            np.where(is_last, np.inf, np.hstack([self.x[:, 1:], edge])), high[:, None]
        )
        return first, np.where(np.diff(self.x, axis=1, prepend=-edge) > 0, last, first - 1)


class _RowsWithTrend(Rows):
    @cached_property
    def trend(self) -> Rows:
        tables = map(self.of_table, range(len(self.first)))
        return Rows.of([few_rows(rows, TREND_ROWS) for rows in tables])


@dataclass(frozen=True, eq=False)
class Table(Elementwise):
    """A table for each element. Any argument begins with the axes of the elements."""

    rows: _RowsWithTrend
    number: Ints
    """Of each element's table among the `rows`, which all the elements share."""

    @classmethod
    def of(cls, tables: Sequence[Floats]) -> "Table":
        """From rows of x and y. No rows stand for a constant 0."""
        return cls(_RowsWithTrend.of(tables), np.arange(len(tables)))

    @property
    def is_fine(self) -> bool:
        """Whether any table has too many rows to be its own outline."""
        return bool((self.rows.last - self.rows.first >= OUTLINE_ROWS).any())

    def at(self, x: Floats) -> Floats:
        return self.rows.at(self._number_for(x), x)

    def slope_at(self, x: Floats) -> Floats:
        """From the row at or below x to the next."""
        return self.rows.slope_at(self._number_for(x), x)

    def integral(self, x: Floats) -> Floats:
        """From the first row on."""
        rows = self.rows
        row = rows.segment(self._number_for(x), x)
        return np.asarray(rows.area[row] + (x - rows.x[row]) * (rows.y[row] + self.at(x)) / 2)

    def inverse(self) -> "Table":
        """Of a table that rises."""
        return replace(self, rows=self.rows.swapped())

    def tangent(self, x: Linear, near: OperatingPoint) -> Linear:
        """Through the true value. Only a short step is better off with the slope of one row."""
        at = x.at(near.point)
        rows, number = self.rows, self._number_for(at)
        slope = self.slope_at(at)
        if self.is_fine and not near.is_settling:
            # Beyond the ends, the table goes on along its last two rows, whatever its trend.
            is_inside = (rows.x[rows.first[number]] <= at) & (at <= rows.x[rows.last[number]])
            slope = np.where(is_inside, rows.trend.slope_at(number, at), slope)
        return (x - at) * slope + self.at(at)

    def range(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        least, most = self.rows.extremes_between(self._number_for(low), low, high)
        ends = self.at(low), self.at(high)
        return np.minimum(np.minimum(*ends), least), np.maximum(np.maximum(*ends), most)

    def segments(self) -> Segments:
        """Every segment for every element, so this is for a table of few rows, or an outline."""
        rows = self.rows
        first = rows.first[self.number, None]
        counts = np.maximum(rows.last - rows.first, 1)
        row = first + np.minimum(np.arange(counts.max(initial=1)), counts[self.number, None] - 1)
        return Segments(rows.x[row], rows.y[row], rows.slope[row])

    def outline(self, low: Floats, high: Floats, thin: Thinning = few_rows) -> "Outline":
        """For the range of each element. A table of few rows is its own outline."""
        if not self.is_fine:
            return Outline(self, *np.zeros((2, len(self.number))))
        used, table = np.unique(self.number, return_inverse=True)
        parts = [
            self._rows_over(number, low[table == place].min(), high[table == place].max())
            for place, number in enumerate(used.tolist())
        ]
        return Outline.of(parts, list(map(thin, parts)))[table]

    def _rows_over(self, number: int, low: float, high: float) -> Floats:
        """The rows of one table that its values in this range are read from."""
        rows = self.rows
        if rows.last[number] - rows.first[number] < OUTLINE_ROWS:
            return rows.of_table(number)
        first, last = rows.segment(np.array(number), np.array([low, max(low, high)]))
        x = rows.x[first : last + 2]
        # Beyond the table, its end segments may part from an outline's without limit.
        x = np.concatenate([[low] * bool(low < x[0]), x, [high] * bool(high > x[-1])])
        return np.column_stack([x, rows.at(np.array(number), x)])

    def _number_for(self, x: Floats) -> Ints:
        return self.number.reshape(self.number.shape + (1,) * (x.ndim - self.number.ndim))


@dataclass(frozen=True, eq=False)
class Outline(Elementwise):
    """By element:  −below ≤ the true table − `table` ≤ above"""

    table: Table
    below: Floats
    above: Floats

    @classmethod
    def of(cls, whole: Sequence[Floats], thin: Sequence[Floats]) -> "Outline":
        """From the rows of each table, and some of them, among which are the ends."""
        errors = [
            rows[:, 1] - np.interp(rows[:, 0], *few.T)
            for rows, few in zip(whole, thin, strict=True)
        ]
        below = np.array([-own.min(initial=0) for own in errors])
        above = np.array([own.max(initial=0) for own in errors])
        return cls(Table.of(thin), below, above)
