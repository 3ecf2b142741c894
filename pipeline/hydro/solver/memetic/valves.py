"""The move that knows valve points: a few units are dispatched anew over the whole horizon."""

from dataclasses import replace

import numpy as np

from hydro.solver.arrays import Floats, Ints, earlier
from hydro.solver.convex.refinement import Priced
from hydro.solver.convex.region import Region
from hydro.solver.kernels.sheet import Records, records
from hydro.solver.memetic.valve_path import cheapest_path
from hydro.solver.plan import Plan, curve_at


def redispatch(parent: Priced, region: Region, random: np.random.Generator) -> Plan:
    """A plan with other valve points, whose water has yet to be fitted to them."""
    plan, system = parent.plan, parent.plan.system
    fleet = system.fleet
    hydro = _hydro_supply(parent, region, random)
    spare = float(parent.surplus * hydro["price"].sum())
    ramps = bool(np.isfinite(np.minimum(fleet.ramp_up, fleet.ramp_down)).any())
    buckets = 1 if not system.plants else 16 if ramps else 400
    running = np.flatnonzero(plan.on.any(axis=1))
    size = min(len(running), 4 if len(running) > 3 and random.random() < 0.3 else 3)
    # Without plants a pass is exact. The first, at distorted costs, shakes the plan loose.
    passes = 1 if system.plants else 2 + len(running) // 3
    for number in range(passes if size else 0):
        chosen = random.choice(running, size, replace=False)
        slots, points = _slots(plan, chosen)
        if number == 0 and not system.plants:
            slots["cost_linear"] += random.normal(0, 0.15 * system.typical_price, size)
        path = cheapest_path(slots, points, hydro, spare, random.uniform(1.2, 4), buckets, ramps)
        if len(path):
            power = plan.power.copy()
            power[chosen] = path.T
            plan = replace(plan, power=power)
    return plan


def _slots(plan: Plan, chosen: Ints) -> tuple[Records, Floats]:
    """By period and chosen unit: its limits and costs, and the points that it may sit on."""
    fleet = plan.system.fleet
    on, power = plan.on[chosen], plan.power[chosen]
    up, down = fleet.ramp_up[chosen, None], fleet.ramp_down[chosen, None]
    was_on = np.column_stack([fleet.on_before[chosen], on[:, :-1]])
    low, high = fleet.power_min[chosen].copy(), fleet.power_max[chosen].copy()
    high = np.where(was_on, high, np.minimum(high, fleet.start_max[chosen]))
    high[:, :-1] = np.where(
        on[:, 1:], high[:, :-1], np.minimum(high[:, :-1], fleet.stop_max[chosen, 1:])
    )
    before = np.where(was_on[:, 0], fleet.power_before[chosen], np.nan)
    low[:, 0], high[:, 0] = (
        np.fmax(low[:, 0], before - down[:, 0]),
        np.fmin(high[:, 0], before + up[:, 0]),
    )
    low, high = low * on, high * on

    spacing = np.pi / fleet.valve_frequency[chosen, None]
    origin, amplitude = fleet.valve_origin[chosen, None], fleet.valve_amplitude[chosen, None]
    nearest = origin + spacing * np.round((power - origin) / spacing)
    valves = [np.where(amplitude > 0, nearest + k * spacing, power) for k in range(-3, 4)]
    rests = np.clip([low, high, *valves], low, high)
    # A unit that needs several periods from one point to the next passes these on its way.
    passing = [
        rests[3:8] + sign * np.where(np.isfinite(ramp), ramp, 0)
        for sign, ramp in ((1, up), (-1, down))
    ]
    after = np.column_stack([power[:, 1:], power[:, -1]])
    reach = [
        np.where(np.isfinite(up), at, power)
        for at in (earlier(power, power[:, 0]) + up, after - up)
    ]
    reach += [
        np.where(np.isfinite(down), at, power)
        for at in (earlier(power, power[:, 0]) - down, after + down)
    ]
    points = np.clip([power, *rests, *passing[0], *passing[1], *reach], low, high)
    points = np.sort(points.T, axis=2)
    points[..., 1:][np.diff(points, axis=2) < 1e-3] = np.inf
    points = np.ascontiguousarray(np.sort(points, axis=2))

    slack = 0.5 * bool(len(plan.system.grid.lossy)) + 1e-3
    slots = records(
        power.T.shape,
        power=power.T,
        low=low.T,
        high=high.T,
        rise=np.where(on & was_on, up + slack, np.inf).T,
        fall=np.where(on & was_on, down + slack, np.inf).T,
        delivery=1 - plan.loss_slope[len(plan.output) + chosen].T,
        cost_linear=fleet.cost_linear[chosen].T,
        cost_quadratic=fleet.cost_quadratic[chosen],
        amplitude=(amplitude * on).T,
        frequency=fleet.valve_frequency[chosen],
        origin=origin.T,
        points=np.isfinite(points).sum(axis=2),
    )
    return slots, points


def _hydro_supply(parent: Priced, region: Region, random: np.random.Generator) -> Records:
    """By period: how much more or less the plants could give, and at what worth of water.

    This is only a model, so it is drawn with errors: each child tries another.
    """
    plan, system = parent.plan, parent.plan.system
    river = system.river
    slope = curve_at(river, plan.head, plan.discharge)[2]
    lowest = np.minimum(
        plan.discharge, np.where(region.piece_open, region.piece_low, np.inf).min(axis=2)
    )
    highest = np.maximum(plan.discharge, (region.piece_high * region.piece_open).max(axis=2))
    ends = [curve_at(river, plan.head, flow)[0] for flow in (lowest, highest)]
    least, most = (
        ((np.clip(end, river.power_min, river.power_max) - plan.output) * plan.running).sum(axis=0)
        for end in (np.minimum(ends[0], plan.output), np.maximum(ends[1], plan.output))
    )
    room = np.minimum(plan.discharge - lowest, highest - plan.discharge)
    freedom = np.where(room > 1e-3 * river.flow_scale[:, None], 1.0, 0.3) * plan.running
    ease = (freedom * slope**2 / np.maximum(-river.curve[:, 1:2], 1e-12)).sum(axis=0)

    price = np.maximum(parent.prices.power, 0) + 1e-9 * system.typical_price
    price *= system.typical_price / price.mean()
    price *= 1 + random.choice([0.003, 0.01, 0.03]) * random.normal(size=len(price))
    bend = price / np.maximum(ease, 1e-6) * random.lognormal(0.3, 0.5)
    # Leaving some periods as they are makes for smaller steps, which the model foresees better.
    moving = random.random(len(price)) < random.choice([0.25, 0.5, 1.0])
    return records(price.shape, price=price, bend=bend, least=least * moving, most=most * moving)
