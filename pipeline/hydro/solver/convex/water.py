"""The water rules of a region, as rows of a program."""

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.convex.linear import Linear
from hydro.solver.convex.program import Program, Rows, Rule
from hydro.solver.convex.region import Region
from hydro.solver.system import System


class Water:
    """Each piece has its own copy of discharge and head, scaled by the share that it is chosen.

    With fractional shares this is the convex hull of the choice, which keeps the bound tight.
    Arrays by piece are indexed by plant, period and piece.
    """

    def __init__(self, program: Program, region: Region) -> None:
        system, river, is_open = region.system, region.system.river, region.piece_open
        self.region = region
        self.sole: Flags = (is_open.sum(axis=2) == 1) & ~region.stop_open
        """By plant and period: whether there is just one way to run, and none to stop."""
        self.optional = is_open & ~self.sole[..., None]
        self.share = program.variables(is_open & ~self.optional, is_open, whole=True)
        self.running = self.share.sum(2)
        program.require(self.running, ~region.stop_open, 1, where=~self.sole)

        self.flow_middle = (region.piece_low + region.piece_high) / 2 * is_open
        self.flow_reach = (region.piece_high - region.piece_low) / 2 * is_open
        self.flow_offset = self._offset(program, self.flow_reach)
        self.discharge = (self.flow_offset + self.share * self.flow_middle).sum(2)
        self.spill = program.variables(region.spill_low, region.spill_high)
        self.volume = program.variables(region.volume_low, region.volume_high)
        self.balance = water_rules(program, system, self.discharge, self.spill, self.volume)

        self.full = program.variables(0, region.overflow_choices, whole=True)
        if (choices := region.overflow_choices).any():
            room = region.volume_high - region.volume_low
            program.require(self.spill - self.full * region.spill_high, high=0, where=choices)
            program.require(self.volume - self.full * room, low=region.volume_low, where=choices)

        head = self.volume
        if river.end_share < 1:
            head = head * river.end_share + head.earlier(river.volume_initial) * (
                1 - river.end_share
            )
        self.head_middle = (head.lowest + head.highest)[..., None] / 2
        self.head_reach = (head.highest - head.lowest)[..., None] / 2 * is_open
        self.head_offset = (head[:, :, None] - self.head_middle) * (is_open & ~self.optional)
        if self.optional.any():
            self._split_head(program, head)

    def _offset(self, program: Program, reach: Floats) -> Linear:
        """A distance from the middle of each piece, which shrinks to 0 with the piece's share."""
        offset = program.variables(-reach, reach)
        if self.optional.any():
            program.require(offset - self.share * reach, high=0, where=self.optional)
            program.require(offset + self.share * reach, low=0, where=self.optional)
        return offset

    def _split_head(self, program: Program, head: Linear) -> None:
        matters = np.abs(self.region.system.river.curve[:, [0, 2, 3]]).sum(axis=1)[:, None] > 0
        split: Flags = self.optional.any(axis=2) & matters
        may_stop = self.region.stop_open
        copies = self._offset(program, self.head_reach * (self.optional & split[..., None]))
        self.head_offset += copies
        while_stopped = head - self.head_middle[..., 0] - copies.sum(2)
        reach = (1 - self.running) * self.head_reach.max(axis=2)
        program.require(while_stopped, 0, 0, where=split & ~may_stop)
        program.require(while_stopped - reach, high=0, where=split & may_stop)
        program.require(while_stopped + reach, low=0, where=split & may_stop)


def water_rules(
    program: Program, system: System, discharge: Linear, spill: Linear, volume: Linear
) -> Rows:
    """Require minimum outflow, ramps and the water balance, and return the last."""
    river, routes, by_flow = system.river, system.routes, system.river.flow_scale[:, None]
    outflow = discharge + spill if spill.weights.any() else discharge + spill.constant
    if river.outflow_min.any():
        rule = Rule("outflow_min", by_flow, system.plants, river.outflow_min)
        program.require(outflow, low=river.outflow_min, where=river.outflow_min > 0, rule=rule)
    if np.isfinite(river.ramp).any():
        change, ramp = discharge - discharge.earlier(river.discharge_before), river.ramp[:, None]
        rule = Rule("discharge_ramp", by_flow, system.plants, ramp / system.hours)
        program.require(change, -ramp, ramp, where=~np.isnan(change.constant), rule=rule)
    arrivals = (outflow[routes.plant, routes.period] * routes.share).sum(2)
    gain = volume - volume.earlier(river.volume_initial) + (outflow - arrivals) * river.step
    supply = river.step * river.supply
    rule = Rule("water_balance", river.volume_scale[:, None], system.plants)
    return program.require(gain, supply, supply, rule=rule)
