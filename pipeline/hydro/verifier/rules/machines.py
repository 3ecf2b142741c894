"""The rules of a plant's output, of its turbines and of its pumps."""

from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.replay.plants import PlantPeriod
from hydro.verifier.replay.turbines import Hydraulic, TurbinePeriod
from hydro.verifier.tolerance import Breach, Breaches, at_least, at_most, between, equal


def hydro_output(horizon: Horizon) -> Breaches:
    """A stated output is that of the curve, or 0 when stopped."""
    for p in horizon.plants:
        if not p.turbines:
            yield from _output(horizon, p)


def hydro_power_min(horizon: Horizon) -> Breaches:
    for p in horizon.plants:
        state, within = p.state, horizon.power_slack
        if state.on:
            yield from at_least(state.place, p.power_mw, state.limits.power_min_mw, within)
        yield from horizon.wished(state.place, "power_min_mw", p.power_mw * state.on, within)


def hydro_power_max(horizon: Horizon) -> Breaches:
    for p in horizon.plants:
        state, within = p.state, horizon.power_slack
        yield from at_most(state.place, p.power_mw, state.limits.power_max_mw, within)
        yield from horizon.wished(state.place, "power_max_mw", p.power_mw, within)


def turbine_sum(horizon: Horizon) -> Breaches:
    """A plant's stated discharge and output are the sums of its turbines'."""
    for p in horizon.plants:
        if p.turbines:
            yield from equal(p.state.place, p.stated.discharge, p.discharge, p.reservoir.flow_slack)
            yield from _output(horizon, p)


def turbine_discharge(horizon: Horizon) -> Breaches:
    for m in horizon.turbines:
        yield from _stopped_or_within(m)


def turbine_power(horizon: Horizon) -> Breaches:
    for m in horizon.turbines:
        if m.state.on:
            low, high = m.state.limits.power_min_mw, m.state.limits.power_max_mw
            yield from between(m.state.place, m.power_mw, low, high, horizon.power_slack)


def turbine_head(horizon: Horizon) -> Breaches:
    """A running turbine's net head is within its limits, and a stated head is the true one."""
    for m in horizon.turbines:
        place, turbine, within = m.state.place, m.state.machine, horizon.level_slack
        if m.state.on and m.head is not None:
            yield from between(place, m.head, turbine.head_min, turbine.head_max, within)
        yield from equal(place, m.stated.head, m.head, within)


def turbine_output(horizon: Horizon) -> Breaches:
    """A stated output and efficiency are those at its flow and net head."""
    for m in horizon.turbines:
        yield from _output(horizon, m)
        yield from equal(m.state.place, m.stated.efficiency, m.efficiency, horizon.tolerance)


def pump_discharge(horizon: Horizon) -> Breaches:
    for m in horizon.pumps:
        yield from _stopped_or_within(m)


def pump_power(horizon: Horizon) -> Breaches:
    for m in horizon.pumps:
        pump = m.state.machine
        rating = pump.mw_per_flow and pump.mw_per_flow * pump.discharge_max
        within = horizon.machine_slack(m.state.on, rating)
        yield from equal(m.state.place, m.power_mw, m.true_mw, within)


def pump_or_generate(horizon: Horizon) -> Breaches:
    """A plant stands still while a reversible pump fills it. The value is its discharge."""
    for s in horizon.periods:
        filled = {
            m.state.machine.plant for m in s.pumps if m.state.on and m.state.machine.reversible
        }
        for p in s.plants:
            if p.state.on and p.state.place[0] in filled:
                yield Breach(*p.state.place, p.discharge, 0.0)


def _output(horizon: Horizon, m: PlantPeriod | TurbinePeriod) -> Breaches:
    within = horizon.machine_slack(m.state.on, m.state.machine.power_max_mw)
    return equal(m.state.place, m.power_mw, m.true_mw, within)


def _stopped_or_within(m: Hydraulic) -> Breaches:
    """A stated `on` agrees with the flow, though without a minimum one may idle at none."""
    state, limits = m.state, m.state.limits
    running = state.on and not state.outage
    low, high = (limits.discharge_min, limits.discharge_max) if running else (0.0, 0.0)
    yield from between(state.place, m.stated.discharge, low, high, m.flow_slack)
    if m.stated.on is not None and (state.on or state.outage or limits.discharge_min > 0):
        yield from equal(state.place, float(m.stated.on), float(state.on), 0.0)


RULES = (
    hydro_output,
    hydro_power_min,
    hydro_power_max,
    turbine_sum,
    turbine_discharge,
    turbine_power,
    turbine_head,
    turbine_output,
    pump_discharge,
    pump_power,
    pump_or_generate,
)
