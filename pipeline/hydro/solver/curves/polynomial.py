"""The six-coefficient output curve."""

from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.curves.machines import Machines
from hydro.solver.program.curve import Detail, Near, copies
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Cones, Program

SLICES = 24
SPREAD = np.linspace(-1, 1, 5)
NEARBY = np.array([-0.25, -0.1, 0.0, 0.1, 0.25])
"""Tangents lie at these shares of a reach from the middle, and from the point that is near."""


def curve_at(coefficients: Floats, head: Floats, flow: Floats) -> tuple[Floats, Floats, Floats]:
    """The output, and its slopes by volume and by discharge. The first axis is the curve's."""
    c1, c2, c3, c4, c5, c6 = coefficients.T.reshape(6, -1, *[1] * (flow.ndim - 1))
    output = (c1 * head + c3 * flow + c4) * head + (c2 * flow + c5) * flow + c6
    return output, 2 * c1 * head + c3 * flow + c4, 2 * c2 * flow + c3 * head + c5


@dataclass(frozen=True, eq=False)
class Polynomial(Machines):
    """Around any centre, it is its tangent plane, less a sum of squares, plus a remainder.

    The squares are all that is concave in it. The remainder, which makes a saddle, is a twist
    times both offsets from the centre, and any convex squares.
    """

    coefficients: Floats

    @property
    def presses(self) -> int:
        return 1

    def value(self, point: Floats) -> Floats:
        output = curve_at(self.coefficients, self.head.at(point), self.flow_of_one(point))[0]
        return output * self.running(point)

    def slices(self, program: Program, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        edges, heads = np.linspace(low, high, SLICES + 1, axis=1), program.range(self.head)
        first, second = (curve_at(self.coefficients, head[:, None], edges)[0] for head in heads)
        lower, upper = np.minimum(first, second), np.maximum(first, second)
        # Between its corners, a slice of the curve bends by no more than this.
        bends = (
            self.coefficients.T[:2]
            * np.array([heads[1] - heads[0], (high - low) / SLICES]) ** 2
            / 4
        )
        return (
            edges,
            np.minimum(lower[:, 1:], lower[:, :-1]) - np.maximum(bends, 0).sum(axis=0)[:, None],
            np.maximum(upper[:, 1:], upper[:, :-1]) - np.minimum(bends, 0).sum(axis=0)[:, None],
        )

    def envelop(self, program: Program, detail: Detail) -> None:
        point = detail.near.point if detail.near else np.zeros(program.width)
        self.open_lanes(program, detail.pieces)._envelop(
            program, detail, np.bincount(self.key, self.flow.at(point)).astype(np.float64)
        )

    def follow(self, program: Program, near: Near, step: int) -> Linear:
        plane, bases = self._around(near.point)
        program.minimise_squares(bases, np.abs(near.worth_of(self.output))[:, None])
        return plane

    def outline(self, program: Program, near: Near) -> None:
        """Output is at most the curve without its remainder: exact where the curve is concave."""
        plane, bases = self._around(near.point)
        runs = self.share.at(near.point) > 0
        program.require(plane - self.output, 0, 0, where=~runs | (self.most <= 0))
        gives = runs & (self.most > 0)
        one = Linear.of(np.ones(np.count_nonzero(gives)))
        _cap(program, Cones(bases[gives], one, (plane - self.output)[gives], NotImplemented))

    def _around(self, point: Floats) -> tuple[Linear, Linear]:
        head, flow, share = self.head.at(point), self.flow.at(point), self.share.at(point)
        by_head, by_flow = (self.head - head) * share, (self.flow - flow) * share
        value, head_slope, flow_slope = curve_at(self.coefficients, head, flow)
        of_flow, of_head, _ = self._squares()
        bases = by_flow.each() * of_flow + by_head.each() * of_head
        return by_head * head_slope + by_flow * flow_slope + share * value, bases

    def _squares(self) -> tuple[Floats, Floats, Floats]:
        """By lane and square, the weights of the two offsets; and the twist that is left."""
        c1, c2, c3 = self.coefficients.T[:3]
        bend_head, bend_flow = np.maximum(-c1, 0), np.maximum(-c2, 0)
        balanced = 2 * np.sqrt(bend_head * bend_flow)
        twist, flow = c3 - np.clip(c3, -balanced, balanced), np.sqrt(bend_flow)
        mixed = (twist - c3) / (2 * np.where(flow > 0, flow, 1))
        left = bend_head - mixed**2
        head = np.sqrt(np.where(left > 1e-12 * bend_head, left, 0))
        of_flow, of_head = np.column_stack([flow, 0 * flow]), np.column_stack([mixed, head])
        used = of_flow.any(axis=0) | of_head.any(axis=0)
        return of_flow[:, used], of_head[:, used], twist

    def _envelop(self, program: Program, detail: Detail, now: Floats) -> None:
        """From above by the concave part and McCormick's planes; from below by the corners.

        `now` is the flow at `detail.near`, by key.
        """
        share, (c1, c2, c3, c4) = self.share, self.coefficients.T[:4]
        lowest, highest = program.range(self.head)
        head_reach, flow_reach = (highest - lowest) / 2, (self.high - self.low) / 2
        head, flow = lowest + head_reach, self.low + flow_reach
        matters = np.bincount(self.key, (c1 != 0) | (c3 != 0) | (c4 != 0))[self.key] > 0
        below = copies(program, share, self.head * matters, self.key, self.count)
        by_head, by_flow = share * (head_reach * matters) - below, self.flow - share * flow
        value, head_slope, flow_slope = curve_at(self.coefficients, head, flow)
        plane = share * value + by_head * head_slope + by_flow * flow_slope
        across, along = by_flow * head_reach, by_head * (np.sign(c3) * flow_reach)
        of_flow, of_head, twist = self._squares()

        def at_corner(sign: int, product: Floats) -> Floats:
            bends = (
                np.maximum(sign * c1, 0) * head_reach**2 + np.maximum(sign * c2, 0) * flow_reach**2
            )
            return np.asarray(bends + np.abs(product) * head_reach * flow_reach)

        room = plane + share * at_corner(1, twist) - self.output
        if twist.any():
            skew = (across - along) * np.abs(twist)
            relief = program.variables(0, 2 * np.abs(twist) * head_reach * flow_reach)
            program.require(relief - skew, low=0, where=twist != 0)
            program.require(relief + skew, low=0, where=twist != 0)
            room -= relief

        def samples() -> Floats:
            flows, heads = list(np.multiply.outer(SPREAD, flow_reach)), [-0.7, 0.0, 0.7]
            points = [(q, side * head_reach) for q in flows for side in heads]
            if detail.near:
                at, level = now[self.key] - flow, self.head.at(detail.near.point) - head
                nearby = np.clip(
                    at + np.multiply.outer(NEARBY, flow_reach), -flow_reach, flow_reach
                )
                points = [(q, level) for q in (*flows, *nearby)]
                points += [(nearby[2], level + side * head_reach) for side in (-0.3, 0.3)]
            return np.array([of_flow * q[:, None] + of_head * v[:, None] for q, v in points])

        bases = by_flow.each() * of_flow + by_head.each() * of_head
        _cap(program, Cones(bases, share, room, samples))
        floor, skew = plane - share * at_corner(-1, c3) - self.output, (across + along) * np.abs(c3)
        wanted = detail.both_sides | (self.most <= 0) | ((c1 == 0) & (c2 == 0) & (c3 == 0))
        program.require(floor + skew, high=0, where=wanted)
        program.require(floor - skew, high=0, where=wanted & (c3 != 0))


def _cap(program: Program, cones: Cones) -> None:
    """A lane without squares needs only a row."""
    lowest, highest = program.range(cones.bases)
    curved = (highest - lowest > 1e-6).any(axis=1)
    program.require(cones.cap, low=0, where=~curved)
    if curved.any():
        lanes = cones.bases[curved], cones.share[curved], cones.cap[curved]
        program.cones.append(Cones(*lanes, lambda: cones.samples()[:, curved]))
