"""The curved part of a unit's cost: the square of its output, and the valve-point ripple."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.program.curve import Curve, Detail, Near, split
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Cones, Program

MOST_VALVE_POINTS = 400
"""With more, the bound leaves the ripple out, and loses next to nothing by that."""
MOST_STRETCHES = 40
SPREAD = np.linspace(-1, 1, 5)
NEARBY = np.array([0.0, *(side * 0.6 / 2.5**n for n in range(7) for side in (-1, 1))])
"""Tangents lie at these shares of a reach from the middle, and from the point that is near."""


@dataclass(frozen=True, eq=False)
class Fuel(Curve):
    on: Linear
    power: Linear
    low: Floats
    high: Floats
    quadratic: Floats
    amplitude: Floats
    frequency: Floats
    origin: Floats

    @property
    def is_cost(self) -> bool:
        return True

    @property
    def is_rough(self) -> bool:
        return bool(self.amplitude.any() or (self.quadratic < 0).any())

    def value(self, point: Floats) -> Floats:
        power = self.power.at(point)
        ripple = self.amplitude * np.abs(np.sin(self.frequency * (power - self.origin)))
        return np.asarray(self.quadratic * power**2 + ripple * self.on.at(point))

    def hollows(self, point: Floats) -> Floats:
        power = self.power.at(point)
        turns = (power - self.origin) * self.frequency / np.pi
        valves = (2 * turns.round() + (np.abs(turns - turns.round()) < 0.02)) * (
            self.amplitude != 0
        )
        return np.asarray(valves + (self.quadratic < 0) * (2 * power > self.low + self.high))

    def follow(self, program: Program, near: Near, step: int) -> None:
        """A convex cost that meets the true one at the point, and lies above it elsewhere."""
        now = self.power.at(near.point)
        program.minimise(self.power * (2 * np.minimum(self.quadratic, 0) * now))
        program.minimise_squares(self.power, np.maximum(self.quadratic, 0))
        # On a valve point the marginal cost jumps, so prices leave the ripple out.
        if step >= 0 and self.amplitude.any():
            outwards = self._wedges(program, near, self.amplitude * self.on.at(near.point))
            program.minimise_squares(outwards, np.maximum(-self.amplitude, 0) / 2)

    def approximate(self, program: Program, detail: Detail) -> None:
        """A unit that stays on keeps to the valve point that it is near."""
        stays = (self.amplitude > 0) & (self.quadratic >= 0) & (program.range(self.on)[0] > 0)
        if detail.near is None or not stays.any():
            return self.envelop(program, detail)
        self._wedges(program, detail.near, self.amplitude * stays)
        return replace(self, amplitude=self.amplitude * ~stays).envelop(program, detail)

    def _wedges(self, program: Program, near: Near, amplitude: Floats) -> Linear:
        """At the nearest valve point: the tangent on this side, and the steepest on the other."""
        now = self.power.at(near.point)
        phase = (self.frequency * (now - self.origin) + np.pi / 2) % np.pi - np.pi / 2
        outwards = (self.power - now) * (self.frequency * np.where(phase < 0, -1, 1))
        tangent, beyond = (
            outwards * np.cos(phase) + np.abs(np.sin(phase)),
            -outwards - np.abs(phase),
        )
        highest = np.maximum(program.range(tangent)[1], program.range(beyond)[1])
        wedge = program.variables(0, highest * (amplitude > 0), size=10.0)
        program.require(wedge - tangent, low=0, where=amplitude > 0)
        program.require(wedge - beyond, low=0, where=amplitude > 0)
        program.minimise(wedge * amplitude + tangent * np.minimum(amplitude, 0))
        return outwards

    def envelop(self, program: Program, detail: Detail) -> None:
        fewest, most = program.range(self.on)
        concave = ((self.amplitude != 0) | (self.quadratic < 0)) & (most > 0)
        if concave.any():
            self[concave]._above_hull(program, detail)
        convex = ~concave & (most > 0)
        conic = convex & ((fewest < most) | detail.linear)
        program.minimise_squares(self.power, self.quadratic * (convex & ~conic))
        if conic.any():
            self[conic]._perspective(program, detail)

    def _range(self, program: Program) -> tuple[Floats, Floats]:
        """Of the output while on."""
        low, high = (self.low + end for end in program.range(self.output))
        return low, np.clip(high, low, np.maximum(low, self.high))

    def _perspective(self, program: Program, detail: Detail) -> None:
        """P² / on in place of P²: a unit that is half on pays as if it gave twice as much."""
        low, high = self._range(program)
        middle, reach = (low + high) / 2, (high - low) / 2
        offset, square = self.power - self.on * middle, program.variables(0, reach**2)
        wide: Flags = reach > 1e-6

        def samples() -> Floats:
            points = np.multiply.outer(SPREAD, reach)
            if detail.near:
                share = np.maximum(self.on.at(detail.near.point), 1e-6)
                steps = np.multiply.outer(NEARBY, reach)
                nearby = self.power.at(detail.near.point) / share - middle + steps
                # Tangents that close would change the cost by next to nothing.
                idle = (self.quadratic * steps**2 < 2e-5 * program.usual_cost) & (steps != 0)
                points = np.concatenate(
                    [points, np.where(idle | (np.abs(nearby) >= reach), np.nan, nearby)]
                )
            return points[:, wide, None]

        if wide.any():
            program.cones.append(Cones(offset[wide].each(), self.on[wide], square[wide], samples))
        program.minimise((square + offset * (2 * middle) + self.on * middle**2) * self.quadratic)

    def _above_hull(self, program: Program, detail: Detail) -> None:
        low, high = self._range(program)
        # Lanes whose ranges differ only by what the load rules out share one hull.
        shapes = np.column_stack(
            [self.low, self.high, self.quadratic, self.amplitude, self.frequency, self.origin]
        )
        kinds, kind = np.unique(shapes, axis=0, return_inverse=True)
        for number, shape in enumerate(kinds[:, 2:].tolist()):
            lanes = kind.ravel() == number
            ends = float(low[lanes].min()), float(high[lanes].max())
            on, power = self.on[lanes], self.power[lanes]
            intercept, slope = hull_lines(*ends, *shape)
            lines = on.each() * intercept + power.each() * slope
            size = abs(shape[0]) * ends[1] ** 2 + abs(shape[1])
            cost = program.variables(np.full(len(on.constant), -2 * size), 2 * size)
            program.require(cost.each() - lines, low=0)
            program.minimise(cost)
            edges = _stretches(*ends, shape[1], shape[2], shape[3], detail.pieces)
            if detail.pieces > 1 and 2 < len(edges) <= MOST_STRETCHES:
                first, last = (
                    np.tile(side, (len(on.constant), 1)) for side in (edges[:-1], edges[1:])
                )
                shares, parts = split(program, on, power, first, last)
                intercept, slope = _chords(edges, *shape)
                program.require(cost - (shares * intercept + parts * slope).sum(1), low=0)


def _valve_points(
    low: float, high: float, frequency: float, origin: float, parts: int = 1
) -> Floats | None:
    """Those in a range, with each gap cut in `parts`. None if they are too many."""
    first, last = (np.array([low, high]) - origin) * frequency / np.pi * parts
    if last - first > MOST_VALVE_POINTS * parts:
        return None
    return np.asarray(origin + np.arange(np.ceil(first), last) * np.pi / frequency / parts)


def _stretches(
    low: float, high: float, amplitude: float, frequency: float, origin: float, pieces: int
) -> Floats:
    inner = (
        _valve_points(low, high, frequency, origin, pieces)
        if amplitude
        else np.linspace(low, high, 2 * pieces + 1)
    )
    edges = np.unique(np.append([low, high], [] if inner is None else inner))
    return edges[np.append(True, np.diff(edges) > 1e-9)] if high - low > 1e-6 else edges[:1]


def _chords(
    edges: Floats, quadratic: float, amplitude: float, frequency: float, origin: float
) -> tuple[Floats, Floats]:
    """A line below each stretch, none of which has a valve point inside."""
    power = np.linspace(edges[:-1], edges[1:], 17, axis=1)
    cost = quadratic * power**2 + amplitude * np.abs(np.sin(frequency * (power - origin)))
    slope = (cost[:, -1] - cost[:, 0]) / np.diff(edges)
    sag = (max(quadratic, 0) + max(-amplitude, 0) * frequency**2) * (np.diff(edges) / 16) ** 2 / 4
    return (cost - slope[:, None] * power).min(axis=1) - sag, slope


@lru_cache(maxsize=1024)
def hull_lines(
    low: float, high: float, quadratic: float, amplitude: float, frequency: float, origin: float
) -> tuple[Floats, Floats]:
    """Intercepts and slopes of lines that nowhere exceed the square and the ripple together."""
    valve_points = _valve_points(low, high, frequency, origin) if amplitude > 0 else None
    floor = min(amplitude, 0.0)
    if valve_points is None:
        amplitude, valve_points = 0.0, np.zeros(0)
    power = np.sort(np.append(np.linspace(low, max(high, low + 1e-3), 65), valve_points))
    power = power[np.append(True, np.diff(power) > 1e-10)]
    cost = quadratic * power**2 + amplitude * np.abs(np.sin(frequency * (power - origin)))
    corners = [0]
    while corners[-1] < len(power) - 1:
        i = corners[-1]
        corners.append(
            i + 1 + int(np.argmin((cost[i + 1 :] - cost[i]) / (power[i + 1 :] - power[i])))
        )
    slope = np.diff(cost[corners]) / np.diff(power[corners])
    # Between samples the ripple lies above its chord, and the square at most this far below.
    sag = max(quadratic, 0) * np.diff(power).max() ** 2 / 4
    return cost[corners[:-1]] - slope * power[corners[:-1]] - sag + floor, slope
