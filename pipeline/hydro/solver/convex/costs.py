"""What the units cost: never more than in truth, for a bound, or as near as may be to a plan."""

from functools import lru_cache

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.convex.curves import NEARBY, SPREAD
from hydro.solver.convex.units import Units
from hydro.solver.plan import Plan

MOST_VALVE_POINTS = 400
"""With more, the bound leaves the ripple out, and loses next to nothing by that."""


def cost_from_below(units: Units, guide: Plan | None, *, linear: bool) -> None:
    """The convex envelope of each unit's cost. `linear` keeps squares out of the objective."""
    program, fleet = units.program, units.system.fleet
    quadratic = fleet.cost_quadratic[:, None]
    program.minimise(units.on * fleet.cost_fixed[:, None] + units.power * fleet.cost_linear)
    _start_costs(units)
    concave = (fleet.valve_amplitude > 0) | (fleet.cost_quadratic < 0)
    for unit in np.flatnonzero(concave).tolist():
        _above_hull(units, unit)
    convex = ~concave[:, None] & (quadratic > 0) & (units.on.highest > 0)
    conic = convex & (units.optional | linear)
    if not linear:
        program.minimise_squares(units.power, quadratic * (convex & ~conic))
    if conic.any():
        _perspective(units, conic, guide)


def cost_near(units: Units, plan: Plan, *, ripple: bool) -> None:
    """A convex cost that meets the true one at the plan, and lies above it elsewhere."""
    program, fleet, power = units.program, units.system.fleet, units.power
    quadratic = fleet.cost_quadratic[:, None]
    program.minimise(power * (fleet.cost_linear + 2 * np.minimum(quadratic, 0) * plan.power))
    program.minimise_squares(power, np.maximum(quadratic, 0))
    if not (ripple and fleet.valve_amplitude.any()):
        return
    # A wedge at the nearest valve point: the tangent on the plan's side, the steepest on the other.
    amplitude, frequency = fleet.valve_amplitude[:, None] * plan.on, fleet.valve_frequency[:, None]
    phase = (frequency * (plan.power - fleet.valve_origin[:, None]) + np.pi / 2) % np.pi - np.pi / 2
    outwards = (power - plan.power) * (frequency * np.where(phase < 0, -1, 1))
    tangent = (outwards * np.cos(phase) + np.abs(np.sin(phase))) * amplitude
    beyond = (outwards + np.abs(phase)) * -amplitude
    wedge = program.variables(0, np.maximum(tangent.highest, beyond.highest))
    program.require(wedge - tangent, low=0, where=amplitude > 0)
    program.require(wedge - beyond, low=0, where=amplitude > 0)
    program.minimise(wedge)


def _start_costs(units: Units) -> None:
    program, fleet = units.program, units.system.fleet
    program.minimise(units.start * fleet.hot_cost[:, None])
    extra = (fleet.cold_cost - fleet.hot_cost)[:, None]
    late = np.arange(units.system.periods) >= fleet.hot_until[:, None]
    may_be_cold = late & (extra != 0) & (units.start.highest > 0)
    if not may_be_cold.any():
        return
    cold = program.variables(0, may_be_cold, whole=bool((extra < 0).any()))
    window = fleet.hot_for[:, None] * (extra != 0)
    stopped = units.recent(units.stop, window, skip=1)
    program.require(cold - units.start + stopped, low=0, where=may_be_cold & (extra > 0))
    program.require(cold - units.start, high=0, where=may_be_cold & (extra < 0))
    program.require(cold * window + stopped, high=window, where=may_be_cold & (extra < 0))
    program.minimise(cold * extra)


def _perspective(units: Units, where: Flags, guide: Plan | None) -> None:
    """P² / on in place of P²: a unit that is half on pays as if it gave twice as much."""
    middle, reach = (units.low + units.high) / 2, (units.high - units.low) / 2
    offset = units.power - units.on * middle
    square = units.program.variables(0, reach**2 * where)

    def samples() -> Floats:
        points = np.multiply.outer(SPREAD, reach)
        if guide is not None:
            nearby = guide.power - middle + np.multiply.outer(NEARBY / 2, reach)
            points = np.concatenate([points, np.clip(nearby, -reach, reach)])
        return points[..., None]

    units.program.cap_squares(offset[:, :, None], units.on, square, where & (reach > 0), samples)
    total = square + offset * (2 * middle) + units.on * middle**2
    units.program.minimise(total * (units.system.fleet.cost_quadratic[:, None] * where))


def _above_hull(units: Units, unit: int) -> None:
    fleet = units.system.fleet
    shape = (fleet.cost_quadratic, fleet.valve_amplitude, fleet.valve_frequency, fleet.valve_origin)
    low, high = fleet.power_min[unit], np.minimum(fleet.power_max[unit], units.high[unit].max())
    for ends in sorted(set(zip(low.tolist(), high.tolist(), strict=True))):
        periods = (low == ends[0]) & (high == ends[1])
        intercept, slope = hull_lines(*ends, *(float(value[unit]) for value in shape))
        on, power = units.on[unit, periods, None], units.power[unit, periods, None]
        lines = on * intercept + power * slope
        cost = units.program.variables(lines.lowest.max(axis=1), lines.highest.max(axis=1))
        units.program.require(cost[:, None] - lines, low=0, where=on.highest > 0)
        units.program.minimise(cost)


@lru_cache(maxsize=1024)
def hull_lines(
    low: float, high: float, quadratic: float, amplitude: float, frequency: float, origin: float
) -> tuple[Floats, Floats]:
    """Intercepts and slopes of lines that nowhere exceed the square and the ripple together."""
    first, last = (np.array([low, high]) - origin) * frequency / np.pi
    if last - first > MOST_VALVE_POINTS:
        amplitude, last = 0.0, first
    valve_points = origin + np.arange(np.ceil(first), last) * np.pi / frequency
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
    return cost[corners[:-1]] - slope * power[corners[:-1]] - sag, slope
