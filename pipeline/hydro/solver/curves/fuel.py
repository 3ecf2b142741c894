"""The curved part of a unit's cost: the square of its output, and the valve-point ripple."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.curves.ripple import CostShape, chords, hull_lines, segment_edges
from hydro.solver.program.curve import Curve, Detail, OperatingPoint, Step
from hydro.solver.program.disjunctions import choose_segment
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Cones, Program

MOST_SEGMENTS = 40
"""Branch and bound would never finish a choice among more, so such a cost keeps its hull."""
SPREAD = np.linspace(-1, 1, 5)
NEARBY = np.array([0.0, *(side * 0.6 / 2.5**n for n in range(7) for side in (-1, 1))])
"""A linear engine lays tangents at these shares of half a range: from its middle, and from the
operating point."""
TRIFLE = 2e-5
"""The share of a period's usual cost that is not worth another tangent."""
ON_A_VALVE_POINT = 0.02
"""The share of the way between two valve points within which an output counts as on one."""


@dataclass(frozen=True, eq=False)
class Fuel(Curve):
    """cost = quadratic × P² + on × amplitude × |sin(frequency × (P − origin))|

    Its `output` is the variable P − on × low. The zeros of the sine are the valve points.
    """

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
    def is_nonconvex_cost(self) -> bool:
        return bool(self.amplitude.any() or (self.quadratic < 0).any())

    def value(self, point: Floats) -> Floats:
        power = self.power.at(point)
        ripple = self.amplitude * np.abs(np.sin(self.frequency * (power - self.origin)))
        return np.asarray(self.quadratic * power**2 + ripple * self.on.at(point))

    def weighted(self, weight: float) -> Self:
        return replace(self, quadratic=self.quadratic * weight, amplitude=self.amplitude * weight)

    def basins(self, point: Floats) -> Floats:
        """The nearest valve point and whether it is on it; and, if concave, the nearer end."""
        power = self.power.at(point)
        turns = (power - self.origin) * self.frequency / np.pi
        is_on_it = np.abs(turns - turns.round()) < ON_A_VALVE_POINT
        by_ripple = (2 * turns.round() + is_on_it) * (self.amplitude != 0)
        by_end = (self.quadratic < 0) * (2 * power > self.low + self.high)
        return np.asarray(by_ripple + by_end)

    def linearise(self, program: Program, near: OperatingPoint, step: Step) -> None:
        """A convex cost that meets the true one at the point, and lies above it elsewhere."""
        now = self.power.at(near.point)
        program.minimise(self.power * (2 * np.minimum(self.quadratic, 0) * now))
        program.minimise_squares(self.power, np.maximum(self.quadratic, 0))
        # On a valve point the marginal cost jumps, so prices leave the ripple out.
        if step is not Step.PRICING and self.amplitude.any():
            outwards = self._add_wedges(program, near, self.amplitude * self.on.at(near.point))
            program.minimise_squares(outwards, np.maximum(-self.amplitude, 0) / 2)

    def add_local_model(self, program: Program, detail: Detail) -> None:
        """A unit that stays on keeps to the valve point that it is near."""
        stays_on = (self.amplitude > 0) & (self.quadratic >= 0) & (program.range(self.on)[0] > 0)
        rest = self
        if detail.near and stays_on.any():
            self._add_wedges(program, detail.near, self.amplitude * stays_on)
            rest = replace(self, amplitude=self.amplitude * ~stays_on)
        rest.add_envelope(program, detail)

    def add_envelope(self, program: Program, detail: Detail) -> None:
        fewest, most = program.range(self.on)
        nonconvex = ((self.amplitude != 0) | (self.quadratic < 0)) & (most > 0)
        if nonconvex.any():
            self[nonconvex]._add_hulls(program, detail)
        convex = ~nonconvex & (most > 0)
        conic = convex & ((fewest < most) | detail.linear)
        program.minimise_squares(self.power, self.quadratic * (convex & ~conic))
        if conic.any():
            self[conic]._add_perspective(program, detail)

    def _add_wedges(self, program: Program, near: OperatingPoint, amplitude: Floats) -> Linear:
        """At the nearest valve point: the tangent on this side, and the steepest on the other.

        Returns the step of the phase away from that valve point.
        """
        name, axes = f"{self.name}.ripple", self.axes
        now = self.power.at(near.point)
        phase = (self.frequency * (now - self.origin) + np.pi / 2) % np.pi - np.pi / 2
        outwards = (self.power - now) * (self.frequency * np.where(phase < 0, -1, 1))
        tangent = outwards * np.cos(phase) + np.abs(np.sin(phase))
        beyond = -outwards - np.abs(phase)
        highest = np.maximum(program.range(tangent)[1], program.range(beyond)[1])
        wedge = program.variables(name, axes, 0, highest * (amplitude > 0), size=10.0)
        program.require(f"{name}.tangent", axes, wedge - tangent, low=0, where=amplitude > 0)
        program.require(f"{name}.beyond", axes, wedge - beyond, low=0, where=amplitude > 0)
        program.minimise(wedge * amplitude + tangent * np.minimum(amplitude, 0))
        return outwards

    def _power_range(self, program: Program) -> tuple[Floats, Floats]:
        """While it is on."""
        low, high = (self.low + end for end in program.range(self.output))
        return low, np.clip(high, low, np.maximum(low, self.high))

    def _add_perspective(self, program: Program, detail: Detail) -> None:
        """P² / on in place of P²: a unit that is half on pays as if it gave twice as much.

        With x = P − on × middle:  P² / on = x² / on + 2 × middle × x + on × middle²
        """
        name = f"{self.name}.square"
        low, high = self._power_range(program)
        middle = (low + high) / 2
        reach = (high - low) / 2
        offset = self.power - self.on * middle
        square = program.variables(name, self.axes, 0, reach**2)
        varies: Flags = reach > 1e-6

        def samples() -> Floats:
            points = np.multiply.outer(SPREAD, reach)
            if detail.near:
                share = np.maximum(self.on.at(detail.near.point), 1e-6)
                steps = np.multiply.outer(NEARBY, reach)
                nearby = self.power.at(detail.near.point) / share - middle + steps
                too_close = (self.quadratic * steps**2 < TRIFLE * program.usual_cost) & (steps != 0)
                unwanted = too_close | (np.abs(nearby) >= reach)
                points = np.concatenate([points, np.where(unwanted, np.nan, nearby)])
            return points[:, varies, None]

        if varies.any():
            bases = offset[varies][..., None]
            cones = Cones(name, self.axes[varies], bases, self.on[varies], square[varies], samples)
            program.cones.append(cones)
        program.minimise((square + offset * (2 * middle) + self.on * middle**2) * self.quadratic)

    def _add_hulls(self, program: Program, detail: Detail) -> None:
        low, high = self._power_range(program)
        # Elements whose ranges differ only by what the load rules out share one hull.
        traits = np.column_stack(
            [self.low, self.high, self.quadratic, self.amplitude, self.frequency, self.origin]
        )
        distinct, group = np.unique(traits, axis=0, return_inverse=True)
        for number, shape in enumerate(distinct[:, 2:].tolist()):
            own = group.ravel() == number
            ends = float(low[own].min()), float(high[own].max())
            self[own]._add_hull(program, CostShape(*shape), *ends, detail.pieces)

    def _add_hull(
        self, program: Program, shape: CostShape, low: float, high: float, pieces: int
    ) -> None:
        """cost ≥ on × intercept + P × slope, for each line of the lower hull.

        In `pieces`, it is also at least the chord of the segment that integers choose.
        """
        name, axes = self.name, self.axes
        intercept, slope = hull_lines(low, high, shape)
        lines = self.on[..., None] * intercept + self.power[..., None] * slope
        size = abs(shape.quadratic) * high**2 + abs(shape.amplitude)
        cost = program.variables(name, axes, -2 * size, 2 * size)
        program.require(f"{name}.hull", axes, cost[..., None] - lines, low=0)
        program.minimise(cost)

        edges = segment_edges(low, high, shape, pieces)
        if pieces > 1 and 2 < len(edges) <= MOST_SEGMENTS:
            first, last = (np.tile(side, (*axes.shape, 1)) for side in (edges[:-1], edges[1:]))
            shares, parts = choose_segment(program, name, axes, self.on, self.power, first, last)
            intercept, slope = chords(edges, shape)
            chosen = (shares * intercept + parts * slope).sum(1)
            program.require(f"{name}.chord", axes, cost - chosen, low=0)
