"""Tables that are read along straight lines, and along their end segments beyond them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.program.curve import Curve, Detail, Elementwise, OperatingPoint, Step
from hydro.solver.program.disjunctions import choose_segment
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program


@dataclass(frozen=True, eq=False)
class Table(Elementwise):
    """By element and segment: where it starts, its value there, its slope. The last repeats."""

    x: Floats
    y: Floats
    slope: Floats

    @classmethod
    def of(cls, tables: Sequence[Floats]) -> "Table":
        """From rows of x and y. No rows stand for a constant 0."""
        arrays = np.zeros((3, len(tables), max([1, *(len(rows) - 1 for rows in tables)])))
        for element, rows in enumerate(tables):
            if len(rows):
                x, y = rows[np.argsort(rows[:, 0])].T
                slope = np.diff(y) / np.diff(x) if len(x) > 1 else np.zeros(1)
                segment = np.minimum(np.arange(arrays.shape[2]), len(slope) - 1)
                arrays[:, element] = x[segment], y[segment], slope[segment]
        return cls(*arrays)

    def at(self, x: Floats) -> Floats:
        """The first axis of `x` is the element."""
        segment = self._segment(x)
        return np.asarray(self.y[segment] + self.slope[segment] * (x - self.x[segment]))

    def slope_at(self, x: Floats) -> Floats:
        return np.asarray(self.slope[self._segment(x)])

    def integral(self, x: Floats) -> Floats:
        """From the first row on."""
        runs = np.diff(self.x, prepend=self.x[:, :1])
        areas = np.cumsum(runs * (self.y + np.roll(self.y, 1, axis=1)) / 2, axis=1)
        segment = self._segment(x)
        return np.asarray(
            areas[segment] + (x - self.x[segment]) * (self.y[segment] + self.at(x)) / 2
        )

    def inverse(self) -> "Table":
        """Of a table that rises."""
        return Table(self.y, self.x, 1 / np.where(self.slope > 0, self.slope, np.inf))

    def tangent(self, x: Linear, point: Floats) -> Linear:
        at = x.at(point)
        return (x - at) * self.slope_at(at) + self.at(at)

    def range(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        x, y = (self._beside(array, low) for array in (self.x, self.y))
        inside = (low[..., None] < x) & (x < high[..., None])
        ends = self.at(low), self.at(high)
        return (
            np.minimum(np.minimum(*ends), np.where(inside, y, np.inf).min(axis=-1)),
            np.maximum(np.maximum(*ends), np.where(inside, y, -np.inf).max(axis=-1)),
        )

    def segments_within(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """What each segment covers of a range. It ends before it starts if that is nothing."""
        edge = np.full((len(low), 1), np.inf)
        is_last = np.diff(self.x, axis=1, append=self.x[:, -1:]) == 0
        first = np.maximum(np.hstack([-edge, self.x[:, 1:]]), low[:, None])
        last = np.minimum(
            np.where(is_last, np.inf, np.hstack([self.x[:, 1:], edge])), high[:, None]
        )
        return first, np.where(np.diff(self.x, axis=1, prepend=-edge) > 0, last, first - 1)

    def _segment(self, x: Floats) -> tuple[np.ndarray, np.ndarray]:
        element = np.arange(len(x)).reshape(-1, *[1] * (x.ndim - 1))
        return element, (x[..., None] >= self._beside(self.x, x)[..., 1:]).sum(axis=-1)

    @staticmethod
    def _beside(array: Floats, x: Floats) -> Floats:
        return array.reshape(len(array), *[1] * (x.ndim - 1), array.shape[1])


@dataclass(frozen=True, eq=False)
class Lookup(Curve):
    """output = table(argument)"""

    argument: Linear
    table: Table

    @property
    def inputs(self) -> list[Linear]:
        return [self.argument]

    def value(self, point: Floats) -> Floats:
        return self.table.at(self.argument.at(point))

    def narrow(self, program: Program) -> None:
        low, high = self.table.range(*program.range(self.argument))
        program.restrict(self.output, low - 1e-8, high + 1e-8)

    def linearise(self, program: Program, near: OperatingPoint, step: Step) -> Linear:
        return self.table.tangent(self.argument, near.point)

    def add_local_model(self, program: Program, detail: Detail) -> None:
        if detail.near is None or detail.pieces > 1:
            self.add_envelope(program, detail)
            return
        # The tangent may pass the table's own range, which its argument's bounds keep anyway.
        tangent = self.table.tangent(self.argument, detail.near.point)
        columns = self.output.column
        program.low[columns], program.high[columns] = program.range(tangent)
        program.require(self.name, self.axes, self.output - tangent, 0, 0)

    def add_envelope(self, program: Program, detail: Detail) -> None:
        """least ≤ output − slope × argument ≤ most, over the table's points within the range.

        The slopes are that of the chord, and that of each segment which lies on the hull.
        """
        table = self.table
        low, high = program.range(self.argument)
        first, last = table.segments_within(low, high)
        is_open = first <= last
        has_kink = is_open.sum(axis=1) > 1
        if detail.pieces > 1 and has_kink.any():
            self[has_kink]._add_segments(program, first[has_kink], last[has_kink])

        x = np.column_stack([low, np.clip(table.x, low[:, None], high[:, None]), high])
        y = table.at(x)
        chord = (y[:, -1] - y[:, 0]) / np.maximum(high - low, 1e-30)
        slopes = np.column_stack([np.where(has_kink, chord, table.slope_at(low)), table.slope])
        offsets = y[:, None, :] - slopes[..., None] * x[:, None, :]
        least = offsets.min(axis=2)
        most = offsets.max(axis=2)
        most[~has_kink, 0] = least[~has_kink, 0]

        intercept = table.y - table.slope * table.x
        tolerance = 1e-9 * (1 + np.abs(intercept))
        counts = is_open & has_kink[:, None]
        least[:, 1:][~(counts & (least[:, 1:] > intercept - tolerance))] = -np.inf
        most[:, 1:][~(counts & (most[:, 1:] < intercept + tolerance))] = np.inf
        offset = self.output[..., None] - self.argument[..., None] * slopes
        program.require(self.name, self.axes, offset, least, most)

    def _add_segments(self, program: Program, first: Floats, last: Floats) -> None:
        """The table itself, with integers that choose the segment."""
        name, axes, table = self.name, self.axes, self.table
        one = Linear.of(np.ones(len(first)))
        shares, parts = choose_segment(program, name, axes, one, self.argument, first, last)
        exact = (shares * (table.y - table.slope * table.x) + parts * table.slope).sum(1)
        program.require(f"{name}.exact", axes, self.output - exact, 0, 0)
