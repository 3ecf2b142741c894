"""An output that depends on the flow alone: a broken line through the points of its table.

Its concave hull is a few rows, which hold whatever the heads are. So they are stated once, with the
rules. Where the line is concave and power is worth having, output lies on that hull by itself: the
river is then an exact mixed-integer linear program, and nothing needs refining.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.curves.laws import OutputChart
from hydro.solver.curves.surface import Surface
from hydro.solver.program.curve import Detail, OperatingPoint
from hydro.solver.program.disjunctions import choose_segment
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program
from hydro.solver.program.statement import Statement

MOST_POINTS = 12
"""With more, a line is treated as any other curve, whose envelope does not grow with its table."""
STRAIGHT = 1e-9
"""The share of the output by which rounding may put a point of a straight line off it."""


@dataclass(frozen=True, eq=False)
class Piecewise(Surface):
    """Arrays of points are by element and point, from the lowest flow to the highest."""

    flows: Floats
    outputs: Floats
    is_concave: Flags

    @classmethod
    def of(cls, curve: Surface) -> Self:
        """From a curve whose law does not depend on its head."""
        low, high = curve.low[:, None], curve.high[:, None]
        flows = np.hstack([low, np.clip(curve.law.knots, low, high), high])
        outputs = curve.law.at(flows, np.zeros(flows.shape))
        slopes, is_segment = _slopes(flows, outputs)
        bulge = _lifts(flows, outputs, slopes) - (outputs[:, :-1] - slopes * flows[:, :-1])
        is_concave = (bulge * is_segment <= STRAIGHT * outputs.max(axis=1, keepdims=True)).all(
            axis=1
        )
        no_head = replace(curve, head=Linear.of(np.zeros(len(low))))
        inherited = {field.name: getattr(no_head, field.name) for field in fields(no_head)}
        return cls(**inherited, flows=flows, outputs=outputs, is_concave=is_concave)

    @property
    def is_stated_in_rows(self) -> bool:
        return bool(self.is_concave.all())

    def state_hull(self, program: Program) -> None:
        """output ≤ a × share + b × flow, for each edge of the concave hull"""
        self._add_hull(program, "max", 1)
        if self.holds_reserve:
            self._add_hull(program, "min", -1)

    def add_envelope(self, program: Program, detail: Detail) -> None:
        """The hull from above is there already. In pieces, it is the broken line itself."""
        if detail.pieces > 1:
            self._add_segments(program)
        elif detail.both_sides and not self.holds_reserve:
            self._add_hull(program, "min", -1)

    def add_local_model(self, program: Program, detail: Detail) -> None:
        self.add_envelope(program, detail)

    def convexify(self, program: Program, near: OperatingPoint) -> None:
        self.add_envelope(program, Detail(both_sides=True))

    def _add_hull(self, program: Program, which: str, side: int) -> None:
        slopes, is_edge = _hull_slopes(self.flows, side * self.outputs)
        lifts = _lifts(self.flows, side * self.outputs, slopes)
        edges = self.share[..., None] * lifts + self.flow[..., None] * slopes
        room = edges - self.output[..., None] * side
        program.require(f"{self.name}.{which}", self.axes, room, low=0, where=is_edge)

    def _add_segments(self, program: Program) -> None:
        """output = Σ (z × intercept + x × slope), with integers z that choose the segment"""
        slopes, is_segment = _slopes(self.flows, self.outputs)
        is_segment[:, 0] |= ~is_segment.any(axis=1)
        first = self.flows[:, :-1]
        last = np.where(is_segment, self.flows[:, 1:], first - 1)
        name, axes = self.name, self.axes
        shares, parts = choose_segment(program, name, axes, self.share, self.flow, first, last)
        on_the_line = (shares * (self.outputs[:, :-1] - slopes * first) + parts * slopes).sum(1)
        program.require(f"{name}.exact", axes, self.output - on_the_line, 0, 0)


def state_output_charts(program: Statement, curve: Surface) -> None:
    """Add a curve to a statement: as `Piecewise`, as far as its charts are single lines."""
    law = curve.law
    if type(law) is not OutputChart or law.knots.shape[1] > MOST_POINTS:
        program.derived.append(curve)
        return
    is_a_line = (law.charts.by_head[law.chart] == 0) & ~law.is_fine
    if not is_a_line.all():
        program.derived.append(curve[~is_a_line])
    if is_a_line.any():
        lines = Piecewise.of(curve[is_a_line])
        lines.state_hull(program)
        program.derived.append(lines)


def _slopes(x: Floats, y: Floats) -> tuple[Floats, Flags]:
    """From each point to the next, and whether those two differ."""
    run = np.diff(x)
    is_segment = run > STRAIGHT * x[:, -1:]
    return np.diff(y) / np.where(is_segment, run, np.inf), is_segment


def _lifts(x: Floats, y: Floats, slopes: Floats) -> Floats:
    """The least intercept with which a line of each slope is above every point."""
    return np.asarray((y[:, None, :] - slopes[..., None] * x[:, None, :]).max(axis=2))


def _hull_slopes(x: Floats, y: Floats) -> tuple[Floats, Flags]:
    """The slopes of the upper hull's edges, and which of the places hold one.

    From each corner, the next is the point to which the line is steepest.
    """
    element = np.arange(len(x))
    corner = np.zeros(len(x), np.int64)
    slopes = np.zeros((len(x), x.shape[1] - 1))
    is_edge = np.zeros(slopes.shape, np.bool_)
    for edge in range(slopes.shape[1]):
        run = x - x[element, corner, None]
        is_ahead = run > STRAIGHT * x[:, -1:]
        rise = y - y[element, corner, None]
        to_each = np.where(is_ahead, rise / np.where(is_ahead, run, 1.0), -np.inf)
        is_edge[:, edge] = is_ahead.any(axis=1)
        slopes[:, edge] = np.where(is_edge[:, edge], to_each.max(axis=1), 0.0)
        corner = np.where(is_edge[:, edge], to_each.argmax(axis=1), corner)
    # A range of one flow has no edge, and still needs its row.
    is_edge[:, 0] = True
    return slopes, is_edge
