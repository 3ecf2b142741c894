"""The envelope of a turbine's or a pump's curve, on which the lower bound rests.

One machine gives y = f(q, G) at the flow q and the gross head G. Narrowing has left a range for the
level and for the drops (tailwater and penstock), so write

    G = top − s − d

where `top` is the highest gross head, s ≥ 0 is how far the level is below its highest, and d ≥ 0
how far the drops are above their least.

1. The drops cost about κ q d, where κ is the output per unit of head and flow. That is added back,
   so that what is left hardly depends on d:  g(q, s, d) = f(q, top − s − d) + κ q d.

2. g is sampled on a grid, and its greatest value over d is kept. Each chord of the upper hull of
   those values at s = 0 gives a slope b, and those at the two ends of s give a tilt c. The plane is
   then lifted above every sample. Between samples, both the plane and κ q d are linear along each
   axis, so only f can bulge above what the samples show. The plane is lifted by the most that it
   can (`laws.py`), and by how far a chart of many rows lies off its outline. So everywhere

    f(q, G) + κ q d ≤ a + b q + c s

3. Summed over the u like machines that run, whose flows add up to Q and outputs to Y:

    Y + κ (Q d) ≤ a u + b Q + c (u s)

   This holds for u = 0 too, and however the machines share the flow.

4. The two products are variables of their own, within convex bounds: Q d from `Drop.times_flow`,
   and u s from `shortfall_times_share`. The row is then linear, and every schedule keeps it. Q is
   the flow of these machines alone, while d depends on that of all which share the drop. So Q d is
   bounded from below only in its sum over all of them.

The planes from below are the same with the signs turned. A tightened relaxation has a second set,
which adds back the whole of κ q (s + d), with Q s as a product that other rows share:

    Y + κ (Q d + Q s) ≤ a u + b Q
"""

from typing import TYPE_CHECKING

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.curves.laws import BELOW, Law, Sampling
from hydro.solver.program.curve import Detail
from hydro.solver.program.disjunctions import shortfall_times_share
from hydro.solver.program.linear import Linear
from hydro.solver.program.products import Products
from hydro.solver.program.program import Program

if TYPE_CHECKING:
    from hydro.solver.curves.surface import Surface

FLOW_SAMPLES = 25
"""Between the ends of a range of flow, besides the knots. The bulge falls with their square."""
HEAD_SAMPLES = 3
TIGHTENED_HEAD_SAMPLES = 5
"""Of s, and of d. A law is nearly straight along the head."""
TIGHTENED_DEPTH = 3
TIGHTENED_HEADS = (0.1, 0.5, 0.9)
"""A κ fits one head only. So the second set has one for each of these shares of the way down."""


class Envelope:
    """Arrays of samples are by element, flow, s and d. Only one that `is_proof` has the bulge."""

    def __init__(self, curve: "Surface", program: Program, detail: Detail, is_proof: bool) -> None:
        self.curve = curve
        self.program = program
        self.detail = detail
        lowest_level, self.highest_level = program.range(curve.head)
        least_drop, most_drop = curve.drop_range(program)
        self.top = self.highest_level - least_drop
        self.s_range = self.highest_level - lowest_level
        d_range = most_drop - least_drop
        self.head_range = self.s_range + d_range

        count = TIGHTENED_HEAD_SAMPLES if detail.products else HEAD_SAMPLES
        self.flows = flow_samples(curve.law, curve.low, curve.high)
        self.s = np.outer(self.s_range, np.linspace(0, 1, count if self.s_range.any() else 1))
        self.d = np.outer(d_range, np.linspace(0, 1, count if d_range.any() else 1))
        self.s_plus_d = self.s[:, None, :, None] + self.d[:, None, None, :]
        heads = self.top[:, None, None, None] - self.s_plus_d
        self.outputs = curve.law.outline.at(self.flows[..., None, None], heads)

        sampling = Sampling(
            highest_flow=curve.high,
            lowest_head=self.top - self.s_range - d_range,
            highest_head=self.top,
            flow_step=(curve.high - curve.low) / (FLOW_SAMPLES - 1),
            head_step=self.head_range / (count - 1),
        )
        self.bulge = curve.law.sampling_error(sampling)[:, None] * is_proof

    def add(self, depth: int) -> None:
        """Up to 2 ** depth planes on the more important side, and a quarter as many opposite."""
        curve, program, detail = self.curve, self.program, self.detail
        flow_times_d = Linear.of(np.zeros(len(self.top)))
        for drop in curve.drops:
            flow_times_d += drop.times_flow(program, curve.flow, detail.products)
        kappa = per_head(curve.law, (curve.low + curve.high) / 2, self.top - self.head_range / 2)
        g = self.outputs + self._times_flow(kappa) * self.d[:, None, None, :]
        g_of_all = curve.output + flow_times_d * kappa

        one_side = curve.gainful_side and not (detail.both_sides or curve.holds_reserve)
        sides = (curve.gainful_side,) if one_side else curve.law.sides
        # If output rises with the level and is bounded from above only, a large u s never pays.
        rises = (self.outputs[:, :, 0, 0] >= self.outputs[:, :, -1, 0]).all(axis=1)
        share_times_s = shortfall_times_share(
            program,
            f"{curve.name}.low_head",
            curve.axes,
            share=curve.share,
            value=curve.head,
            key=curve.key,
            count=curve.count,
            exact=~rises | (BELOW in sides),
        )
        for side in sides:
            own_depth = depth if side == sides[0] else depth - 2
            self._add_planes(side, side * g, g_of_all, share_times_s, own_depth)
        if detail.products:
            self._add_tightened_planes(sides[0], flow_times_d, detail.products)

    def _add_planes(
        self, side: int, g: Floats, g_of_all: Linear, share_times_s: Linear, depth: int
    ) -> None:
        """side × (Y + κ Q d) ≤ a u + b Q + c (u s)"""
        curve, flows = self.curve, self.flows
        over_d = g.max(axis=3)
        b, is_new = _hull_slopes(flows, over_d[..., 0], depth)
        a_by_s = np.stack(
            [(over_d - (slope[:, None] * flows)[..., None]).max(axis=1) for slope in b.T], axis=1
        )
        c = (a_by_s[..., -1] - a_by_s[..., 0]) / np.maximum(self.s_range, 1e-30)[:, None]
        a = (a_by_s - c[..., None] * self.s[:, None, :]).max(axis=2) + self.bulge
        planes = curve.share[..., None] * a + curve.flow[..., None] * b
        planes += share_times_s[..., None] * c
        name = f"{curve.name}.{'min' if side == BELOW else 'max'}"
        room = planes - g_of_all[..., None] * side
        self.program.require(name, curve.axes, room, low=0, where=is_new)

    def _add_tightened_planes(self, side: int, flow_times_d: Linear, products: Products) -> None:
        """side × (Y + κ (Q d + Q s)) ≤ a u + b Q"""
        curve, flows = self.curve, self.flows
        flow_times_s_and_d = flow_times_d + products(curve.flow, self.highest_level - curve.head)
        # Any κ gives a valid plane. It fits best near the flow at which machines mostly run.
        usual_flow = (curve.low + 3 * curve.high) / 4
        last_kappa = np.full(len(self.top), np.inf)
        for way_down in TIGHTENED_HEADS:
            kappa = per_head(curve.law, usual_flow, self.top - self.head_range * way_down)
            g = side * (self.outputs + self._times_flow(kappa) * self.s_plus_d)
            over_heads = g.max(axis=(2, 3))
            b, is_new = _hull_slopes(flows, over_heads, TIGHTENED_DEPTH)
            a = (over_heads[:, None, :] - b[..., None] * flows[:, None, :]).max(axis=2) + self.bulge
            planes = curve.share[..., None] * a + curve.flow[..., None] * b
            room = planes - (curve.output + flow_times_s_and_d * kappa)[..., None] * side
            differs = np.abs(kappa - last_kappa) > 1e-3 * np.abs(kappa)
            wanted = is_new & differs[:, None]
            self.program.require(f"{curve.name}.tightened", curve.axes, room, low=0, where=wanted)
            last_kappa = kappa

    def _times_flow(self, kappa: Floats) -> Floats:
        return (kappa[:, None] * self.flows)[..., None, None]


def flow_samples(law: Law, low: Floats, high: Floats) -> Floats:
    """By element and in order: evenly from `low` to `high`, and on each knot between."""
    knots = np.clip(law.knots, low[:, None], high[:, None])
    return np.sort(np.hstack([np.linspace(low, high, FLOW_SAMPLES, axis=1), knots]))


def per_head(law: Law, flow: Floats, head: Floats) -> Floats:
    """κ: about the output of one more unit of head, per unit of flow."""
    dh = 1e-4 * (1 + np.abs(head))
    outline = law.outline
    gain = (outline.at(flow, head + dh) - outline.at(flow, head - dh)) / (2 * dh)
    return np.asarray(gain / np.maximum(flow, 1e-6))


def _hull_slopes(x: Floats, y: Floats, depth: int) -> tuple[Floats, Flags]:
    """The slopes of up to 2 ** depth chords of each element's upper hull, and which are new.

    It starts with the chord from end to end. Each round splits every chord at the sample that is
    highest above it.
    """
    element = np.arange(len(x))[:, None]
    sample = np.arange(x.shape[1])
    corners = np.tile([0, x.shape[1] - 1], (len(x), 1))
    for level in range(depth + 1):
        run = np.diff(x[element, corners])
        is_new = run > 1e-9 * (1 + x[:, -1:])
        slopes = np.diff(y[element, corners]) / np.where(is_new, run, np.inf)
        if level < depth:
            between = (corners[:, :-1, None] <= sample) & (sample <= corners[:, 1:, None])
            height = np.where(between, y[:, None, :] - slopes[..., None] * x[:, None, :], -np.inf)
            corners = np.sort(np.hstack([corners, height.argmax(axis=2)]))
    # A range of one flow has no chord, and still needs its plane.
    is_new[:, 0] |= ~is_new.any(axis=1)
    return slopes, is_new
