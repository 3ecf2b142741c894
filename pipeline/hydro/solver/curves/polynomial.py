"""The six-coefficient output curve:  P = c1 V² + c2 Q² + c3 V Q + c4 V + c5 Q + c6

With v and q for the offsets from any centre, it is exactly

    P = the tangent plane − Σ (α q + β v)² + twist × v q + max(c1, 0) v² + max(c2, 0) q²

The squares in the sum are all that is concave in it. The rest makes a saddle, and is 0 for the
usual fitted curve.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.curves.machines import Machines, Slices
from hydro.solver.program.curve import Detail, OperatingPoint, Step
from hydro.solver.program.disjunctions import shortfall_times_share
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Cones, Program

SLICES = 24
"""Of a range of flow, to find the part of it in which the output is within its limits."""
SPREAD = np.linspace(-1, 1, 5)
HEAD_SPREAD = (-0.7, 0.0, 0.7)
"""A linear engine lays tangents at these shares of half a range from its middle."""
NEARBY = np.array([-0.25, -0.1, 0.0, 0.1, 0.25])
NEARBY_HEADS = (-0.3, 0.3)
"""And at these shares of it from the operating point, if there is one."""


def curve_at(coefficients: Floats, head: Floats, flow: Floats) -> tuple[Floats, Floats, Floats]:
    """The output, and its slopes by volume and by discharge. The first axis is the curve's."""
    c1, c2, c3, c4, c5, c6 = coefficients.T.reshape(6, -1, *[1] * (flow.ndim - 1))
    output = (c1 * head + c3 * flow + c4) * head + (c2 * flow + c5) * flow + c6
    return output, 2 * c1 * head + c3 * flow + c4, 2 * c2 * flow + c3 * head + c5


class _Squares(NamedTuple):
    alpha: Floats
    beta: Floats
    """Both by element and square."""
    twist: Floats

    def bases(self, q: Linear, v: Linear) -> Linear:
        return q[..., None] * self.alpha + v[..., None] * self.beta


@dataclass(frozen=True, eq=False)
class Polynomial(Machines):
    """Its `head` is the reservoir's volume."""

    coefficients: Floats

    @property
    def gainful_side(self) -> int:
        return 1

    def value(self, point: Floats) -> Floats:
        output, _, _ = curve_at(self.coefficients, self.head.at(point), self.flow_of_one(point))
        return output * self.running(point)

    def slices(self, program: Program, low: Floats, high: Floats) -> Slices:
        edges = np.linspace(low, high, SLICES + 1, axis=1)
        lowest, highest = program.range(self.head)
        corners = [
            curve_at(self.coefficients, head[:, None], edges)[0] for head in (lowest, highest)
        ]
        lower = np.minimum(*corners)
        upper = np.maximum(*corners)
        # Between its corners, a slice of the curve bends by no more than this.
        widths = np.array([highest - lowest, (high - low) / SLICES])
        bends = self.coefficients.T[:2] * widths**2 / 4
        return Slices(
            edges,
            np.minimum(lower[:, 1:], lower[:, :-1]) - np.maximum(bends, 0).sum(axis=0)[:, None],
            np.maximum(upper[:, 1:], upper[:, :-1]) - np.minimum(bends, 0).sum(axis=0)[:, None],
        )

    def add_envelope(self, program: Program, detail: Detail) -> None:
        point = detail.near.point if detail.near else np.zeros(program.width)
        flow_by_key = np.bincount(self.key, self.flow.at(point)).astype(np.float64)
        self.that_may_run(program, detail.pieces)._add_envelope(program, detail, flow_by_key)

    def linearise(self, program: Program, near: OperatingPoint, step: Step) -> Linear:
        """The squares go into the objective at the price of the output, as in Newton's method."""
        plane, bases = self._around(near.point)
        program.minimise_squares(bases, np.abs(near.worth_of(self.output))[:, None])
        return plane

    def convexify(self, program: Program, near: OperatingPoint) -> None:
        """P ≤ the tangent plane − the squares, which is exact where the curve is concave."""
        plane, bases = self._around(near.point)
        room = plane - self.output
        gives = (self.share.at(near.point) > 0) & (self.most > 0)
        program.require(self.name, self.axes, room, 0, 0, where=~gives)
        one = Linear.of(np.ones(np.count_nonzero(gives)))
        cones = Cones(self.name, self.axes[gives], bases[gives], one, room[gives], NotImplemented)
        _add_cones(program, cones)

    def _around(self, point: Floats) -> tuple[Linear, Linear]:
        """The tangent plane at a point, and the bases of the squares."""
        head = self.head.at(point)
        flow = self.flow.at(point)
        share = self.share.at(point)
        v = (self.head - head) * share
        q = (self.flow - flow) * share
        value, head_slope, flow_slope = curve_at(self.coefficients, head, flow)
        return v * head_slope + q * flow_slope + share * value, self._squares().bases(q, v)

    def _squares(self) -> _Squares:
        """Completing the square takes in as much of c3 as leaves the sum concave."""
        c1, c2, c3 = self.coefficients.T[:3]
        head_bend = np.maximum(-c1, 0)
        flow_bend = np.maximum(-c2, 0)
        most_absorbed = 2 * np.sqrt(head_bend * flow_bend)
        twist = c3 - np.clip(c3, -most_absorbed, most_absorbed)
        of_flow = np.sqrt(flow_bend)
        mixed = (twist - c3) / (2 * np.where(of_flow > 0, of_flow, 1))
        left = head_bend - mixed**2
        of_head = np.sqrt(np.where(left > 1e-12 * head_bend, left, 0))
        alpha = np.column_stack([of_flow, 0 * of_flow])
        beta = np.column_stack([mixed, of_head])
        used = alpha.any(axis=0) | beta.any(axis=0)
        return _Squares(alpha[:, used], beta[:, used], twist)

    def _add_envelope(self, program: Program, detail: Detail, flow_by_key: Floats) -> None:
        """Around the middle of the box |v| ≤ v̄, |q| ≤ q̄, for a share u:

        from above:  P ≤ the plane − squares / u + McCormick's planes for the twist + convex corners
        from below:  P ≥ the plane − concave corners + McCormick's planes for c3 v q
        """
        name, axes, share = self.name, self.axes, self.share
        c1, c2, c3, c4 = self.coefficients.T[:4]
        lowest, highest = program.range(self.head)
        v_max = (highest - lowest) / 2
        q_max = (self.high - self.low) / 2
        head = lowest + v_max
        flow = self.low + q_max

        has_head = np.bincount(self.key, (c1 != 0) | (c3 != 0) | (c4 != 0))[self.key] > 0
        below_highest = shortfall_times_share(
            program,
            f"{name}.low_volume",
            axes,
            share=share,
            value=self.head * has_head,
            key=self.key,
            count=self.count,
        )
        v = share * (v_max * has_head) - below_highest
        q = self.flow - share * flow
        value, head_slope, flow_slope = curve_at(self.coefficients, head, flow)
        plane = share * value + v * head_slope + q * flow_slope
        across = q * v_max
        along = v * (np.sign(c3) * q_max)
        squares = self._squares()

        def at_a_corner(sign: int, product: Floats) -> Floats:
            bends = np.maximum(sign * c1, 0) * v_max**2 + np.maximum(sign * c2, 0) * q_max**2
            return np.asarray(bends + np.abs(product) * v_max * q_max)

        room = plane + share * at_a_corner(1, squares.twist) - self.output
        if squares.twist.any():
            twist = np.abs(squares.twist)
            skew = (across - along) * twist
            relief = program.variables(f"{name}.twist", axes, 0, 2 * twist * v_max * q_max)
            program.require(f"{name}.twist_plus", axes, relief - skew, low=0, where=twist != 0)
            program.require(f"{name}.twist_minus", axes, relief + skew, low=0, where=twist != 0)
            room -= relief

        def samples() -> Floats:
            flows = list(np.multiply.outer(SPREAD, q_max))
            offsets = [(one, side * v_max) for one in flows for side in HEAD_SPREAD]
            if detail.near:
                q_now = flow_by_key[self.key] - flow
                v_now = self.head.at(detail.near.point) - head
                nearby = np.clip(q_now + np.multiply.outer(NEARBY, q_max), -q_max, q_max)
                offsets = [(one, v_now) for one in (*flows, *nearby)]
                offsets += [
                    (nearby[len(NEARBY) // 2], v_now + side * v_max) for side in NEARBY_HEADS
                ]
            return np.array(
                [squares.alpha * a[:, None] + squares.beta * b[:, None] for a, b in offsets]
            )

        _add_cones(program, Cones(f"{name}.max", axes, squares.bases(q, v), share, room, samples))

        floor = plane - share * at_a_corner(-1, c3) - self.output
        skew = (across + along) * np.abs(c3)
        is_plane = (c1 == 0) & (c2 == 0) & (c3 == 0)
        wanted = detail.both_sides | (self.most <= 0) | is_plane
        program.require(f"{name}.min", axes, floor + skew, high=0, where=wanted)
        program.require(f"{name}.min_twist", axes, floor - skew, high=0, where=wanted & (c3 != 0))


def _add_cones(program: Program, cones: Cones) -> None:
    """An element without squares needs only a row."""
    lowest, highest = program.range(cones.bases)
    curved = (highest - lowest > 1e-6).any(axis=1)
    program.require(cones.name, cones.axes, cones.cap, low=0, where=~curved)
    if curved.any():
        program.cones.append(
            Cones(
                cones.name,
                cones.axes[curved],
                cones.bases[curved],
                cones.share[curved],
                cones.cap[curved],
                lambda: cones.samples()[:, curved],
            )
        )
