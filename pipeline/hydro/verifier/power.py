"""The rules of the thermal units and of the grid."""

from collections import Counter

from hydro.verifier.system import Horizon
from hydro.verifier.tolerance import Breach, Breaches, at_least, at_most, equal
from hydro.verifier.units import HOURS_SLACK


def power_balance(horizon: Horizon) -> Breaches:
    """Supply meets load and loss, and each term that `system.csv` states is the true one."""
    for s in horizon.periods:
        hydro_mw = sum(p.power_mw for p in s.plants)
        thermal_mw = sum(u.power_mw for u in s.units)
        supply = hydro_mw + thermal_mw + s.market_mw
        yield from equal(s.place, supply, s.load.load_mw + s.loss_mw, horizon.power_slack)
        for column, true in (
            ("load_mw", s.load.load_mw),
            ("hydro_mw", hydro_mw),
            ("thermal_mw", thermal_mw),
            ("loss_mw", s.loss_mw),
        ):
            stated = getattr(s.stated, column)
            yield from equal((column, s.stated.period), stated, float(true), horizon.power_slack)


def thermal_power_min(horizon: Horizon) -> Breaches:
    for u in horizon.units:
        limit = u.limits.power_min_mw if u.on and not u.outage else 0.0
        yield from at_least(u.place, u.power_mw, limit, horizon.power_slack)


def thermal_power_max(horizon: Horizon) -> Breaches:
    """A unit that is off gives nothing, and one with an outage is off."""
    for u in horizon.units:
        if u.on and u.outage:
            yield Breach(*u.place, u.power_mw, 0.0)
        else:
            limit = u.limits.power_max_mw if u.on else 0.0
            yield from at_most(u.place, u.power_mw, limit, horizon.power_slack)


def must_run(horizon: Horizon) -> Breaches:
    """A unit that is not committable is on whenever it has no outage."""
    for u in horizon.units:
        if not (u.on or u.unit.committable or u.outage):
            yield Breach(*u.place, 0.0, 1.0)


def ramp_up(horizon: Horizon) -> Breaches:
    """Output rises no faster than the ramp, though a start may always reach the minimum."""
    for u in horizon.units:
        if u.unit.ramp_up_mw is None:
            continue
        ramp = u.unit.ramp_up_mw * horizon.step_h
        if u.starts:
            limit = max(u.limits.power_min_mw, ramp)
            yield from at_most(u.place, u.power_mw, limit, horizon.power_slack)
        elif u.on and u.power_before is not None:
            yield from at_most(u.place, u.power_mw - u.power_before, ramp, horizon.power_slack)


def ramp_down(horizon: Horizon) -> Breaches:
    """Output falls no faster than the ramp, though a unit may always stop from its minimum."""
    for u in horizon.units:
        if u.unit.ramp_down_mw is None or u.power_before is None:
            continue
        ramp = u.unit.ramp_down_mw * horizon.step_h
        if u.stops_by_choice:
            limit = max(u.limits_before.power_min_mw, ramp)
            yield from at_most(u.place, u.power_before, limit, horizon.power_slack)
        elif u.on and u.was_on:
            yield from at_most(u.place, u.power_before - u.power_mw, ramp, horizon.power_slack)


def min_up(horizon: Horizon) -> Breaches:
    """A unit stops only after its minimum time on, unless an outage stops it."""
    for u in horizon.units:
        if u.stops_by_choice:
            yield from at_least(u.place, u.hours_before, u.unit.min_up_h, HOURS_SLACK)


def min_down(horizon: Horizon) -> Breaches:
    """A unit starts only after its minimum time off, also after an outage."""
    for u in horizon.units:
        if u.starts:
            yield from at_least(u.place, u.hours_before, u.unit.min_down_h, HOURS_SLACK)


def crew(horizon: Horizon) -> Breaches:
    """A station starts only so many units at once."""
    most = horizon.settings.station_starts_max
    for s in horizon.periods:
        starts = Counter(u.unit.station for u in s.units if u.starts and u.unit.station is not None)
        for station, count in starts.items():
            yield from at_most((station, s.stated.period), count, most, 0.0)


def reserve(horizon: Horizon) -> Breaches:
    """Units that are on and plants that run keep enough headroom."""
    for s in horizon.periods:
        thermal = sum(max(0.0, u.limits.power_max_mw - u.power_mw) for u in s.units if u.on)
        hydro = sum(
            min(max(0.0, p.limits.power_max_mw - p.power_mw), p.plant.reserve_max_mw)
            for p in s.plants
            if not p.stopped
        )
        yield from at_least(s.place, thermal + hydro, s.load.reserve_mw, horizon.power_slack)


def market_limit(horizon: Horizon) -> Breaches:
    """Purchases and sales keep to their limits. A sale counts as negative, as in `market_mw`."""
    for s in horizon.periods:
        yield from at_most(s.place, s.market_mw, s.market.buy_max_mw, horizon.power_slack)
        yield from at_least(s.place, s.market_mw, -s.market.sell_max_mw, horizon.power_slack)


RULES = (
    power_balance,
    thermal_power_min,
    thermal_power_max,
    must_run,
    ramp_up,
    ramp_down,
    min_up,
    min_down,
    crew,
    reserve,
    market_limit,
)
