"""A machine's output over its flow and its head, by any law that can be sampled."""

from dataclasses import dataclass, field, replace

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.curves.crossing import nearest_crossing
from hydro.solver.curves.drop import Drop
from hydro.solver.curves.flow_step import DIFFERENCE, FlowStep
from hydro.solver.curves.laws import ABOVE, BELOW, Law, NetHead, Sampling
from hydro.solver.curves.machines import NONE_RUNNING, Machines, Slices
from hydro.solver.curves.surface_envelope import FLOW_SAMPLES, Envelope, flow_samples, per_head
from hydro.solver.program.curve import Detail, OperatingPoint, Step
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program

HEAD_SAMPLES = 5
"""For the range of the output. A law is nearly straight along the head."""
ENVELOPE_DEPTH = 2
LOCAL_DEPTH = 3
"""A curve gets up to 2 ** depth planes. A local model has fewer variables, and can afford more."""


@dataclass(frozen=True, eq=False)
class Surface(Machines):
    """output = share × law(flow / share, G), at the gross head G = head − Σ drops."""

    law: Law
    drops: tuple[Drop, ...]
    holds_reserve: bool = field(default=False, kw_only=True)
    """If so, less output may pay as well as more, and the envelope has both sides."""

    @property
    def gainful_side(self) -> int:
        return self.law.gainful_side

    @property
    def has_bare_tangents(self) -> bool:
        return bool(self.drops) or bool(self.head.weights.any())

    @property
    def inputs(self) -> list[Linear]:
        return [self.flow, self.head, *(drop.spill for drop in self.drops)]

    @property
    def has_fine_table(self) -> bool:
        return bool(self.law.is_fine.any()) or any(drop.table.is_fine for drop in self.drops)

    def gross_head(self, point: Floats) -> Floats:
        return self.head.at(point) - sum(drop.at(point) for drop in self.drops)

    def value(self, point: Floats) -> Floats:
        of_one = self.law.at(self.flow_of_one(point), self.gross_head(point))
        # Adding 0 turns a -0.0 into a plain 0.
        return of_one * self.running(point) + 0.0

    def move_to_give(self, point: Floats, output: Floats) -> None:
        """Only a curve that gives the output itself moves the flow, and not one beside it."""
        moves = self.law.is_fine & (self.running(point) > 0) & (self.flow.column > 0)
        if not (self.gainful_side and moves.any()):
            return
        own = self[moves]
        share, now = own.share.at(point), own.flow_of_one(point)
        level, wanted = own.head.at(point), output[moves] / share

        def excess(flows: Floats) -> Floats:
            more = share[:, None] * (flows - now[:, None])
            head = level[:, None] - sum(drop.with_more_flow(point, more) for drop in own.drops)
            return own.law.at(flows, head) - wanted[:, None]

        point[own.flow.column] = share * nearest_crossing(excess, now, own.low, own.high)

    def drop_range(self, program: Program) -> tuple[Floats, Floats]:
        least, most = np.zeros((2, len(self.low)))
        for drop in self.drops:
            low, high = drop.range(program)
            least = least + low
            most = most + high
        return least, most

    def slices(self, program: Program, low: Floats, high: Floats) -> Slices:
        lowest_head, highest_head = program.range(self.head)
        least_drop, most_drop = self.drop_range(program)
        bottom = lowest_head - most_drop
        top = highest_head - least_drop
        flows = flow_samples(self.law, low, high)
        heads = np.linspace(bottom, top, HEAD_SAMPLES, axis=1)
        values = self.law.outline.at(flows[..., None], heads[:, None, :])

        steps = (high - low) / (FLOW_SAMPLES - 1), (top - bottom) / (HEAD_SAMPLES - 1)
        error = self.law.sampling_error(Sampling(high, bottom, top, *steps))[:, None]
        lower = values.min(axis=2) - error
        upper = values.max(axis=2) + error
        least = np.minimum(lower[:, 1:], lower[:, :-1])
        if BELOW not in self.law.sides:
            least = np.minimum(least, 0)
        most = np.maximum(upper[:, 1:], upper[:, :-1])
        if ABOVE not in self.law.sides:
            most = np.maximum(most, self.most[:, None])
        return Slices(flows, least, most)

    def add_envelope(self, program: Program, detail: Detail) -> None:
        running = self.that_may_run(program, detail.pieces)
        Envelope(running, program, detail, is_proof=True).add(ENVELOPE_DEPTH)

    def add_local_model(self, program: Program, detail: Detail) -> None:
        """The curve at the heads of `near`, with the worth of a change of head in the objective."""
        near = detail.near
        # A limit on the head itself would mean nothing with the head pinned.
        if near is None or isinstance(self.law, NetHead):
            self.add_envelope(program, detail)
            return
        point = near.point
        head = self.gross_head(point)
        middle = (self.low + self.flow_range(program)[1]) / 2
        flow = np.where(self.share.at(point) > 1e-3, self.flow_of_one(point), middle)
        worth = near.worth_of(self.output) * per_head(self.law, flow, head)
        flows = self.flow.at(point)
        program.minimise((self.head - self.head.at(point)) * (-worth * flows))
        for drop in self.drops:
            drop.charge(program, near, worth, flows)

        pinned = replace(self, head=Linear.of(head), drops=())._within_limits(program, point)
        running = pinned.that_may_run(program, detail.pieces)
        Envelope(running, program, detail, is_proof=False).add(LOCAL_DEPTH)

    def convexify(self, program: Program, near: OperatingPoint) -> None:
        self.add_local_model(program, Detail(near, both_sides=True))

    def linearise(self, program: Program, near: OperatingPoint, step: Step) -> Linear:
        """output = share × (f + f_G × the change of G) + f_q × the change of flow"""
        moving = FlowStep(self, program, near)
        share, flow, head = moving.share, moving.flow, moving.head
        by_flow = moving.change(step)

        law = self.law if near.is_settling else self.law.outline
        dh = DIFFERENCE * (1 + np.abs(head))
        head_slope = (law.at(flow, head + dh) - law.at(flow, head - dh)) / (2 * dh)
        gross_head = self.head
        for drop in self.drops:
            gross_head -= drop.tangent(near)
        change: Linear = by_flow + (gross_head - head) * (share * head_slope)
        return change + share * self.law.at(flow, head)

    def _within_limits(self, program: Program, point: Floats) -> "Surface":
        """With its head pinned: just the flows at which its output is within its limits."""
        low, high = self.flow_range(program)
        flows = flow_samples(self.law, low, np.maximum(low, high))
        output = self.law.outline.at(flows, self.head.constant[:, None])
        excess = np.maximum(self.least[:, None] - output, output - self.most[:, None])
        fits = excess - 1e-9 * (1 + np.abs(output)) <= 0
        element = np.arange(len(low))
        last_sample = flows.shape[1] - 1

        def edge(sample: np.ndarray, way: int) -> Floats:
            """Where the output meets its limit, between this sample and the next that way."""
            inside = element, sample
            outside = element, np.clip(sample + way, 0, last_sample)
            limit = np.clip(output[outside], self.least, self.most)
            rise = output[outside] - output[inside]
            part = (limit - output[inside]) / np.where(rise != 0, rise, np.inf)
            return np.asarray(
                flows[inside] + np.clip(part, 0, 1) * (flows[outside] - flows[inside])
            )

        # A flow that keeps the limits at the point stays allowed, whatever the samples say.
        share = self.share.at(point)
        of_one = self.value(point) / np.maximum(share, NONE_RUNNING)
        miss = np.abs(np.clip(of_one, self.least, self.most) - of_one)
        is_kept = (share > 0.5) & (miss < 1e-6 * (1 + np.abs(of_one)))
        kept = np.where(is_kept, self.flow_of_one(point), np.nan)

        first = np.fmin(edge(fits.argmax(axis=1), -1), kept)
        last = np.fmax(edge(last_sample - fits[:, ::-1].argmax(axis=1), 1), kept)
        first = np.where(fits.any(axis=1), first, self.low)
        last = np.where(fits.any(axis=1), last, self.high)
        name, axes = self.name, self.axes
        above_first = self.flow - self.share * first
        program.require(f"{name}.first", axes, above_first, low=0, where=first > low + 1e-9)
        above_last = self.flow - self.share * last
        program.require(f"{name}.last", axes, above_last, high=0, where=last < high - 1e-9)
        return replace(self, low=np.maximum(first, self.low), high=np.minimum(last, self.high))
