"""The laws f(q, G) by which one machine's output follows from its flow q and its gross head G.

An envelope is built on samples of a law, so each law also says how far it can stray between them.
That rests on two facts about a function between samples that are h apart:

    a second derivative of at most M takes it at most M h² / 8 from the straight line
    a jump of J in its slope takes it at most J h / 4 from the straight line

A chart of many rows is sampled on its outline, and strays by its distance from that as well.
"""

from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.curves.charts import Charts
from hydro.solver.program.curve import Elementwise

ABOVE, BELOW = 1, -1
"""The sides from which a law is bounded."""


class Sampling(NamedTuple):
    """By element: the box that is sampled, and how densely. The samples include the knots."""

    highest_flow: Floats
    lowest_head: Floats
    highest_head: Floats
    flow_step: Floats
    head_step: Floats


@dataclass(frozen=True, eq=False)
class Law(Elementwise):
    gainful_side: ClassVar[int] = 0
    sides: ClassVar[tuple[int, ...]] = (ABOVE, BELOW)
    """Those from which it can be bounded, the more important first."""

    friction: Floats
    """The head that is lost, per square of its own flow."""

    @property
    def knots(self) -> Floats:
        """By element: the flows at which the slope of its outline jumps."""
        return np.zeros((len(self.friction), 0))

    @property
    def outline(self) -> Self:
        """The law to take samples and slopes of. Only for a fine chart is that another."""
        return self

    @property
    def is_fine(self) -> Flags:
        """By element: whether it has many knots, or rows that its outline leaves out."""
        return np.zeros(len(self.friction), np.bool_)

    def at(self, flow: Floats, head: Floats) -> Floats:
        """The first axis of `flow` and `head` is the element's."""
        raise NotImplementedError

    def sampling_error(self, sampling: Sampling) -> Floats:
        """How far it can stray from straight lines between the samples of its outline."""
        raise NotImplementedError

    def rises_with_flow_alone(self, low: Floats, high: Floats) -> Flags:
        """By element: whether it is known to depend on no head, and never to fall in this range."""
        return np.zeros(len(self.friction), np.bool_)

    def net_head(self, flow: Floats, head: Floats) -> Floats:
        """H = G − friction × q²"""
        return head - by_element(self.friction, flow) * flow**2


@dataclass(frozen=True, eq=False)
class NetHead(Law):
    """f = H, for limits on the head itself."""

    def at(self, flow: Floats, head: Floats) -> Floats:
        return self.net_head(flow, head)

    def sampling_error(self, sampling: Sampling) -> Floats:
        return np.abs(self.friction) * sampling.flow_step**2 / 4


@dataclass(frozen=True, eq=False)
class OutputChart(Law):
    """f is read from a chart, whose "head" is the reservoir's volume."""

    gainful_side = ABOVE

    charts: Charts
    chart: Ints
    is_outline: bool = field(default=False, kw_only=True)

    @property
    def knots(self) -> Floats:
        return self.charts.flows[self.chart]

    @property
    def outline(self) -> Self:
        return replace(self, is_outline=True)

    @property
    def is_fine(self) -> Flags:
        return self.charts.is_fine[self.chart]

    def at(self, flow: Floats, head: Floats) -> Floats:
        return self._read(flow, head)

    def sampling_error(self, sampling: Sampling) -> Floats:
        jumps = self.charts.jumps_between(self.chart, sampling.lowest_head, sampling.highest_head)
        return np.asarray(jumps * sampling.head_step / 4 + self.charts.error[self.chart])

    def rises_with_flow_alone(self, low: Floats, high: Floats) -> Flags:
        corners = np.column_stack([low, np.clip(self.knots, low[:, None], high[:, None]), high])
        outputs = self.at(np.sort(corners), np.zeros(corners.shape))
        is_a_line = (self.charts.by_head[self.chart] == 0) & ~self.is_fine
        return np.asarray(is_a_line & (np.diff(outputs) >= 0).all(axis=1))

    def _read(self, flow: Floats, head: Floats) -> Floats:
        read = self.charts.outline_at if self.is_outline else self.charts.at
        return read(self.chart, flow, head)


@dataclass(frozen=True, eq=False)
class EfficiencyChart(OutputChart):
    """f = water_power × η(q, H) × H × q, with η from a chart."""

    water_power: float

    def at(self, flow: Floats, head: Floats) -> Floats:
        net = self.net_head(flow, head)
        return self.water_power * self._read(flow, net) * net * flow

    def rises_with_flow_alone(self, low: Floats, high: Floats) -> Flags:
        return np.zeros(len(low), np.bool_)

    def sampling_error(self, sampling: Sampling) -> Floats:
        """Within a cell of the chart, η is bilinear. With φ = −dH/dq = 2 × friction × q:

        |∂²(η H q)/∂q²| ≤ 2 η_q H + 3 φ (η + H η_H) + 2 q φ (η_q + H η_qH + φ η_H)
        |∂²(η H q)/∂G²| ≤ 2 q η_H
        """
        charts, chart = self.charts, self.chart
        flow, _, highest_head, flow_step, head_step = sampling
        lowest_head = sampling.lowest_head - self.friction * flow**2
        head = np.maximum(np.abs(lowest_head), np.abs(highest_head))
        fall = 2 * self.friction * flow
        by_flow = charts.by_flow[chart]
        by_head = charts.by_head[chart]

        bend = 2 * by_flow * head + 3 * fall * (charts.highest[chart] + head * by_head)
        bend += 2 * flow * fall * (by_flow + head * charts.by_both[chart] + fall * by_head)
        # The lines of the chart are kinks, which a step in either direction may cross.
        jumps = flow * head * charts.jumps_between(chart, lowest_head, highest_head)
        of_flow = bend * flow_step**2 / 8
        of_head = flow * by_head * head_step**2 / 4
        of_kinks = jumps * (head_step + fall * flow_step) / 4
        of_outline = charts.error[chart] * head * flow
        return np.asarray(self.water_power * (of_flow + of_head + of_kinks + of_outline))


@dataclass(frozen=True, eq=False)
class Pumping(Law):
    """f = per_lift × q × (max(G, 0) + friction × q²), where G is the lift."""

    gainful_side = BELOW
    sides = (BELOW, ABOVE)

    per_lift: Floats

    def at(self, flow: Floats, head: Floats) -> Floats:
        return by_element(self.per_lift, flow) * flow * self.net_lift(flow, head)

    def net_lift(self, flow: Floats, head: Floats) -> Floats:
        return np.maximum(head, 0) + by_element(self.friction, flow) * flow**2

    def sampling_error(self, sampling: Sampling) -> Floats:
        has_kink = (sampling.lowest_head < 0) & (sampling.highest_head > 0)
        per_flow = 3 * self.friction * sampling.flow_step**2 + has_kink * sampling.head_step
        return np.asarray(self.per_lift * sampling.highest_flow * per_flow / 4)


@dataclass(frozen=True, eq=False)
class Quadratic(Law):
    """f = c1 V² + c2 q² + c3 V q + c4 V + c5 q + c6, whose "head" is the reservoir's volume V.

    A plant's own output has the closer envelope of `polynomial.py`. This serves for its gates.
    """

    coefficients: Floats

    def at(self, flow: Floats, head: Floats) -> Floats:
        c1, c2, c3, c4, c5, c6 = (by_element(c, flow) for c in self.coefficients.T)
        return c1 * head**2 + c2 * flow**2 + c3 * head * flow + c4 * head + c5 * flow + c6

    def sampling_error(self, sampling: Sampling) -> Floats:
        c1, c2 = np.abs(self.coefficients.T[:2])
        return np.asarray((c1 * sampling.head_step**2 + c2 * sampling.flow_step**2) / 4)

    def rises_with_flow_alone(self, low: Floats, high: Floats) -> Flags:
        c1, c2, c3, c4, c5, _ = self.coefficients.T
        least_slope = c5 + 2 * np.minimum(c2 * low, c2 * high)
        return np.asarray((c1 == 0) & (c3 == 0) & (c4 == 0) & (least_slope >= 0))


def by_element(array: Floats, like: Floats) -> Floats:
    return array.reshape(-1, *[1] * (like.ndim - 1))
