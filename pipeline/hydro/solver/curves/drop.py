"""Head that is lost to flows which several machines share: the tailwater, and a penstock."""

from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.curves.table import Table
from hydro.solver.program.curve import Elementwise, OperatingPoint
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.program.products import Products
from hydro.solver.program.program import Program

NO_LEVEL = -1e6
"""A level below any other, for a tailwater or a backwater that there is none of."""
INTERVALS = 48
"""Of the shared flow, in each of which the drop is taken at its least. A tightened relaxation has
four times as many."""
INTERVALS_PER_LINE = 8
LOCAL_SAMPLES = np.array([0.0, 0.5, 0.85])
"""The shares of the way from either end of a flow's range to its present value."""


@dataclass(frozen=True, eq=False)
class Drop(Elementwise):
    """D = factor × (max(table(flow + spill), backwater) + friction × flow²)"""

    name: str
    axes: Axes
    key: Ints
    """Elements with one key share all but the factor."""
    complete: Flags
    """Whether the own flows of a key's elements add up to `flow`."""
    factor: Floats
    flow: Linear
    spill: Linear
    table: Table
    backwater: Linear
    friction: Floats

    def at(self, point: Floats) -> Floats:
        return self.factor * self._at_flows(point, self.flow.at(point)[:, None])[:, 0]

    def with_more_flow(self, point: Floats, more: Floats) -> Floats:
        """For several amounts of further flow for each element."""
        return self.factor[:, None] * self._at_flows(point, self.flow.at(point)[:, None] + more)

    def tangent(self, near: OperatingPoint, flow: Linear | None = None) -> Linear:
        point = near.point
        flow = self.flow if flow is None else flow
        now = flow.at(point)
        by_table = self.table.tangent(flow + self.spill, near)
        is_backed_up = self.backwater.at(point) > by_table.at(point)
        level = by_table * ~is_backed_up + self.backwater * is_backed_up
        return (level + (flow * 2 - now) * (self.friction * now)) * self.factor

    def range(self, program: Program) -> tuple[Floats, Floats]:
        levels = self.table.range(*program.range(self.flow + self.spill))
        ends = zip(levels, program.range(self.backwater), program.range(self.flow), strict=True)
        low, high = (
            self.factor * (np.maximum(level, backwater) + self.friction * flow**2)
            for level, backwater, flow in ends
        )
        return low, high

    def times_flow(self, program: Program, own_flow: Linear, products: Products | None) -> Linear:
        """By element: a variable for w = its own flow × (D − the least that D can be).

        No one w is convex. But if the own flows of a key's elements add up to the shared flow Q,

            Σ w ≥ the least of their factors × Q × (D(Q) − the least D), with D before its factor

        and that nearly is. So lines below the right side bound the sum from below.
        """
        name = f"{self.name}_loss"
        low, high = self.range(program)
        lost = program.variables(name, self.axes, 0, program.range(own_flow)[1] * (high - low))
        above = lost - own_flow * (high - low)
        program.require(f"{name}.max", self.axes, above, high=0, where=high > low)

        _, first, group = np.unique(self.key, return_index=True, return_inverse=True)
        shared = self[first]
        total = lost.sum_by(group, len(first))
        least_factor = np.full(len(first), np.inf)
        np.minimum.at(least_factor, group, self.factor)

        # In each interval of Q, the least that the level and the friction can be.
        intervals = INTERVALS * (4 if products else 1)
        edges = np.linspace(*program.range(shared.flow), intervals + 1, axis=1)
        starts, ends = edges[:, :-1], edges[:, 1:]
        least_spill, most_spill = (end[:, None] for end in program.range(shared.spill))
        least_backwater, most_backwater = program.range(shared.backwater)
        level, _ = shared.table.range(starts + least_spill, ends + most_spill)
        level = np.maximum(level, least_backwater[:, None])
        friction = shared.friction[:, None] * (starts**2 - starts[:, :1] ** 2)
        lowest = level.min(axis=1)

        def require_at_least(rule: str, value: Linear, drop: Floats, where: Flags) -> None:
            """value ≥ Q × drop, by lines that pass below both ends of every interval."""
            drop = drop * least_factor[:, None]
            x = np.hstack([starts, ends])
            y = x * np.hstack([drop, drop])
            corners = np.linspace(0, intervals - 1, intervals // INTERVALS_PER_LINE + 1).astype(int)
            slopes = np.diff(y[:, corners]) / np.maximum(np.diff(x[:, corners]), 1e-9)
            intercepts = np.stack([(y - slope[:, None] * x).min(axis=1) for slope in slopes.T], 1)
            differs = np.abs(np.diff(slopes, prepend=-1)) > 1e-3 * np.abs(slopes) + 1e-12
            lines = value[..., None] - shared.flow[..., None] * slopes
            wanted = differs & (where & shared.complete)[:, None]
            program.require(rule, shared.axes, lines, low=intercepts, where=wanted)

        varies = (level.max(axis=1) > lowest) | (shared.friction > 0)
        require_at_least(f"{name}.min", total, level - lowest[:, None] + friction, varies)
        may_back_up = most_backwater > lowest
        if products and may_back_up.any():
            to_backwater = products(shared.flow * may_back_up, shared.backwater - lowest)
            rest = total - to_backwater * least_factor
            require_at_least(f"{name}.backwater", rest, friction, may_back_up)
        return lost

    def charge(self, program: Program, near: OperatingPoint, worth: Floats, flows: Floats) -> None:
        """For a local model: a price on its change, of `worth` per unit of head and flow.

        cost = worth × (the own `flows` × the change by spill and backwater + Q × (D(Q) − D now))
        """
        point = near.point
        now = self.flow.at(point)
        program.minimise((self.tangent(near, Linear.of(now)) - self.at(point)) * (worth * flows))

        _, first, group = np.unique(self.key, return_index=True, return_inverse=True)
        mean_worth = np.bincount(group, worth * self.factor * self.complete) / np.bincount(group)
        price = np.maximum(mean_worth, 0)
        shared = self[first]
        now = now[first, None]
        low, high = (end[:, None] for end in program.range(shared.flow))
        x = np.hstack(
            [low + (now - low) * LOCAL_SAMPLES, now, high + (now - high) * LOCAL_SAMPLES[::-1]]
        )
        y = x * (shared._at_flows(point, x) - shared._at_flows(point, now))
        used = (np.diff(x) > 1e-6 * (1 + high)) & (price[:, None] > 0)
        slopes = np.diff(y) / np.maximum(np.diff(x), 1e-9)
        intercepts = (y[:, None, :] - slopes[..., None] * x[:, None, :]).min(axis=2)

        name = f"{self.name}_change"
        is_charged = used.any(axis=1)
        least, most = y.min(axis=1), y.max(axis=1) + 1e-6
        lost = program.variables(name, shared.axes, least * is_charged, most * is_charged)
        lines = lost[..., None] - shared.flow[..., None] * slopes
        program.require(f"{name}.min", shared.axes, lines, low=intercepts, where=used)
        program.minimise(lost * price)

    def _at_flows(self, point: Floats, flows: Floats) -> Floats:
        """Without the factor, at several flows for each element."""
        level = self.table.at(flows + self.spill.at(point)[:, None])
        level = np.maximum(level, self.backwater.at(point)[:, None])
        return level + self.friction[:, None] * flows**2
