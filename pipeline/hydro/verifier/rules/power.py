"""The rules of the thermal units, of minimum times and of the reserve."""

from collections import Counter

from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.replay.plants import PlantPeriod
from hydro.verifier.replay.rows import Row
from hydro.verifier.replay.system import SystemPeriod
from hydro.verifier.replay.units import UnitPeriod
from hydro.verifier.tolerance import HOURS_SLACK, Breach, Breaches, at_least, at_most, priced


def thermal_power_min(horizon: Horizon) -> Breaches:
    for u in horizon.units:
        s = u.state
        limit = s.limits.power_min_mw if s.on and not s.outage else 0.0
        within = horizon.machine_slack(s.on, s.machine.power_max_mw)
        yield from at_least(s.place, u.power_mw, limit, within)
        yield from horizon.wished(s.place, "power_min_mw", u.power_mw * s.on, horizon.power_slack)


def thermal_power_max(horizon: Horizon) -> Breaches:
    """A unit that is off gives nothing, and one with an outage is off."""
    for u in horizon.units:
        s = u.state
        if s.on and s.outage:
            yield Breach(*s.place, u.power_mw, 0.0)
        else:
            within = horizon.machine_slack(s.on, s.machine.power_max_mw)
            yield from at_most(s.place, u.power_mw, s.limits.power_max_mw if s.on else 0.0, within)
        yield from horizon.wished(s.place, "power_max_mw", u.power_mw, horizon.power_slack)


def must_run(horizon: Horizon) -> Breaches:
    """A unit that is not committable is on, but for an outage and its minimum time off."""
    for s in (u.state for u in horizon.units):
        resting = not s.was_on and s.hours_before < s.machine.min_down_h - HOURS_SLACK
        if not (s.on or s.machine.committable or s.outage or resting):
            yield Breach(*s.place, 0.0, 1.0)


def ramp_up(horizon: Horizon) -> Breaches:
    """Output rises no faster than the ramp, and a start keeps to its own limit."""
    for u in horizon.units:
        s, within = u.state, horizon.power_slack
        if s.starts:
            yield from at_most(s.place, u.power_mw, _start_mw(horizon, s.machine, s.limits), within)
        elif s.on and u.power_before is not None and s.machine.ramp_up_mw is not None:
            ramp = s.machine.ramp_up_mw * horizon.step_h
            yield from at_most(s.place, u.power_mw - u.power_before, ramp, within)


def ramp_down(horizon: Horizon) -> Breaches:
    """Output falls no faster than the ramp, and keeps to its own limit before a stop."""
    for u in horizon.units:
        s, within = u.state, horizon.power_slack
        if u.power_before is None:
            continue
        if s.stops_by_choice:
            limit = _stop_mw(horizon, s.machine, u.limits_before)
            yield from at_most(s.place, u.power_before, limit, within)
        elif s.on and s.was_on and s.machine.ramp_down_mw is not None:
            ramp = s.machine.ramp_down_mw * horizon.step_h
            yield from at_most(s.place, u.power_before - u.power_mw, ramp, within)


def _start_mw(horizon: Horizon, unit: Row, limits: Row) -> float | None:
    return _edge_mw(horizon, unit.start_max_mw, unit.ramp_up_mw, limits)


def _stop_mw(horizon: Horizon, unit: Row, limits: Row) -> float | None:
    return _edge_mw(horizon, unit.stop_max_mw, unit.ramp_down_mw, limits)


def _edge_mw(horizon: Horizon, own: float | None, ramp: float | None, limits: Row) -> float | None:
    """The most in a first or last period on: its own limit, else the ramp or the minimum."""
    if own is not None or ramp is None:
        return own
    return float(max(limits.power_min_mw, ramp * horizon.step_h))


def min_up(horizon: Horizon) -> Breaches:
    """A machine stops only after its minimum time on, unless an outage stops it."""
    for s in horizon.machines:
        if s.stops_by_choice:
            yield from at_least(s.place, s.hours_before, s.machine.min_up_h, HOURS_SLACK)


def min_down(horizon: Horizon) -> Breaches:
    """A machine starts only after its minimum time off, also after an outage."""
    for s in horizon.machines:
        if s.starts:
            yield from at_least(s.place, s.hours_before, s.machine.min_down_h, HOURS_SLACK)


def crew(horizon: Horizon) -> Breaches:
    """A station starts only so many units at once."""
    most = horizon.settings.station_starts_max
    for s in horizon.periods:
        starts = Counter(u.state.machine.station for u in s.units if u.state.starts)
        for station, count in starts.items():
            if station is not None:
                yield from at_most((station, s.period), count, most, 0.0)


def reserve(horizon: Horizon) -> Breaches:
    """Units that are on and plants that run keep enough headroom."""
    for s in horizon.periods:
        held = headroom(horizon, s)
        short = at_least((None, s.period), held, s.load.reserve_mw, horizon.power_slack)
        yield from priced(short, horizon.settings.reserve_short_cost, horizon.step_h)


def headroom(horizon: Horizon, s: SystemPeriod) -> float:
    thermal = sum(_unit_headroom(horizon, u) for u in s.units if u.state.on)
    return thermal + sum(plant_headroom(p) for p in s.plants if p.state.on)


def _unit_headroom(horizon: Horizon, u: UnitPeriod) -> float:
    s, ceilings = u.state, [u.state.limits.power_max_mw]
    if horizon.settings.reserve_within_ramps:
        if s.starts:
            ceilings.append(_start_mw(horizon, s.machine, s.limits))
        elif u.power_before is not None and s.machine.ramp_up_mw is not None:
            ceilings.append(u.power_before + s.machine.ramp_up_mw * horizon.step_h)
        if u.stops_next:
            ceilings.append(_stop_mw(horizon, s.machine, s.limits))
    return _headroom(u.power_mw, *ceilings)


def plant_headroom(p: PlantPeriod) -> float:
    ceilings = [p.state.limits.power_max_mw, p.power_mw + p.state.machine.reserve_max_mw]
    if p.turbines:
        spare = sum(
            _headroom(
                m.power_mw, m.state.limits.power_max_mw, m.at_flow(m.state.limits.discharge_max)
            )
            for m in p.turbines
            if m.state.on
        )
        ceilings.append(p.power_mw + spare)
    return _headroom(p.power_mw, *ceilings)


def _headroom(power_mw: float, *ceilings: float | None) -> float:
    return max(0.0, min(ceiling for ceiling in ceilings if ceiling is not None) - power_mw)


RULES = (
    thermal_power_min,
    thermal_power_max,
    must_run,
    ramp_up,
    ramp_down,
    min_up,
    min_down,
    crew,
    reserve,
)
