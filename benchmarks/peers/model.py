"""The classic problem as a mixed-integer nonlinear program, for any solver with a `Builder`.

A builder has `variable(low, high, start, whole=False)`, `require(low, expression, high)` and
`sin`. The model is `exact`, or relaxed to "output at most the curve, supply at least the load",
which is convex where the curves are concave and suits SCIP much better.
"""

import math
from itertools import product
from types import SimpleNamespace

import numpy as np

from peers.classic import tables_of

INF = math.inf


def build(builder, system, exact=True):
    """The objective, and the decisions as arrays of the builder's expressions."""
    river, fleet, grid = system.river, system.fleet, system.grid
    plants, units = river.supply.shape, fleet.power_max.shape
    x = SimpleNamespace(
        **{name: np.zeros(plants, object) for name in ("discharge", "spill", "output", "spinning")},
        **{name: np.zeros(units, object) for name in ("on", "power", "start")},
    )
    water, objective = _water(river), -river.inflow_worth
    for j in range(plants[0]):
        objective += _plant(builder, system, water[j], j, x, exact)
    for g in range(units[0]):
        objective += _unit(builder, fleet, g, x)
    for t in range(system.periods):
        power = [*x.output[:, t], *x.power[:, t]]
        lossy = [power[i] for i in grid.lossy]
        loss = grid.loss_constant + sum(
            b * mw for b, mw in zip(grid.loss_linear.tolist(), lossy, strict=True)
        )
        for a, b in product(range(len(lossy)), repeat=2):
            loss += float(grid.loss_matrix[a, b]) * lossy[a] * lossy[b]
        builder.require(grid.load[t], sum(power) - loss, grid.load[t] if exact else INF)
        if grid.reserve[t]:
            thermal = np.flatnonzero(fleet.gives_reserve)
            headroom = sum(
                float(fleet.power_max[g, t]) * x.on[g, t] - x.power[g, t] for g in thermal
            )
            builder.require(grid.reserve[t], headroom + sum(x.spinning[:, t]), INF)
        for station in range(len(system.stations)):
            builder.require(-INF, sum(x.start[fleet.station == station, t]), fleet.starts_max)
    return objective, x


def read_out(system, decisions, value):
    """The CSV of the decisions, each of whose variables `value` reads."""
    read = np.vectorize(lambda x: x if isinstance(x, int | float) else value(x), otypes=[float])
    parts = (decisions.discharge, decisions.spill, decisions.on, decisions.power)
    return tables_of(system, *map(read, parts))


def _water(river):
    """By plant: all the water that can reach it, as a flow for one period."""
    water = river.volume_initial / river.step + np.maximum(river.supply, 0).sum(axis=1)
    for j in np.flatnonzero(river.downstream >= 0):
        water[river.downstream[j]] += water[j]
    return water.tolist()


def _plain(arrays, row):
    """One row of each array, in Python's own numbers, which every modelling library takes."""
    items = arrays._asdict().items()
    return SimpleNamespace(**{k: v[row].tolist() if np.ndim(v) else v for k, v in items})


def _plant(builder, system, water, j, x, exact):
    p, routes = _plain(system.river, j), _plain(system.routes, j)
    c1, c2, c3, c4, c5, c6 = p.curve
    before, released = p.volume_initial, p.discharge_before
    for t in range(system.periods):
        running = _discharge(builder, p, t, x, j)
        q, most = x.discharge[j, t], min(p.spill_max, water)
        low, high = p.volume_min[t], p.volume_max[t]
        if t == system.periods - 1 and not math.isnan(p.volume_final):
            low, high = max(low, p.volume_final), min(high, p.volume_final)
        volume = builder.variable(low, high, p.volume_initial)
        x.spill[j, t] = spill = builder.variable(0, most, 0) if most else 0
        if most and p.overflows:
            full = builder.variable(0, 1, 0, whole=True)
            builder.require(-INF, spill - most * full, 0)
            builder.require(0, volume - p.volume_max[t] * full, INF)
        above = zip(routes.plant[t], routes.period[t], routes.share[t], strict=True)
        arrivals = sum(
            share * (x.discharge[i, s] + x.spill[i, s]) for i, s, share in above if share
        )
        builder.require(0, volume - before - p.step * (p.supply[t] + arrivals - q - spill), 0)
        if p.outflow_min[t]:
            builder.require(p.outflow_min[t], q + spill, INF)
        # A trip does not ramp.
        if p.ramp < INF and p.discharge_max[t] and (t or not math.isnan(released)):
            builder.require(-p.ramp, q - released, p.ramp)
        v = p.end_share * volume + (1 - p.end_share) * before
        curve = c1 * v * v + c2 * q * q + c3 * v * q + c4 * v + c5 * q + c6
        x.output[j, t] = output = builder.variable(0, p.power_max[t], p.power_max[t] / 2)
        gives = running
        if p.clip:
            gives = builder.variable(0, 1, 1, whole=True)
            builder.require(-INF, gives - running, 0)
        # Far more than the curve can be from 0.
        top, wide = p.volume_max[t], p.discharge_max[t]
        far = sum(
            abs(c) * size
            for c, size in zip(p.curve, (top**2, wide**2, top * wide, top, wide, 1), strict=True)
        )
        if isinstance(gives, int) and gives and exact:
            builder.require(0, output - curve, 0)
        else:
            builder.require(-INF, output - curve - far * (1 - gives), 0)
            builder.require(-INF, output - p.power_max[t] * gives, 0)
            if exact:
                builder.require(0, output - curve + far * (1 - running), INF)
        if p.power_min[t]:
            builder.require(0, output - p.power_min[t] * running, INF)
        if p.reserve_max:
            x.spinning[j, t] = builder.variable(0, p.reserve_max, 0)
            builder.require(-INF, x.spinning[j, t] + output - p.power_max[t] * running, 0)
        before, released = volume, q
    return p.outflow_cost * (sum(x.discharge[j]) + sum(x.spill[j])) if p.outflow_cost else 0


def _discharge(builder, p, t, x, j):
    """Make the period's discharge, and return whether the plant runs."""
    bands = [
        (low, high) for low, high in zip(p.band_low[t], p.band_high[t], strict=True) if low <= high
    ]
    if not bands:
        return 0
    stops = p.can_stop[t] and (bands[0][0] > 0 or any(p.curve[i] for i in (0, 3, 5)))
    lowest, highest = 0 if stops else bands[0][0], bands[-1][1]
    x.discharge[j, t] = q = builder.variable(lowest, highest, (lowest + highest) / 2)
    if len(bands) == 1 and not stops:
        return 1
    chosen = [builder.variable(0, 1, 0, whole=True) for _ in bands]
    builder.require(0 if stops else 1, sum(chosen), 1)
    builder.require(0, q - sum(y * low for y, (low, _) in zip(chosen, bands, strict=True)), INF)
    builder.require(-INF, q - sum(y * high for y, (_, high) in zip(chosen, bands, strict=True)), 0)
    return sum(chosen) if stops else 1


def _unit(builder, fleet, g, x):
    u, cost, stops = _plain(fleet, g), 0, []
    was_on, before, serviced = int(u.on_before), u.power_before, 0
    for t, (low, high) in enumerate(zip(u.power_min, u.power_max, strict=True)):
        # A unit that must run stops only for an outage, and then stays off for its minimum time.
        resting = u.must_run[t] and any(stops[max(0, t + 1 - u.min_down) :])
        on = int(not (u.outage[t] or u.held_off[t] or resting))
        if on and not (u.must_run[t] or u.held_on[t]):
            on = builder.variable(0, 1, 1, whole=True)
        settled = isinstance(on, int)
        power = builder.variable(
            low * on if settled else 0, high * on if settled else high, (low + high) / 2
        )
        start = (
            int(on > was_on) if settled and isinstance(was_on, int) else builder.variable(0, 1, 0)
        )
        x.on[g, t], x.power[g, t], x.start[g, t] = on, power, start
        stops.append(stop := start - on + was_on)
        serviced = t + 1 if u.outage[t] else serviced
        if not settled:
            builder.require(0, power - low * on, INF)
            builder.require(-INF, power - high * on, 0)
        builder.require(0, stop, INF)
        builder.require(-INF, sum(x.start[g, max(serviced, t + 1 - u.min_up) : t + 1]) - on, 0)
        builder.require(-INF, sum(stops[-u.min_down :]) + on, 1)
        if t or not math.isnan(before):
            if u.ramp_up < INF:
                builder.require(
                    -INF, power - before - u.ramp_up * was_on - u.start_max[t] * start, 0
                )
            if u.ramp_down < INF and not u.outage[t]:
                builder.require(-INF, before - power - u.ramp_down * on - u.stop_max[t] * stop, 0)
        cost += u.cost_fixed * on + u.cost_linear[t] * power + u.hot_cost * start
        if u.cost_quadratic:
            cost += u.cost_quadratic * power * power
        if u.cold_cost > u.hot_cost and t >= u.hot_until:
            cold = builder.variable(0, 1, 0)
            builder.require(0, cold - start + sum(stops[-1 - u.hot_for : -1]), INF)
            cost += (u.cold_cost - u.hot_cost) * cold
        if u.valve_amplitude:
            ripple = builder.variable(0, 1, 1)
            wave = builder.sin(u.valve_frequency * (u.valve_origin - power))
            builder.require(0, ripple - wave + (1 - on), INF)
            builder.require(0, ripple + wave + (1 - on), INF)
            cost += u.valve_amplitude * ripple
        was_on, before = on, power
    return cost
