"""The rules of the river."""

from hydro.verifier.system import Horizon
from hydro.verifier.tolerance import Breach, Breaches, at_least, at_most, equal


def water_balance(horizon: Horizon) -> Breaches:
    """Each volume is the one before plus what came in, less what went out.

    Errors within the tolerance are carried forward, so that many small ones make no water.
    """
    carried: dict[str, float] = {}
    for p in horizon.plants:
        error = p.volume - (p.volume_before + p.gain)
        drift = carried.pop(p.plant.plant, 0.0) + error
        if abs(error) <= p.volume_slack and abs(drift) <= p.volume_slack:
            carried[p.plant.plant] = drift
        else:
            yield Breach(*p.place, p.volume, p.volume - max(error, drift, key=abs))


def volume_min(horizon: Horizon) -> Breaches:
    for p in horizon.plants:
        yield from at_least(p.place, p.volume, p.limits.volume_min, p.volume_slack)


def volume_max(horizon: Horizon) -> Breaches:
    for p in horizon.plants:
        yield from at_most(p.place, p.volume, p.limits.volume_max, p.volume_slack)


def volume_final(horizon: Horizon) -> Breaches:
    for p in horizon.periods[-1].plants:
        yield from equal(p.place, p.volume, p.plant.volume_final, p.volume_slack)


def discharge_min(horizon: Horizon) -> Breaches:
    """A plant that runs passes at least its minimum."""
    for p in horizon.plants:
        limit = 0.0 if p.stopped or p.must_stop else p.limits.discharge_min
        yield from at_least(p.place, p.discharge, limit, p.flow_slack)


def discharge_max(horizon: Horizon) -> Breaches:
    """A plant passes at most its maximum, and nothing in an outage."""
    for p in horizon.plants:
        limit = 0.0 if p.must_stop else p.limits.discharge_max
        yield from at_most(p.place, p.discharge, limit, p.flow_slack)


def prohibited_zone(horizon: Horizon) -> Breaches:
    """Discharge is not strictly inside a zone. The limit reported is the nearer edge."""
    for zone in horizon.zones:
        low, high = zone.discharge_low, zone.discharge_high
        for p in horizon.plants:
            if (
                p.plant.plant == zone.plant
                and low + p.flow_slack < p.discharge < high - p.flow_slack
            ):
                yield Breach(*p.place, p.discharge, low if p.discharge < (low + high) / 2 else high)


def discharge_ramp(horizon: Horizon) -> Breaches:
    """Discharge changes no faster than its ramp, also into a stop or an outage."""
    for p in horizon.plants:
        if p.plant.discharge_ramp is not None and p.discharge_before is not None:
            change = abs(p.discharge - p.discharge_before)
            yield from at_most(
                p.place, change, p.plant.discharge_ramp * horizon.step_h, p.flow_slack
            )


def outflow_min(horizon: Horizon) -> Breaches:
    """Turbines and spillway together release at least the minimum flow."""
    for p in horizon.plants:
        yield from at_least(p.place, p.discharge + p.spill, p.limits.outflow_min, p.flow_slack)


def spill(horizon: Horizon) -> Breaches:
    """Spill is never negative, and within `spill_max` while the spillway can be open."""
    for p in horizon.plants:
        full = p.volume >= p.limits.volume_max - p.volume_slack
        can_spill = {"none": False, "overflow": full, "controlled": True}[p.plant.spill]
        yield from at_least(p.place, p.spill, 0.0, p.flow_slack)
        yield from at_most(p.place, p.spill, p.plant.spill_max if can_spill else 0.0, p.flow_slack)


def hydro_output(horizon: Horizon) -> Breaches:
    """A stated output is that of the curve, or 0 when stopped."""
    for p in horizon.plants:
        yield from equal(p.place, p.power_mw, p.output_mw, horizon.power_slack)


def hydro_power_min(horizon: Horizon) -> Breaches:
    for p in horizon.plants:
        if not p.stopped:
            yield from at_least(p.place, p.power_mw, p.limits.power_min_mw, horizon.power_slack)


def hydro_power_max(horizon: Horizon) -> Breaches:
    for p in horizon.plants:
        yield from at_most(p.place, p.power_mw, p.limits.power_max_mw, horizon.power_slack)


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
    spill,
    hydro_output,
    hydro_power_min,
    hydro_power_max,
)
