"""The outputs that a few units may sit on, with their limits and costs, for `valve_path.py`."""

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints, earlier
from hydro.solver.curves.fuel import Fuel
from hydro.solver.curves.losses import Losses
from hydro.solver.kernels.records import Records, records
from hydro.solver.parts.unit import Units
from hydro.solver.program.problem import Problem

REACH = 3
"""A unit may move by so many valve points either way."""
SAME_OUTPUT = 1e-3
"""MW. Points that are nearer are one, and a ramp may be passed by as much."""
LOSS_ERROR = 0.5
"""MW. With losses the path is only about right, so a ramp may be passed by this much more."""
SLOT = (
    *("power", "low", "high", "rise", "fall", "delivery"),
    *("cost_linear", "cost_quadratic", "amplitude", "frequency", "origin"),
)


def no_slots() -> tuple[Records, Floats]:
    return records((0, 1), **dict.fromkeys(SLOT, 0.0), points=0), np.zeros((0, 1, 1))


def slots_of(
    units: Units, problem: Problem, point: Floats, powers: Floats, chosen: Ints
) -> tuple[Records, Floats]:
    """By period and chosen unit: its limits and costs, and the points that it may sit on."""
    assert units.costs.curved
    fuel = units.costs.curved[chosen]
    power = powers[chosen]
    on = fuel.on.at(point) > 0.5
    was_on = np.column_stack([units.timing.on_before[chosen], on[:, :-1]])
    up = units.ramp_up[chosen]
    down = units.ramp_down[chosen]
    low, high = _limits(units, chosen, on, was_on)
    points = _points(fuel, power, low, high, up, down)

    losses = _loss_slopes(units, problem, point)[chosen]
    overshoot = LOSS_ERROR * losses.any() + SAME_OUTPUT
    slots = records(
        power.T.shape,
        power=power.T,
        low=low.T,
        high=high.T,
        rise=np.where(on & was_on, up + overshoot, np.inf).T,
        fall=np.where(on & was_on, down + overshoot, np.inf).T,
        delivery=1 - losses.T,
        cost_linear=units.costs.linear[chosen].T,
        cost_quadratic=fuel.quadratic.T,
        amplitude=(fuel.amplitude * on).T,
        frequency=fuel.frequency.T,
        origin=fuel.origin.T,
        points=np.isfinite(points).sum(axis=2),
    )
    return slots, points


def _limits(units: Units, chosen: Ints, on: Flags, was_on: Flags) -> tuple[Floats, Floats]:
    """With those of a start, of a stop, and of the ramp from before the horizon."""
    low = units.low[chosen]
    high = units.high[chosen]
    high = np.where(was_on, high, np.minimum(high, units.start_max[chosen]))
    before_a_stop = np.minimum(high[:, :-1], units.stop_max[chosen, 1:])
    high[:, :-1] = np.where(on[:, 1:], high[:, :-1], before_a_stop)
    initial = np.where(was_on[:, 0], units.initial[chosen], np.nan)
    low[:, 0] = np.fmax(low[:, 0], initial - units.ramp_down[chosen, 0])
    high[:, 0] = np.fmin(high[:, 0], initial + units.ramp_up[chosen, 0])
    return low * on, np.where(on, high, 0.0)


def _points(
    fuel: Fuel, power: Floats, low: Floats, high: Floats, up: Floats, down: Floats
) -> Floats:
    """By period, unit and point, in order, and filled up with infinity."""
    spacing = np.pi / fuel.frequency
    nearest = fuel.origin + spacing * np.round((power - fuel.origin) / spacing)
    steps = range(-REACH, REACH + 1)
    valve_points = np.clip(
        [np.where(fuel.amplitude > 0, nearest + k * spacing, power) for k in steps], low, high
    )
    # A unit that needs several periods from one point to the next passes these on its way.
    before = earlier(power, power[:, 0])
    after = np.column_stack([power[:, 1:], power[:, -1]])
    passing = [
        np.where(np.isfinite(ramp), output, power)
        for ramp, sign in ((up, 1), (down, -1))
        for output in (
            *(valve_points[1:-1] + sign * ramp),
            before + sign * ramp,
            after - sign * ramp,
        )
    ]
    points = np.sort(np.clip([power, low, high, *valve_points, *passing], low, high).T, axis=2)
    points[..., 1:][np.diff(points, axis=2) < SAME_OUTPUT] = np.inf
    return np.ascontiguousarray(np.sort(points, axis=2))


def _loss_slopes(units: Units, problem: Problem, point: Floats) -> Floats:
    """By unit and period: the loss on one more MW."""
    table = units.system.case.losses
    # The last row is for the units that the formula does not name.
    slopes = np.zeros((table.height + 1, units.axes.shape[1]))
    slopes[:-1] = table["linear"].to_numpy()[:, None]
    for curve in problem.curves:
        if isinstance(curve, Losses):
            slopes[:-1] += curve.slopes(point).T
    row = {name: number for number, name in enumerate(table["name"])}
    return slopes[[row.get(name, -1) for name in units.names]]
