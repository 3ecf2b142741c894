"""How a machine's output follows its flow in one step of refinement, at a fixed head."""

from typing import TYPE_CHECKING

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.program.curve import OperatingPoint, Step
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program

if TYPE_CHECKING:
    from hydro.solver.curves.surface import Surface

DIFFERENCE = 1e-6
"""The share of a flow or a head over which a slope is measured."""
KNOTS_AWAY = np.array([0, 1, 3, 7, 15, 31])
"""On a fine chart, the chords of a step end so many knots beyond the nearest. Each step then halves
the way that is left, or better."""


class FlowStep:
    """Arrays are by element, and `flow` is that of one machine."""

    def __init__(self, curve: "Surface", program: Program, near: OperatingPoint) -> None:
        self.curve = curve
        self.program = program
        self.near = near
        self.share = curve.share.at(near.point)
        self.flow = curve.flow_of_one(near.point)
        self.head = curve.gross_head(near.point)
        self.law = curve.law.outline
        self.dq = DIFFERENCE * (1e-3 + self.flow)
        self.rise = curve.flow - self.share * self.flow

    def change(self, step: Step) -> Linear:
        """Of the output of all the machines of each element."""
        by_chords = self._suits_chords()
        change = self._by_tangents(step, ~by_chords)
        return change + self._by_chords(by_chords) if by_chords.any() else change

    def _suits_chords(self) -> Flags:
        """Chords would let output be thrown away, so they are only for output that is wanted."""
        curve, near = self.curve, self.near
        is_fine = self.law.is_fine & (self.share > 0)
        if near.is_settling or not is_fine.any():
            return np.zeros(len(is_fine), np.bool_)
        pays = near.worth_of(curve.output) * curve.gainful_side > 0
        has_room = curve.law.at(self.flow, self.head) < curve.most * (1 - DIFFERENCE)
        return np.asarray(is_fine & pays & has_room)

    def _by_tangents(self, step: Step, where: Flags) -> Linear:
        """The flow stays between the knots on either side of it, where its slope holds.

        On a knot it has a slope for each way. If the curve bends away from the gainful side there,
        both fit in one linear program. If not, it goes the way of this `step`. A fine chart has too
        many knots to stop at each, and counts as smooth.
        """
        curve, program, law = self.curve, self.program, self.law
        share, flow, head, dq = self.share, self.flow, self.head, self.dq
        knots = np.where(law.is_fine[:, None], np.nan, law.knots)
        knot_below = np.where(knots < (flow - dq)[:, None], knots, -np.inf).max(axis=1, initial=0)
        knot_above = np.where(knots > (flow + dq)[:, None], knots, np.inf).min(axis=1, initial=1e30)
        slope_down, slope_up = (
            (law.at(flow + 2 * way, head) - law.at(flow + way, head)) / way * (share > 0)
            for way in (-dq, dq)
        )
        on_knot = (np.abs(knots - flow[:, None]) <= dq[:, None]).any(axis=1) & (share > 0)
        at_lowest = flow < curve.low + dq
        at_highest = flow > curve.high - dq
        bends_away = (slope_down - slope_up) * curve.gainful_side > 0
        # Going both ways at once throws output away, which a settling step would like best.
        both_ways = on_knot & ~at_lowest & ~at_highest & bends_away & (not self.near.is_settling)
        upwards = at_lowest | (~at_highest & (step is Step.UP))
        only_up = on_knot & ~both_ways & upwards
        only_down = on_knot & ~both_ways & ~upwards

        lowest = np.where(only_up, flow, np.minimum(knot_below, flow))
        highest = np.where(only_down, flow, knot_above)
        program.restrict(curve.flow, share * lowest, share * highest)
        falls = only_down | (law.is_fine & at_highest)
        change = self.rise * (np.where(falls, slope_down, slope_up) * where)
        if both_ways.any():
            name = f"{curve.name}.fall"
            most = share * (flow - np.maximum(lowest, curve.low)) * both_ways
            fall = program.variables(name, curve.axes, 0, most)
            program.require(name, curve.axes, fall + self.rise, low=0, where=both_ways)
            change += fall * (slope_up - slope_down)
        return change

    def _by_chords(self, where: Flags) -> Linear:
        """rise = Σ up − Σ down,  change = Σ slope × up − Σ slope × down, over chords either way

        No chord is taken to be steeper than one at a lower flow. So the program fills the nearest
        first, and a step gains at least about what it expects, however far it goes.
        """
        curve, program, side = self.curve, self.program, self.curve.gainful_side
        (down, by_down), (up, by_up) = self._chords(-1), self._chords(1)
        # Where the curve bends the other way at this very flow, a rise and a fall must not cancel.
        nearest = side * by_down[:, :1], side * by_up[:, :1]
        middle = np.nan_to_num(np.fmin(*nearest) + np.fmax(*nearest)) / 2
        by_down = side * np.maximum.accumulate(np.fmax(side * by_down, middle), axis=1)
        by_up = side * np.minimum.accumulate(np.fmin(side * by_up, middle), axis=1)

        name, count = f"{curve.name}.chords", (self.share * where)[:, None]
        parts = program.variables(name, curve.axes, 0, np.hstack([down, up]) * count)
        ways = np.repeat([-1, 1], len(KNOTS_AWAY))
        program.require(name, curve.axes, (parts * ways).sum(1) - self.rise, 0, 0, where=where)
        change: Linear = (parts * (ways * np.hstack([by_down, by_up]))).sum(1)
        return change

    def _chords(self, way: int) -> tuple[Floats, Floats]:
        """By element and chord, outwards from the flow to its limit: its width, and any slope."""
        curve, flow = self.curve, self.flow[:, None]
        room = np.maximum(way * ((curve.high if way > 0 else curve.low) - self.flow), 0)[:, None]
        away = way * (self.law.knots - flow)
        away = np.sort(np.where(away > self.dq[:, None], away, np.inf), axis=1)
        ends = np.minimum(away[:, np.minimum(KNOTS_AWAY, away.shape[1] - 1)], room)
        ends[:, -1:] = room
        flows = flow + way * np.hstack([0 * room, ends])
        runs = np.diff(flows)
        is_chord = np.abs(runs) > DIFFERENCE * self.dq[:, None]
        slopes = np.diff(self.law.at(flows, self.head[:, None])) / np.where(is_chord, runs, np.nan)
        return np.abs(runs), slopes
