"""The rules of the river."""

import math
from collections import defaultdict, deque

from hydro.limits import along
from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.replay.plants import PlantPeriod
from hydro.verifier.replay.river import Reservoir, Series
from hydro.verifier.tolerance import (
    HOURS_SLACK,
    Breach,
    Breaches,
    at_least,
    at_most,
    between,
    equal,
    priced,
)


def water_balance(horizon: Horizon) -> Breaches:
    """Each volume is the one before plus what came in, less what went out, and has its level.

    Errors within the tolerance are carried forward, so that many small ones make no water.
    """
    for name, r in horizon.river.reservoirs.items():
        drift = 0.0
        for t, stated in enumerate(r.stated, start=1):
            error = r.volume[t] - (r.volume[t - 1] + r.gain[t])
            drift += error
            if not (abs(error) <= r.volume_slack and abs(drift) <= r.volume_slack):
                yield Breach(name, t, r.volume[t], r.volume[t] - max(error, drift, key=abs))
                drift = 0.0
            yield from equal((name, t), stated.level, r.level(r.volume[t]), horizon.level_slack)


def volume_min(horizon: Horizon) -> Breaches:
    for p in horizon.plants:
        place, within = p.state.place, p.reservoir.volume_slack
        yield from at_least(place, p.volume, p.state.limits.volume_min, within)
        yield from horizon.wished(place, "volume_min", p.volume, within)
        yield from _wished_level(horizon, p, "level_min")


def volume_max(horizon: Horizon) -> Breaches:
    for p in horizon.plants:
        place, within = p.state.place, p.reservoir.volume_slack
        yield from at_most(place, p.volume, p.state.limits.volume_max, within)
        yield from horizon.wished(place, "volume_max", p.volume, within)
        yield from _wished_level(horizon, p, "level_max")


def _wished_level(horizon: Horizon, p: PlantPeriod, field: str) -> Breaches:
    """The miss is charged by level, and stated in volumes like the rest of its rule."""
    if levels := p.reservoir.levels:
        level = along(levels, p.volume)
        for miss in horizon.wished(p.state.place, field, level, horizon.level_slack):
            limit = along([(y, x) for x, y in levels], miss.limit)
            yield miss._replace(value=p.volume, limit=limit)


def volume_final(horizon: Horizon) -> Breaches:
    for p in horizon.periods[-1].plants:
        place, plant, within = p.state.place, p.reservoir.plant, p.reservoir.volume_slack
        for breaches in (
            equal(place, p.volume, plant.volume_final, within),
            between(place, p.volume, plant.volume_final_min, plant.volume_final_max, within),
        ):
            yield from priced(breaches, plant.final_penalty)


def discharge_min(horizon: Horizon) -> Breaches:
    """A plant that runs passes at least its minimum."""
    for p in horizon.plants:
        state, within = p.state, p.reservoir.flow_slack
        if state.on:
            limit = 0.0 if state.outage else state.limits.discharge_min
            yield from at_least(state.place, p.discharge, limit, within)
        yield from horizon.wished(state.place, "discharge_min", p.discharge * state.on, within)


def discharge_max(horizon: Horizon) -> Breaches:
    """A plant passes at most its maximum, and nothing in an outage."""
    for p in horizon.plants:
        state, within = p.state, p.reservoir.flow_slack
        limit = 0.0 if state.outage else state.limits.discharge_max
        yield from at_most(state.place, p.discharge, limit, within)
        yield from horizon.wished(state.place, "discharge_max", p.discharge, within)


def prohibited_zone(horizon: Horizon) -> Breaches:
    """Discharge is not strictly inside a zone. The limit reported is the nearer edge."""
    zones = defaultdict(list)
    for zone in horizon.zones:
        zones[zone.turbine or zone.plant].append((zone.discharge_low, zone.discharge_high))
    flows = [(p.state.place, p.discharge, p.reservoir.flow_slack) for p in horizon.plants]
    flows += [(m.state.place, m.stated.discharge, m.flow_slack) for m in horizon.turbines]
    for (name, t), flow, within in flows:
        for low, high in zones[name]:
            if low + within < flow < high - within:
                yield Breach(name, t, flow, low if flow < (low + high) / 2 else high)


def discharge_ramp(horizon: Horizon) -> Breaches:
    """Discharge changes no faster than its ramp, also into a stop. A trip does not ramp."""
    for p in horizon.plants:
        r, (_, t) = p.reservoir, p.state.place
        if r.plant.discharge_ramp is None or p.state.outage:
            continue
        before = t - 1 if t > 1 else max((i for i in r.discharge if i < 1), default=None)
        if before is not None:
            step, ramp = p.discharge - r.discharge[before], r.plant.discharge_ramp * horizon.step_h
            yield from at_most(p.state.place, abs(step), ramp, r.flow_slack)


def outflow_min(horizon: Horizon) -> Breaches:
    """Turbines and spillway together release at least the minimum flow."""
    for p in horizon.plants:
        place, outflow, within = p.state.place, p.discharge + p.spill, p.reservoir.outflow_slack
        yield from at_least(place, outflow, p.state.limits.outflow_min, within)
        yield from horizon.wished(place, "outflow_min", outflow, within)


def outflow_max(horizon: Horizon) -> Breaches:
    for p in horizon.plants:
        place, outflow, within = p.state.place, p.discharge + p.spill, p.reservoir.outflow_slack
        yield from at_most(place, outflow, p.state.limits.outflow_max, within)
        yield from horizon.wished(place, "outflow_max", outflow, within)


def spill(horizon: Horizon) -> Breaches:
    """Spill is never negative, and within `spill_max` while the spillway can be open."""
    for p in horizon.plants:
        r = p.reservoir
        crest = {
            "none": math.inf,
            "overflow": p.state.limits.volume_max,
            "controlled": r.plant.volume_crest,
        }[r.plant.spill]
        most = r.plant.spill_max if crest is None or p.volume >= crest - r.volume_slack else 0.0
        yield from between(p.state.place, p.spill, 0.0, most, r.outflow_slack)


def canal_flow(horizon: Horizon) -> Breaches:
    """flow_min ≤ flow ≤ flow_max."""
    river = horizon.river
    for canal in river.canals:
        within = river.flow_slack(canal.data.flow_min, canal.data.flow_max, canal.flows)
        for t, (flow, limits) in enumerate(zip(canal.flows, canal.limits, strict=True), start=1):
            place = canal.name, t
            yield from between(place, flow, limits.flow_min, limits.flow_max, within)
            for field in ("flow_min", "flow_max"):
                yield from horizon.wished(place, field, flow, within)


def change(horizon: Horizon) -> Breaches:
    """Each period's largest excess over the periods within reach. A fall counts as negative."""
    for row in horizon.changes:
        values, within = _changing(horizon, horizon.river.reservoirs[row.plant], row.field)
        reach = int((row.hours + HOURS_SLACK) / horizon.step_h)
        fall = None if row.fall_max is None else 0.0 - row.fall_max
        lowest, highest = (_extremes_before(values, reach, sign) for sign in (-1, 1))
        for t in range(1, horizon.settings.periods + 1):
            if t in lowest:
                place = row.plant, t
                breaches = [
                    *at_most(place, values[t] - lowest[t], row.rise_max, within),
                    *at_least(place, values[t] - highest[t], fall, within),
                ]
                breaches.sort(key=lambda breach: abs(breach.value - breach.limit))
                yield from priced(iter(breaches[-1:]), row.penalty, horizon.step_h)


def _extremes_before(values: Series, reach: int, sign: int) -> Series:
    """For each period with others within reach before it: their highest value, or their lowest."""
    extremes: Series = {}
    # The periods that no later one has outdone. So the oldest of them holds the extreme.
    unbeaten: deque[int] = deque()
    for t in sorted(values):
        while unbeaten and unbeaten[0] < t - reach:
            unbeaten.popleft()
        if unbeaten:
            extremes[t] = values[unbeaten[0]]
        while unbeaten and sign * values[unbeaten[-1]] <= sign * values[t]:
            unbeaten.pop()
        unbeaten.append(t)
    return extremes


def _changing(horizon: Horizon, r: Reservoir, field: str) -> tuple[Series, float]:
    if field == "outflow":
        return {t: flow + r.spill[t] for t, flow in r.discharge.items()}, r.outflow_slack
    if field == "level" and r.levels:
        return {t: along(r.levels, volume) for t, volume in r.volume.items()}, horizon.level_slack
    return r.volume, r.volume_slack


RULES = (
    water_balance,
    volume_min,
    volume_max,
    volume_final,
    discharge_min,
    discharge_max,
    prohibited_zone,
    discharge_ramp,
    outflow_min,
    outflow_max,
    spill,
    canal_flow,
    change,
)
