"""The plants' output, tied to their curves: by an envelope, or near a plan."""

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.convex.linear import Linear
from hydro.solver.convex.program import Program, Rows, Rule
from hydro.solver.convex.water import Water
from hydro.solver.plan import Plan, curve_at

SPREAD = np.linspace(-1, 1, 5)
NEARBY = np.array([-0.25, -0.1, 0.0, 0.1, 0.25])
"""Tangents lie at these shares of a reach from the middle, and from the guiding plan."""


class Curves:
    """Around any centre, a curve is its tangent plane, less a sum of squares, plus a remainder.

    The squares are all that is concave in it. The remainder, which makes a saddle, is
    `twist` × (volume offset) × (discharge offset) and any convex squares.
    """

    def __init__(self, program: Program, water: Water, around: Plan | None) -> None:
        self.program, self.water = program, water
        self.system, river, region = water.region.system, water.region.system.river, water.region
        self.gives = region.piece_open & ~region.piece_clipped
        self.by_head, self.by_flow = water.head_offset, water.flow_offset
        head, flow = water.head_middle, water.flow_middle
        if around is not None:
            self.by_head += water.share * (head - around.head[..., None])
            self.by_flow += water.share * (flow - around.discharge[..., None])
            head, flow = around.head[..., None], around.discharge[..., None]
        value, head_slope, flow_slope = curve_at(river, head, flow)
        if around is not None:
            # A trickle counts as a stop and gives nothing, though the curve says otherwise.
            trickle = ~around.running[..., None] & (region.piece_low == 0)
            value = np.where(trickle, 0.0, value)
        self.plane = water.share * value + self.by_head * head_slope + self.by_flow * flow_slope

        self.c1, self.c2, self.c3 = river.curve.T[:3, :, None, None]
        self.bend_head, self.bend_flow = np.maximum(-self.c1, 0), np.maximum(-self.c2, 0)
        balanced = 2 * np.sqrt(self.bend_head * self.bend_flow)
        self.twist = self.c3 - np.clip(self.c3, -balanced, balanced)
        self.bulge = (
            np.maximum(self.c1, 0) * water.head_reach**2
            + np.maximum(self.c2, 0) * water.flow_reach**2
            + np.abs(self.twist) * water.head_reach * water.flow_reach
        )
        # A rating far above the curve would only spoil the scaling.
        lowest = river.power_min[..., None] * (self.gives & ~water.optional)
        highest = np.clip(
            1.1 * self.plane.highest + 4 * self.bulge + 1, lowest, river.power_max[..., None]
        )
        self.power = program.variables(lowest, highest * self.gives)
        self.output = self.power.sum(2)
        if water.optional.any():
            optional = water.optional & self.gives
            floor = water.share * river.power_min[..., None]
            program.require(self.power - floor, low=0, where=optional)
            program.require(self.power - water.share * highest, high=0, where=optional)
        self._rows: list[Rows] = []

    def envelop(self, guide: Plan | None, *, from_below: bool) -> None:
        """Output is at most a concave function that is nowhere below the curve.

        The twist is bounded by McCormick's planes. `from_below` adds the two planes through the
        curve's corners, which no output can undercut.
        """
        water = self.water
        across = self.by_flow * water.head_reach
        along = self.by_head * (np.sign(self.c3) * water.flow_reach)
        ceiling = self.plane + water.share * self.bulge
        twist = np.abs(self.twist) * self.gives
        if twist.any():
            skew = (across - along) * twist
            relief = self.program.variables(0, skew.highest)
            self.program.require(relief - skew, low=0, where=twist > 0)
            self.program.require(relief + skew, low=0, where=twist > 0)
            ceiling -= relief
        self._cap(ceiling, guide)
        if from_below:
            sag = (
                self.bend_head * water.head_reach**2
                + self.bend_flow * water.flow_reach**2
                + np.abs(self.c3) * water.head_reach * water.flow_reach
            )
            floor, skew = self.plane - water.share * sag, (across + along) * np.abs(self.c3)
            for side in (floor + skew, floor - skew):
                rule = self._rule("power_max_mw", self.system.river.power_max)
                is_open = water.region.piece_open
                self.program.require(side - self.power, high=0, where=is_open, rule=rule)

    def cap_locally(self) -> None:
        """Output is at most the curve without its remainder: exact where the curve is concave."""
        self._cap(self.plane, None)
        self._keep_clipped()

    def follow_tangent(self, worth: Floats) -> None:
        """Output is on the tangent plane, and the squares are charged at the output's worth."""
        rule = self._rule("hydro_output", np.nan)
        self._rows = [
            self.program.require(self.plane - self.power, 0, 0, where=self.gives, rule=rule)
        ]
        self._keep_clipped()
        for flow, head in self._bases():
            base = self.by_flow * flow + self.by_head * head
            self.program.minimise_squares(base, np.abs(worth)[..., None] * self.gives)

    def worth(self, duals: Floats) -> Floats:
        """By plant and period: what one more MW from the same water would save."""
        return np.asarray(np.sum([rows.of(duals).sum(axis=2) for rows in self._rows], axis=0))

    def _rule(self, field: str, stated: Floats | float) -> Rule:
        limit = np.asarray(stated)[..., None]
        return Rule(field, self.system.power_scale, self.system.plants, limit)

    def _keep_clipped(self) -> None:
        clipped = self.water.region.piece_open & ~self.gives
        if clipped.any():
            rule = self._rule("hydro_output", np.nan)
            self.program.require(self.plane, high=0, where=clipped, rule=rule)

    def _bases(self) -> list[tuple[Floats, Floats]]:
        """For each square, the weights of the discharge offset and the volume offset."""
        flow = np.sqrt(self.bend_flow)
        mixed = (self.twist - self.c3) / (2 * np.where(flow > 0, flow, 1))
        left = self.bend_head - mixed**2
        head = np.sqrt(np.where(left > 1e-12 * self.bend_head, left, 0))
        return [(f, h) for f, h in ((flow, mixed), (0 * head, head)) if f.any() or h.any()]

    def _cap(self, ceiling: Linear, guide: Plan | None) -> None:
        program, water, weights = self.program, self.water, self._bases()
        sag = self.bend_head * water.head_reach**2 + self.bend_flow * water.flow_reach**2
        rule = self._rule("power_min_mw", self.system.river.power_min)
        room = ceiling - self.power
        room += program.leeway(rule, (2 * sag - room.lowest) * self.gives)
        curved = self.gives & (sag > 0)
        self._rows = [program.require(room, low=0, where=self.gives & ~curved)]
        if not curved.any():
            return

        def samples() -> Floats:
            flows = list(np.multiply.outer(SPREAD, water.flow_reach))
            heads = [0 * water.head_reach]
            if guide is None:
                heads += [-0.7 * water.head_reach, 0.7 * water.head_reach]
            else:
                at = guide.discharge[..., None] - water.flow_middle
                nearby = at + np.multiply.outer(NEARBY, water.flow_reach)
                flows += list(np.clip(nearby, -water.flow_reach, water.flow_reach))
                heads = [guide.head[..., None] - water.head_middle + heads[0]]
            points = [(flow, head) for flow in flows for head in heads]
            if guide is not None:
                points += [(flows[-3], heads[0] + s * water.head_reach) for s in (-0.3, 0.3)]
            return np.array([np.stack([f * q + h * v for f, h in weights], -1) for q, v in points])

        flow, head = (np.stack(side, axis=-1) for side in zip(*weights, strict=True))
        bases = self.by_flow[:, :, :, None] * flow + self.by_head[:, :, :, None] * head
        self._rows.append(program.cap_squares(bases, water.share, room, curved, samples))
