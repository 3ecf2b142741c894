"""How far each provider of reserve could move its power, up and down, at the true head."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.replay.plants import PlantPeriod
from hydro.verifier.replay.states import State
from hydro.verifier.replay.system import SystemPeriod
from hydro.verifier.replay.turbines import Hydraulic, TurbinePeriod


class Room(NamedTuple):
    """In MW. Either may come out below 0, and then counts as 0."""

    up: float
    down: float
    is_stopped: bool = False
    """If so, `up` is only for the products that it provides `from_stop`."""


def rooms(horizon: Horizon, s: SystemPeriod) -> dict[str, Room]:
    """By name, of everything that could be a provider."""
    return dict(_rooms(horizon, s))


def _rooms(horizon: Horizon, s: SystemPeriod) -> Iterator[tuple[str, Room]]:
    pumping = {
        pump.state.machine.plant
        for pump in s.pumps
        if pump.state.on and pump.state.machine.reversible
    }
    for plant in s.plants:
        name = plant.state.place[0]
        machines: Sequence[PlantPeriod | TurbinePeriod] = plant.turbines or [plant]
        for machine in machines:
            if machine.state.on:
                yield machine.state.place[0], _of_generating(horizon, machine)
            else:
                yield machine.state.place[0], _of_stopped(machine.state, name in pumping)
    for pump in s.pumps:
        yield pump.state.place[0], _of_pump(pump)
    for unit in s.units:
        limits = unit.state.limits
        running = Room(limits.power_max_mw - unit.power_mw, unit.power_mw - limits.power_min_mw)
        yield unit.state.place[0], running if unit.state.on else _of_stopped(unit.state, False)
    for source in s.sources:
        power = source.stated.power_mw
        limits = source.limits
        yield source.place[0], Room(limits.power_max_mw - power, power - limits.power_min_mw)
    for battery in s.batteries:
        power = battery.power_mw
        limits = battery.limits
        yield battery.place[0], Room(limits.power_max_mw - power, power + limits.charge_max_mw)


def _of_generating(horizon: Horizon, machine: Hydraulic | PlantPeriod) -> Room:
    """up = min(power_max_mw, P(highest flow)) − P,  down = P − max(power_min_mw, P(lowest flow))"""
    limits = machine.state.limits
    lowest, highest = _band(horizon, machine)
    ceiling = machine.at_flow(highest)
    if limits.power_max_mw is not None:
        ceiling = min(ceiling, limits.power_max_mw)
    floor = max(machine.at_flow(lowest), limits.power_min_mw)
    return Room(ceiling - machine.power_mw, machine.power_mw - floor)


def _band(horizon: Horizon, machine: Hydraulic | PlantPeriod) -> tuple[float, float]:
    """The flows that it can reach without crossing a prohibited zone."""
    name, limits = machine.state.place[0], machine.state.limits
    flow = machine.discharge if isinstance(machine, PlantPeriod) else machine.stated.discharge
    lowest, highest = limits.discharge_min, limits.discharge_max
    for zone in horizon.zones:
        if (zone.turbine or zone.plant) == name and zone.discharge_low < zone.discharge_high:
            if flow < (zone.discharge_low + zone.discharge_high) / 2:
                highest = min(highest, zone.discharge_low)
            else:
                lowest = max(lowest, zone.discharge_high)
    return lowest, highest


def _of_stopped(state: State, is_pumping: bool) -> Room:
    can_start = not (state.outage or is_pumping)
    return Room((state.limits.power_max_mw or 0.0) * can_start, 0.0, is_stopped=True)


def _of_pump(pump: Hydraulic) -> Room:
    """To pump less is as good as to generate more."""
    if not pump.state.on:
        return Room(0.0, 0.0, is_stopped=True)
    limits = pump.state.limits
    shed = pump.power_mw - pump.at_flow(limits.discharge_min)
    return Room(shed, pump.at_flow(limits.discharge_max) - pump.power_mw)
