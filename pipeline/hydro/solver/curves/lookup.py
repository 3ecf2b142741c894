"""A variable that is read from a table, such as a level from its volume."""

from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.curves.table import Outline, Table
from hydro.solver.program.curve import Curve, Detail, OperatingPoint, Step
from hydro.solver.program.disjunctions import choose_segment
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program


@dataclass(frozen=True, eq=False)
class Lookup(Curve):
    """output = table(argument) − datum"""

    argument: Linear
    table: Table
    datum: Floats
    """Near the table's values, so that a row's error is not measured against an altitude."""

    @property
    def inputs(self) -> list[Linear]:
        return [self.argument]

    @property
    def has_fine_table(self) -> bool:
        return self.table.is_fine

    def value(self, point: Floats) -> Floats:
        return self.table.at(self.argument.at(point)) - self.datum

    def narrow(self, program: Program) -> None:
        low, high = self.table.range(*program.range(self.argument))
        program.restrict(self.output, low - self.datum - 1e-8, high - self.datum + 1e-8)

    def linearise(self, program: Program, near: OperatingPoint, step: Step) -> Linear:
        return self.table.tangent(self.argument, near) - self.datum

    def add_local_model(self, program: Program, detail: Detail) -> None:
        if detail.near is None or detail.pieces > 1:
            self.add_envelope(program, detail)
            return
        # The tangent may pass the table's own range, which its argument's bounds keep anyway.
        tangent = self.table.tangent(self.argument, detail.near) - self.datum
        columns = self.output.column
        program.low[columns], program.high[columns] = program.range(tangent)
        program.require(self.name, self.axes, self.output - tangent, 0, 0)

    def add_envelope(self, program: Program, detail: Detail) -> None:
        """least ≤ output − slope × argument ≤ most, over the outline's points within the range.

        The slopes are that of the chord, and that of each segment which lies on the hull. Each row
        is then widened by as much as the table lies off its outline.
        """
        low, high = program.range(self.argument)
        outline = self.table.outline(low, high)
        table, segments = outline.table, outline.table.segments()
        first, last = segments.within(low, high)
        is_open = first <= last
        has_kink = is_open.sum(axis=1) > 1
        if detail.pieces > 1 and has_kink.any():
            self[has_kink]._add_segments(
                program, outline[has_kink], first[has_kink], last[has_kink]
            )

        x = np.column_stack([low, np.clip(segments.x, low[:, None], high[:, None]), high])
        y = table.at(x)
        chord = (y[:, -1] - y[:, 0]) / np.maximum(high - low, 1e-30)
        slopes = np.column_stack([np.where(has_kink, chord, table.slope_at(low)), segments.slope])
        offsets = y[:, None, :] - slopes[..., None] * x[:, None, :]
        least = offsets.min(axis=2)
        most = offsets.max(axis=2)
        most[~has_kink, 0] = least[~has_kink, 0]

        intercept = segments.intercept
        tolerance = 1e-9 * (1 + np.abs(intercept))
        counts = is_open & has_kink[:, None]
        least[:, 1:][~(counts & (least[:, 1:] > intercept - tolerance))] = -np.inf
        most[:, 1:][~(counts & (most[:, 1:] < intercept + tolerance))] = np.inf
        offset = (self.output + self.datum)[..., None] - self.argument[..., None] * slopes
        least -= outline.below[:, None]
        most += outline.above[:, None]
        program.require(self.name, self.axes, offset, least, most)

    def _add_segments(
        self, program: Program, outline: Outline, first: Floats, last: Floats
    ) -> None:
        """The outline itself, with integers that choose the segment."""
        name, axes, segments = self.name, self.axes, outline.table.segments()
        one = Linear.of(np.ones(len(first)))
        shares, parts = choose_segment(program, name, axes, one, self.argument, first, last)
        exact = (shares * segments.intercept + parts * segments.slope).sum(1)
        off_it = self.output + self.datum - exact
        program.require(f"{name}.exact", axes, off_it, -outline.below, outline.above)
