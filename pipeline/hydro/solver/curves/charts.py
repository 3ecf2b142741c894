"""Charts over discharge and head, and the laws by which a machine's output follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.kernels.compiling import kernel
from hydro.solver.program.curve import Lanes


class Charts:
    """Each is a grid over the discharges of all its lines, which is exact. The ends repeat."""

    def __init__(self, charts: Sequence[Floats]) -> None:
        """From rows of head, discharge and value. A chart without heads has NaN for them."""
        charts = [np.nan_to_num(rows) for rows in charts]
        heads, flows = ([np.unique(rows[:, axis]) for rows in charts] for axis in (0, 1))
        self.heads, self.flows = _padded(heads), _padded(flows)
        self.values = np.zeros((len(charts), self.heads.shape[1], self.flows.shape[1]))
        for chart, rows in enumerate(charts):
            for place, head in enumerate(self.heads[chart]):
                line = rows[rows[:, 0] == head]
                _, flow, value = line[np.argsort(line[:, 1])].T
                self.values[chart, place] = np.interp(self.flows[chart], flow, value)
        per_flow = 1 / np.maximum(np.diff(self.flows), 1e-30)[:, None, :]
        by_head = np.diff(self.values, axis=1) / np.maximum(np.diff(self.heads), 1e-30)[..., None]
        self.highest = self.values.max(axis=(1, 2), initial=0)
        self.by_flow, self.by_head, self.by_both = (
            np.abs(slope).max(axis=(1, 2), initial=0)
            for slope in (np.diff(self.values) * per_flow, by_head, np.diff(by_head) * per_flow)
        )
        """By chart: the steepest slopes."""
        self.jumps = np.abs(np.diff(by_head, axis=1, prepend=0, append=0)).max(axis=2, initial=0)

    def at(self, chart: Ints, flow: Floats, head: Floats) -> Floats:
        flow, head = np.broadcast_arrays(flow, head)
        shape = (len(chart), flow.size // max(1, len(chart)))
        flows, heads = (np.array(axis, order="C").reshape(shape) for axis in (flow, head))
        values = np.empty(shape)
        _look_up(self.flows, self.heads, self.values, np.array(chart), flows, heads, values)
        return values.reshape(flow.shape)

    def kinked(self, chart: Ints, low: Floats, high: Floats) -> Floats:
        """By how much the slope by head may jump between two heads."""
        heads = self.heads[chart]
        inside = (low[:, None] < heads) & (heads < high[:, None])
        return np.asarray((self.jumps[chart] * inside).sum(axis=1))


def _padded(axes: list[Floats]) -> Floats:
    length = max([2, *map(len, axes)])
    return np.array([np.pad(axis, (0, length - len(axis)), "edge") for axis in axes]).reshape(
        -1, length
    )


@kernel
def _look_up(
    flows: Floats,
    heads: Floats,
    values: Floats,
    chart: Ints,
    flow: Floats,
    head: Floats,
    out: Floats,
) -> None:
    for lane in range(len(chart)):
        x, y, grid = flows[chart[lane]], heads[chart[lane]], values[chart[lane]]
        for sample in range(out.shape[1]):
            q, h, i, j = flow[lane, sample], head[lane, sample], 0, 0
            while i < len(y) - 2 and y[i + 1] < h:
                i += 1
            while j < len(x) - 2 and x[j + 1] < q:
                j += 1
            up = min(max(h - y[i], 0.0) / max(y[i + 1] - y[i], 1e-30), 1.0)
            on = min(max(q - x[j], 0.0) / max(x[j + 1] - x[j], 1e-30), 1.0)
            lower = grid[i, j] + on * (grid[i, j + 1] - grid[i, j])
            upper = grid[i + 1, j] + on * (grid[i + 1, j + 1] - grid[i + 1, j])
            out[lane, sample] = lower + up * (upper - lower)


def _by_lane(array: Floats, like: Floats) -> Floats:
    return array.reshape(-1, *[1] * (like.ndim - 1))


@dataclass(frozen=True, eq=False)
class Law(Lanes):
    """One machine's output at a flow and a gross head. This one gives its net head."""

    presses: ClassVar[int] = 0
    sides: ClassVar[tuple[int, ...]] = (1, -1)
    """Those from which it can be bounded, 1 being above; the more important first."""

    friction: Floats
    """The head that is lost, per square of its own flow."""

    @property
    def knots(self) -> Floats:
        """By lane: the flows at which its slope jumps."""
        return np.zeros((len(self.friction), 0))

    def net(self, flow: Floats, head: Floats) -> Floats:
        return head - _by_lane(self.friction, flow) * flow**2

    def at(self, flow: Floats, head: Floats) -> Floats:
        return self.net(flow, head)

    def sag(self, flow: Floats, heads: tuple[Floats, Floats], dq: Floats, dh: Floats) -> Floats:
        """How far it can stray from straight lines between samples, `dq` and `dh` apart.

        The samples include the knots, and go up to `flow`.
        """
        return np.abs(self.friction) * dq**2 / 4


@dataclass(frozen=True, eq=False)
class Tabled(Law):
    """Output is read from a chart."""

    presses = 1

    charts: Charts
    chart: Ints

    @property
    def knots(self) -> Floats:
        return self.charts.flows[self.chart]

    def at(self, flow: Floats, head: Floats) -> Floats:
        return self.charts.at(self.chart, flow, head)

    def sag(self, flow: Floats, heads: tuple[Floats, Floats], dq: Floats, dh: Floats) -> Floats:
        return self.charts.kinked(self.chart, *heads) * dh / 4


@dataclass(frozen=True, eq=False)
class Turbining(Tabled):
    """Output is `gravity` × efficiency × net head × flow, with the efficiency from a chart."""

    gravity: float

    def at(self, flow: Floats, head: Floats) -> Floats:
        net = self.net(flow, head)
        return self.gravity * self.charts.at(self.chart, flow, net) * net * flow

    def sag(self, flow: Floats, heads: tuple[Floats, Floats], dq: Floats, dh: Floats) -> Floats:
        charts, chart, fall = self.charts, self.chart, 2 * self.friction * flow
        lowest = heads[0] - self.friction * flow**2
        head = np.maximum(np.abs(lowest), np.abs(heads[1]))
        by_flow, by_head = charts.by_flow[chart], charts.by_head[chart]
        # Each term bounds one of the second derivative's; `fall` is the net head's slope.
        along = 2 * by_flow * head + 3 * fall * (charts.highest[chart] + head * by_head)
        along += 2 * flow * fall * (by_flow + head * charts.by_both[chart] + fall * by_head)
        kinks = flow * head * charts.kinked(chart, lowest, heads[1]) * (dh + fall * dq)
        return np.asarray(
            self.gravity * (along * dq**2 / 8 + flow * by_head * dh**2 / 4 + kinks / 4)
        )


@dataclass(frozen=True, eq=False)
class Pumping(Law):
    """Power is `per_lift` × flow × (lift + friction × flow²)."""

    presses, sides = -1, (-1, 1)

    per_lift: Floats

    def at(self, flow: Floats, head: Floats) -> Floats:
        lift = np.maximum(head, 0) + _by_lane(self.friction, flow) * flow**2
        return _by_lane(self.per_lift, flow) * flow * lift

    def sag(self, flow: Floats, heads: tuple[Floats, Floats], dq: Floats, dh: Floats) -> Floats:
        kink = (heads[0] < 0) & (heads[1] > 0)
        return np.asarray(self.per_lift * flow * (3 * self.friction * dq**2 + kink * dh) / 4)


@dataclass(frozen=True, eq=False)
class WideOpen(Law):
    """What `law` would give at the flow `top` and the present net head; never less than now.

    The larger of two curves sags below its samples without limit, so it is bounded from above only.
    """

    sides = (1,)

    law: Law
    top: Floats

    @property
    def knots(self) -> Floats:
        return self.law.knots

    def at(self, flow: Floats, head: Floats) -> Floats:
        top = _by_lane(self.top, flow) + 0 * flow
        gross = self.net(flow, head) + _by_lane(self.friction, flow) * top**2
        return np.maximum(self.law.at(top, gross), self.law.at(flow, head))

    def sag(self, flow: Floats, heads: tuple[Floats, Floats], dq: Floats, dh: Floats) -> Floats:
        return self.law.sag(self.top, heads, dq, dh)
