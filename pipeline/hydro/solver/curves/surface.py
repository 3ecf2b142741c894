"""A machine's output over its flow and its head, by any law that can be sampled."""

from dataclasses import dataclass, replace

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.curves.charts import Law
from hydro.solver.curves.drop import Drop
from hydro.solver.curves.machines import Machines
from hydro.solver.program.curve import Detail, Near, copies
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program

FLOWS = 25
"""Samples between the ends of a range of flow, besides the knots."""


@dataclass(frozen=True, eq=False)
class Surface(Machines):
    """The gross head is `head` less the `drops`."""

    law: Law
    drops: tuple[Drop, ...]

    @property
    def presses(self) -> int:
        return self.law.presses

    @property
    def inputs(self) -> list[Linear]:
        return [self.flow, self.head, *(drop.beside for drop in self.drops)]

    def gross(self, point: Floats) -> Floats:
        return self.head.at(point) - sum(drop.at(point) for drop in self.drops)

    def value(self, point: Floats) -> Floats:
        return self.law.at(self.flow_of_one(point), self.gross(point)) * self.running(point) + 0.0

    def slices(self, program: Program, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        (lowest, highest), (least, most) = program.range(self.head), self._drop_range(program)
        heads, flows = (lowest - most, highest - least), self._grid(low, high)
        values = self.law.at(flows[..., None], np.linspace(*heads, 5, axis=1)[:, None, :])
        sag = self.law.sag(high, heads, (high - low) / (FLOWS - 1), (heads[1] - heads[0]) / 4)
        lower, upper = values.min(axis=2) - sag[:, None], values.max(axis=2) + sag[:, None]
        lower = np.minimum(lower[:, 1:], lower[:, :-1])
        return (
            flows,
            lower if -1 in self.law.sides else np.minimum(lower, 0),
            np.maximum(upper[:, 1:], upper[:, :-1]),
        )

    def follow(self, program: Program, near: Near, step: int) -> Linear:
        """The flow stays between the knots on either side of it, and has a slope for each way.

        Where the curve bends the wrong way for that, it may go up and down in turn.
        """
        point, knots = near.point, self.law.knots
        share, flow, head = self.share.at(point), self.flow_of_one(point), self.gross(point)
        dq, dh = 1e-6 * (1e-3 + flow), 1e-6 * (1 + np.abs(head))
        below = np.where(knots < (flow - dq)[:, None], knots, -np.inf).max(axis=1, initial=0)
        above = np.where(knots > (flow + dq)[:, None], knots, np.inf).min(axis=1, initial=1e30)
        down, up = (
            (self.law.at(flow + 2 * way, head) - self.law.at(flow + way, head)) / way * (share > 0)
            for way in (-dq, dq)
        )
        on_knot = (np.abs(knots - flow[:, None]) <= dq[:, None]).any(axis=1) & (share > 0)
        lowest, highest = flow < self.low + dq, flow > self.high - dq
        both = on_knot & ~lowest & ~highest & ((down - up) * self.presses > 0)
        upwards = lowest | (~highest & (step % 2 == 0))
        above = np.where(on_knot & ~both & ~upwards, flow, above)
        below = np.where(on_knot & ~both & upwards, flow, below)
        program.restrict(self.flow, share * np.minimum(below, flow), share * above)
        more = self.flow - share * flow
        change = more * np.where(on_knot & ~both & ~upwards, down, up)
        if both.any():
            less = program.variables(0, share * (flow - np.maximum(below, self.low)) * both)
            program.require(less + more, low=0, where=both)
            change += less * (up - down)

        by_head = (self.law.at(flow, head + dh) - self.law.at(flow, head - dh)) / (2 * dh)
        gross = self.head
        for drop in self.drops:
            gross -= drop.tangent(point)
        tangent: Linear = change + (gross - head) * (share * by_head)
        return tangent + share * self.law.at(flow, head)

    def outline(self, program: Program, near: Near) -> None:
        self.approximate(program, Detail(near, both_sides=True))

    def approximate(self, program: Program, detail: Detail) -> None:
        """The curve at the heads of `near`, with the worth of a change of head in the objective."""
        # A limit on the head itself would mean nothing with the head pinned.
        if (near := detail.near) is None or type(self.law) is Law:
            self.envelop(program, detail)
            return
        head, middle = self.gross(near.point), (self.low + self.flows(program)[1]) / 2
        flow = np.where(self.share.at(near.point) > 1e-3, self.flow_of_one(near.point), middle)
        worth = near.worth_of(self.output) * self._per_head(flow, head)
        flows = self.flow.at(near.point)
        program.minimise((self.head - self.head.at(near.point)) * (-worth * flows))
        for drop in self.drops:
            drop.charge(program, near, worth, flows)
        pinned = replace(self, head=Linear.of(head), drops=())
        pinned = pinned._within_limits(program, near)
        pinned.open_lanes(program, detail.pieces)._envelop(program, detail, depth=3, safe=False)

    def _within_limits(self, program: Program, near: Near) -> "Surface":
        """With its head pinned: just the flows at which its output is within its limits."""
        low, high = self.flows(program)
        flows, lane = self._grid(low, np.maximum(low, high)), np.arange(len(low))
        output = self.law.at(flows, self.head.constant[:, None])
        dust = 1e-9 * (1 + np.abs(output))
        excess = np.maximum(self.least[:, None] - output, output - self.most[:, None]) - dust
        fits, last = excess <= 0, flows.shape[1] - 1
        ends = []
        for inside, way in ((fits.argmax(axis=1), -1), (last - fits[:, ::-1].argmax(axis=1), 1)):
            outside = np.clip(inside + way, 0, last)
            limit = np.clip(output[lane, outside], self.least, self.most)
            rise = output[lane, outside] - output[lane, inside]
            share = (limit - output[lane, inside]) / np.where(rise != 0, rise, np.inf)
            ends.append(
                flows[lane, inside]
                + np.clip(share, 0, 1) * (flows[lane, outside] - flows[lane, inside])
            )
        now, value = (
            self.flow_of_one(near.point),
            self.value(near.point) / np.maximum(self.share.at(near.point), 1e-6),
        )
        kept = (self.share.at(near.point) > 0.5) & (
            np.abs(np.clip(value, self.least, self.most) - value) < 1e-6 * (1 + np.abs(value))
        )
        now = np.where(kept, now, np.nan)
        first = np.where(fits.any(axis=1), np.fmin(ends[0], now), self.low)
        final = np.where(fits.any(axis=1), np.fmax(ends[1], now), self.high)
        program.require(self.flow - self.share * first, low=0, where=first > low + 1e-9)
        program.require(self.flow - self.share * final, high=0, where=final < high - 1e-9)
        return replace(self, low=np.maximum(first, self.low), high=np.minimum(final, self.high))

    def envelop(self, program: Program, detail: Detail) -> None:
        self.open_lanes(program, detail.pieces)._envelop(program, detail, depth=2, safe=True)

    def _envelop(self, program: Program, detail: Detail, depth: int, safe: bool) -> None:
        """Planes over flow and head, with what the drops cost taken out first.

        Each is lifted over every sample and, to be `safe`, by what the law can sag between them.
        """
        (lowest, highest), (least, most) = program.range(self.head), self._drop_range(program)
        span, fall, flows = highest - lowest, most - least, self._grid(self.low, self.high)
        top, shares = highest - least, np.linspace(0, 1, 5 if detail.products else 3)
        below, dropped = (np.outer(by, shares if by.any() else [0.0]) for by in (span, fall))
        depths = below[:, None, :, None] + dropped[:, None, None, :]
        values = self.law.at(flows[..., None, None], top[:, None, None, None] - depths)
        steps = (self.high - self.low) / (FLOWS - 1), (span + fall) / (len(shares) - 1)
        sag = self.law.sag(self.high, (top - span - fall, top), *steps)[:, None] * safe

        waste = Linear.of(0 * span)
        for drop in self.drops:
            waste += drop.waste(program, self.flow, detail.products)
        per_head = self._per_head((self.low + self.high) / 2, top - (span + fall) / 2)
        undropped = (
            values + (per_head[:, None] * flows)[..., None, None] * dropped[:, None, None, :]
        )
        sides = self.law.sides if detail.both_sides or not self.presses else (self.presses,)
        rises = (values[:, :, 0, 0] >= values[:, :, -1, 0]).all(axis=1)
        lower = copies(
            program, self.share, self.head, self.key, self.count, exact=~rises | (-1 in sides)
        )
        for side in sides:
            edges = (side * undropped).max(axis=3)
            slopes, used = _hull_slopes(
                flows, edges[..., 0], depth if side == sides[0] else depth - 2
            )
            lifts = np.stack(
                [(edges - (slope[:, None] * flows)[..., None]).max(axis=1) for slope in slopes.T], 1
            )
            tilt = (lifts[..., -1] - lifts[..., 0]) / np.maximum(span, 1e-30)[:, None]
            lift = (lifts - tilt[..., None] * below[:, None, :]).max(axis=2) + sag
            planes = self.share.each() * lift + self.flow.each() * slopes + lower.each() * tilt
            program.require(
                planes - (self.output + waste * per_head).each() * side, low=0, where=used
            )
        if detail.products:
            lost = waste + detail.products(self.flow, highest - self.head)
            for place in (0.1, 0.5, 0.9):
                # A tilt fits one head, so several are tried.
                tilt = self._per_head((self.low + 3 * self.high) / 4, top - (span + fall) * place)
                even = (
                    sides[0] * (values + (tilt[:, None] * flows)[..., None, None] * depths)
                ).max(axis=(2, 3))
                slopes, used = _hull_slopes(flows, even, 3)
                lift = (even[:, None, :] - slopes[..., None] * flows[:, None, :]).max(axis=2) + sag
                planes = self.share.each() * lift + self.flow.each() * slopes
                new = (place == 0.1) | (np.abs(tilt - per_head) > 1e-3 * np.abs(tilt))
                program.require(
                    planes - (self.output + lost * tilt).each() * sides[0],
                    low=0,
                    where=used & new[:, None],
                )
                per_head = tilt

    def _per_head(self, flow: Floats, head: Floats) -> Floats:
        """About the output of one more unit of head, per unit of flow."""
        dh = 1e-4 * (1 + np.abs(head))
        gain = (self.law.at(flow, head + dh) - self.law.at(flow, head - dh)) / (2 * dh)
        return np.asarray(gain / np.maximum(flow, 1e-6))

    def _drop_range(self, program: Program) -> tuple[Floats, Floats]:
        least, most = np.zeros((2, len(self.low)))
        for low, high in (drop.range(program) for drop in self.drops):
            least, most = least + low, most + high
        return least, most

    def _grid(self, low: Floats, high: Floats) -> Floats:
        knots = np.clip(self.law.knots, low[:, None], high[:, None])
        return np.sort(np.hstack([np.linspace(low, high, FLOWS, axis=1), knots]))


def _hull_slopes(x: Floats, y: Floats, depth: int) -> tuple[Floats, np.ndarray]:
    """Slopes of up to 2 ** depth chords of each lane's upper hull, and which of them are new."""
    lane, place = np.arange(len(x))[:, None], np.arange(x.shape[1])
    corners = np.tile([0, x.shape[1] - 1], (len(x), 1))
    for level in range(depth + 1):
        run = np.diff(x[lane, corners])
        used = run > 1e-9 * (1 + x[:, -1:])
        slopes = np.diff(y[lane, corners]) / np.where(used, run, np.inf)
        if level < depth:
            between = (corners[:, :-1, None] <= place) & (place <= corners[:, 1:, None])
            height = np.where(between, y[:, None, :] - slopes[..., None] * x[:, None, :], -np.inf)
            corners = np.sort(np.hstack([corners, height.argmax(axis=2)]))
    used[:, 0] |= ~used.any(axis=1)
    return slopes, used
