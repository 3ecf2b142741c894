"""Thermal units, and wind and sun."""

import numpy as np


def draw_unit(d, name):
    size = d.between(50, 400)
    least = size * d.pick(0, 0.2, 0.5)
    unit = d.add("thermal", unit=name, power_min_mw=least, power_max_mw=size)
    _running_cost(d, unit)
    out = d.outage(name, "power_max_mw")
    unit["committable"] = d.maybe(0.5)
    if unit["committable"]:
        was_on, on = d.maybe(0.5), d.switching() & ~out
        unit |= d.minimum_times(on, was_on, out) | {"station": "A"}
        _start_costs(d, unit)
        d.starts += on & ~np.r_[was_on, on[:-1]]
    else:
        rest = d.pick(1, 1, 3)
        was_on, on = True, np.convolve(out, np.ones(rest))[: d.periods] == 0
        unit["min_down_h"] = (rest - d.pick(0, 0.5)) * d.hours
    states = np.r_[was_on, on]
    power = d.between(least, size, d.periods + 1) * states
    ceiling = _ramps(d, unit, states, power, out)
    if not d.settings["reserve_within_ramps"]:
        ceiling = size
    d.headroom += np.maximum(ceiling - power[1:], 0) * on
    d.power[name] = power[1:]
    d.wishes(name, "power_{}_mw", power[1:], 30)
    d.decide("thermal", unit=name, on=on, power_mw=power[1:])


def _running_cost(d, unit):
    unit["cost_fixed"], unit["cost_linear"] = d.pick(0, 500), d.between(10, 50)
    unit["cost_quadratic"] = d.pick(0, 0.002, 0.02, 0.02, -0.002)
    if d.maybe(0.2):
        unit["valve_amplitude"], unit["valve_frequency"] = d.between([20, 0.03], [300, 0.1])
    if d.extra(0.35):
        outputs = np.linspace(
            unit["power_min_mw"], unit["power_max_mw"] * d.pick(0.8, 1), d.pick(1, 2, 4)
        )
        slopes = d.between(5, 50, len(outputs))
        costs = np.cumsum(d.pick(slopes, np.sort(slopes)) * np.diff(outputs, prepend=0))
        for mw, cost in zip(outputs, costs, strict=True):
            d.add("cost_curves", unit=unit["unit"], power_mw=mw, cost=cost)
        if d.maybe(0.6):
            unit |= {"cost_linear": 0, "cost_quadratic": 0}
    if d.extra(0.25):
        fuel = unit["fuel"] = d.pick("coal", "gas")
        if not any(row["fuel"] == fuel for row in d.tables["fuels"]):
            d.add_series("fuels", fuel=fuel, price=d.between(0.5, 2, d.periods))


def _start_costs(d, unit):
    if d.extra(0.5):
        costs = d.between(0, 6000, d.pick(1, 3))
        for hours, cost in zip((2, 3.5, 6), d.pick(costs, np.sort(costs)), strict=False):
            d.add("start_costs", unit=unit["unit"], after_h=hours * d.hours, cost=cost)
    elif d.maybe(0.5):
        unit["cold_start_cost"] = d.between(0, 6000)
        unit["cold_after_h"] = d.pick(1, 2.5, 4) * d.hours


def _ramps(d, unit, states, power, out):
    """Draw its ramps, and return the most that they let it give in each period."""
    least, ceiling = unit["power_min_mw"], np.full(d.periods, unit["power_max_mw"])
    starts, stops = states[1:] & ~states[:-1], states[:-1] & ~states[1:] & ~out
    start_mw = stop_mw = np.inf
    steps = np.diff(power) * ~out
    if d.extra(0.3):
        start_mw = unit["start_max_mw"] = d.above([1.0, least, *power[1:][starts]])
        stop_mw = unit["stop_max_mw"] = d.above([1.0, least, *power[:-1][stops]])
        steps *= states[1:] & states[:-1]
    if d.maybe(0.4):
        up, down = d.above([1.0, *steps]), d.above([1.0, *-steps])
        unit |= {"ramp_up_mw": up / d.hours, "ramp_down_mw": down / d.hours}
        if "start_max_mw" not in unit:
            start_mw, stop_mw = max(least, up), max(least, down)
        known = states[:-1].copy()
        known[0] &= d.maybe(0.6)
        if known[0]:
            unit["initial_mw"] = power[0]
        ceiling = np.minimum(ceiling, np.where(known, power[:-1] + up, np.inf))
    ceiling = np.minimum(ceiling, np.where(starts, start_mw, np.inf))
    return np.minimum(ceiling, np.where([*stops[1:], False], stop_mw, np.inf))


def draw_source(d, name):
    row = d.add("renewables", source=name, cost_linear=d.pick(0, 0, 20, -5), must_take=d.maybe(0.3))
    available = d.between(0, 150, d.periods) * d.sometimes(0.8)
    d.add_series("availability", source=name, power_mw=available)
    if d.maybe(0.3):
        t = d.period()
        d.limit(name, "power_max_mw", t, cap := d.between(0, 100))
        available[t] = min(available[t], cap)
    power = available * (1 if row["must_take"] else np.minimum(1, d.between(0, 2, d.periods)))
    if not row["must_take"] and d.maybe(0.3):
        t = d.period()
        d.limit(name, "power_min_mw", t, power[t])
    d.power[name] = power
    d.decide("renewables", source=name, power_mw=power, curtailed_mw=available - power)
