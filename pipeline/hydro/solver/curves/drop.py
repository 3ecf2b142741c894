"""Head that is lost to flows which several machines share: the tailwater, and a penstock."""

from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.curves.table import Table
from hydro.solver.program.curve import Lanes, Near
from hydro.solver.program.linear import Linear
from hydro.solver.program.products import Products
from hydro.solver.program.program import Program

CELLS = 48


@dataclass(frozen=True, eq=False)
class Drop(Lanes):
    """`factor` × (the higher of `table` at `flow` + `beside` and `floor`, + `friction` × flow²)."""

    key: Ints
    """Lanes with one key share all but the factor."""
    complete: Flags
    """Whether the own flows of a key's lanes add up to `flow`."""
    factor: Floats
    flow: Linear
    beside: Linear
    table: Table
    floor: Linear
    friction: Floats

    def at(self, point: Floats) -> Floats:
        return self.factor * self._at(point, self.flow.at(point)[:, None])[:, 0]

    def tangent(self, point: Floats, flow: Linear | None = None) -> Linear:
        flow = self.flow if flow is None else flow
        at, free = flow.at(point), self.table.tangent(flow + self.beside, point)
        backed = self.floor.at(point) > free.at(point)
        level = free * ~backed + self.floor * backed
        return (level + (flow * 2 - at) * (self.friction * at)) * self.factor

    def range(self, program: Program) -> tuple[Floats, Floats]:
        levels = self.table.range(*program.range(self.flow + self.beside))
        low, high = (
            self.factor * (np.maximum(level, floor) + self.friction * flow**2)
            for level, floor, flow in zip(
                levels, program.range(self.floor), program.range(self.flow), strict=True
            )
        )
        return low, high

    def waste(self, program: Program, flows: Linear, products: Products | None) -> Linear:
        """By lane: variables for its flow times the drop above the least that there can be.

        Over the lanes of a key they add up to the shared flow times its drop, which is near convex.
        """
        low, high = self.range(program)
        waste = program.variables(0, program.range(flows)[1] * (high - low))
        program.require(waste - flows * (high - low), high=0, where=high > low)
        _, first, group = np.unique(self.key, return_index=True, return_inverse=True)
        factor = np.full(len(first), np.inf)
        np.minimum.at(factor, group, self.factor)
        shared, total = self[first], waste.gather(group, len(first))
        edges = np.linspace(*program.range(shared.flow), CELLS * (4 if products else 1) + 1, axis=1)
        least, most = (end[:, None] for end in program.range(shared.beside))
        floors = program.range(shared.floor)
        level = shared.table.range(edges[:, :-1] + least, edges[:, 1:] + most)[0]
        level = np.maximum(level, floors[0][:, None])
        friction = shared.friction[:, None] * (edges[:, :-1] ** 2 - edges[:, :1] ** 2)
        lowest = level.min(axis=1)

        def at_least(lost: Linear, drop: Floats, where: Flags) -> None:
            x, drop = np.hstack([edges[:, :-1], edges[:, 1:]]), drop * factor[:, None]
            y = x * np.hstack([drop, drop])
            coarse = np.linspace(0, drop.shape[1] - 1, drop.shape[1] // 8 + 1).astype(np.int64)
            slopes = np.diff(y[:, coarse]) / np.maximum(np.diff(x[:, coarse]), 1e-9)
            intercepts = np.stack([(y - slope[:, None] * x).min(axis=1) for slope in slopes.T], 1)
            new = np.abs(np.diff(slopes, prepend=-1)) > 1e-3 * np.abs(slopes) + 1e-12
            lines = lost.each() - shared.flow.each() * slopes
            program.require(lines, low=intercepts, where=new & (where & shared.complete)[:, None])

        at_least(
            total,
            level - lowest[:, None] + friction,
            (level.max(axis=1) > lowest) | (shared.friction > 0),
        )
        if products and (backed := floors[1] > lowest).any():
            behind = products(shared.flow * backed, shared.floor - lowest)
            at_least(total - behind * factor, friction, backed)
        return waste

    def charge(self, program: Program, near: Near, worth: Floats, flows: Floats) -> None:
        """Put a price on its change from `near`: `worth` per unit of head and flow, by lane."""
        point, now = near.point, self.flow.at(near.point)
        program.minimise((self.tangent(point, Linear.of(now)) - self.at(point)) * (worth * flows))
        _, first, group = np.unique(self.key, return_index=True, return_inverse=True)
        price = np.maximum(
            np.bincount(group, worth * self.factor * self.complete) / np.bincount(group), 0
        )
        shared, now = self[first], now[first, None]
        low, high = (end[:, None] for end in program.range(shared.flow))
        shares = np.array([0.0, 0.5, 0.85])
        x = np.hstack([low + (now - low) * shares, now, high + (now - high) * shares[::-1]])
        y = x * (shared._at(point, x) - shared._at(point, now))
        used = (np.diff(x) > 1e-6 * (1 + high)) & (price[:, None] > 0)
        slopes = np.diff(y) / np.maximum(np.diff(x), 1e-9)
        intercepts = (y[:, None, :] - slopes[..., None] * x[:, None, :]).min(axis=2)
        lost = program.variables(
            *(end * used.any(axis=1) for end in (y.min(axis=1), y.max(axis=1) + 1e-6))
        )
        program.require(lost.each() - shared.flow.each() * slopes, low=intercepts, where=used)
        program.minimise(lost * price)

    def _at(self, point: Floats, flows: Floats) -> Floats:
        level = self.table.at(flows + self.beside.at(point)[:, None])
        return np.maximum(level, self.floor.at(point)[:, None]) + self.friction[:, None] * flows**2
