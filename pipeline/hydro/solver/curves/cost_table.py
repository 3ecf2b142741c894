"""A unit's table of costs that has many rows: an outline for the rows, and a curve for the rest."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.curves.table import Outline, Table, few_rows
from hydro.solver.curves.thinning import STRAIGHT
from hydro.solver.program.curve import Curve, Detail, OperatingPoint, Step
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program

CONVEX_ROWS = 33
"""A convex outline needs no choice of a segment, so it can afford more of them."""


@dataclass(frozen=True, eq=False)
class Remainder(Curve):
    """cost = on × (price × (table(P) − outline(P)) − least), which is never below 0

    Its `output` is the variable P − on × low. It is too small and too rough to steer by, so no
    program has it. Only a candidate pays it.
    """

    on: Linear
    power: Linear
    table: Table
    outline: Table
    price: Floats
    least: Floats

    @property
    def is_cost(self) -> bool:
        return True

    @property
    def is_stated_in_rows(self) -> bool:
        return True

    def value(self, point: Floats) -> Floats:
        power = self.power.at(point)
        off_outline = self.table.at(power) - self.outline.at(power)
        return np.asarray(self.on.at(point) * (self.price * off_outline - self.least))

    def weighted(self, weight: float) -> Self:
        return replace(self, price=self.price * weight, least=self.least * weight)

    def add_envelope(self, program: Program, detail: Detail) -> None:
        """To leave out a cost that is never below 0 keeps the bound true."""

    def linearise(self, program: Program, near: OperatingPoint, step: Step) -> None:
        return None


def cost_outline(tables: Table, low: Floats, high: Floats, may_run: Flags) -> Outline:
    """By unit, for all the outputs that it may give. The limits are by unit and period."""
    highest = high.max(axis=1, where=may_run, initial=0)
    lowest = np.minimum(low.min(axis=1, where=may_run, initial=np.inf), highest)
    outline = tables.outline(lowest, highest, _convex_if_as_near)
    # An outline that is off by floating point alone needs no remainder.
    rounding = 2 * STRAIGHT * np.abs(tables.range(lowest, highest)).max(axis=0)
    is_off = outline.below + outline.above > rounding
    return replace(outline, below=outline.below * is_off, above=outline.above * is_off)


def _convex_if_as_near(rows: Floats) -> Floats:
    """Rounding alone puts dents in a convex table, and each would be a choice to branch on."""
    plain = few_rows(rows)
    if len(plain) == len(rows):
        return plain
    convex = _lower_hull(few_rows(rows, CONVEX_ROWS))
    return convex if _spread(rows, convex) <= 2 * _spread(rows, plain) else plain


def _spread(rows: Floats, few: Floats) -> float:
    return float(np.ptp(rows[:, 1] - np.interp(rows[:, 0], *few.T)))


def _lower_hull(rows: Floats) -> Floats:
    """Without the rows at which the slope falls, until it falls at none."""
    while True:
        slopes = np.diff(rows[:, 1]) / np.diff(rows[:, 0])
        is_dent = np.diff(slopes) < 0
        if not is_dent.any():
            return rows
        rows = rows[~np.pad(is_dent, 1)]
