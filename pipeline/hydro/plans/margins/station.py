"""A plant in one period: the points at which it may run, and what each costs."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hydro.plans.margins.machines import Fleet
from hydro.plans.margins.water import WaterValues
from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.replay.physics import volume_per_flow
from hydro.verifier.replay.plants import PlantPeriod
from hydro.verifier.replay.turbines import net_heads
from hydro.verifier.rules.power import headroom, plant_headroom

ROUNDING = 1e-9
"""Of a flow or a power that was added up in another order."""
GOVERNOR_ROUNDS = 12
"""Newton's method needs two or three, and a few more where turbines share their head."""
NUDGE = 1e-6
"""The share of a flow over which the slope of the output is taken."""
LEAST_FLOW_COST = 1e-3
"""Even where water is free, the most efficient machine should move first."""
WISHED = ("discharge_min", "discharge_max", "power_min_mw", "power_max_mw")


class Point(NamedTuple):
    flows: tuple[float, ...]
    """By machine, and 0 for one that is stopped."""
    power_mw: float
    running_cost: float
    """Of the starts that it adds to the plan, and of the wishes that it misses."""
    water_cost: float
    """From an arbitrary zero."""

    @property
    def discharge(self) -> float:
        return sum(self.flows)

    @property
    def cost(self) -> float:
        return self.running_cost + self.water_cost


class Station:
    def __init__(
        self, horizon: Horizon, fleet: Fleet, water: WaterValues, plant: PlantPeriod
    ) -> None:
        self._horizon, self._plant = horizon, plant
        name, t = plant.state.place
        self.machines = fleet.of(plant)
        self._ramp = _within_the_ramp(plant, horizon.step_h)
        self._zones = fleet.zones[name]

        # At the margin, water costs what it is worth here, less what it is worth where it arrives.
        k, data = volume_per_flow(horizon.settings), plant.reservoir.plant
        self._flow_cost = max(
            LEAST_FLOW_COST, k * (water.stored(name, t) - water.discharged(data, t))
        )
        self._wishes = [
            wish for field in WISHED for wish in horizon.wishes.get(((name, t), field), ())
        ]

        # Of `reserve_mw` it has to hold what the rest of the system does not.
        period, self._least_headroom = horizon.periods[t - 1], 0.0
        if period.load.reserve_mw and plant.state.on:
            surplus = max(0.0, headroom(horizon, period) - period.load.reserve_mw)
            self._least_headroom = plant_headroom(plant) - surplus

        flows = tuple(machine.flow for machine in self.machines)
        heads = self._heads(flows)
        powers = self._powers(flows, heads)
        self.planned = self._point(flows, sum(powers))
        # The plan may lie beyond a limit by the tolerance. A step may lie as far.
        self._leeway_mw = ROUNDING + max(0.0, *self._excesses_mw(flows, heads, powers))

    @property
    def corners(self) -> list[float]:
        """The discharges of the whole plant at which a limit is met or the cost turns."""
        limits = self._plant.state.limits
        wished = [wish.value for wish in self._wishes if not wish.field.startswith("power")]
        edges = [edge for zone in self._zones for edge in zone]
        given = [limits.discharge_min, limits.discharge_max, *self._ramp]
        return [flow for flow in (*given, *wished, *edges) if flow is not None]

    def at(self, asked: Sequence[float]) -> Point | None:
        """None if the plant may not run so.

        A machine that the flow or the new head takes past a limit on its power is held at that
        limit, as its governor would hold it.
        """
        flows = list(asked)
        for _ in range(GOVERNOR_ROUNDS):
            heads = self._heads(flows)
            powers = self._powers(flows, heads)
            governed = list(self._governed(flows, heads, powers))
            if governed == flows:
                break
            flows = governed
        else:
            return None
        if not (self._allows_flows(flows, heads) and self._allows_powers(flows, heads, powers)):
            return None
        return self._point(flows, sum(powers))

    def _heads(self, flows: Sequence[float]) -> list[float]:
        plant, heads = self._plant, []
        if plant.turbines and plant.turbines[0].head is not None:
            # More discharge is first taken from the spill.
            spill = max(0.0, plant.spill - max(0.0, sum(flows) - plant.discharge))
            t = plant.state.place[1]
            heads = net_heads(self._horizon.river, plant.reservoir, t, flows, spill)
        return heads or [0.0] * len(flows)

    def _powers(self, flows: Sequence[float], heads: Sequence[float]) -> list[float]:
        each = zip(self.machines, flows, heads, strict=True)
        return [machine.output(head, flow) if flow else 0.0 for machine, flow, head in each]

    def _governed(
        self, flows: Sequence[float], heads: Sequence[float], powers: Sequence[float]
    ) -> Iterator[float]:
        """A round of Newton's method:  q + (limit − P) / (dP/dq), within the band of q."""
        for machine, flow, head, power in zip(self.machines, flows, heads, powers, strict=True):
            if flow:
                least, most = machine.power_range(head, flow)
                miss = min(max(power, least), most) - power
                if abs(miss) > self._horizon.power_slack / 2:
                    nudge = math.copysign(NUDGE * flow, miss)
                    slope = (machine.output(head, flow + nudge) - power) / nudge
                    if slope > 0:
                        low, high = machine.band(flow)
                        flow = min(max(flow + miss / slope, low), high)
            yield flow

    def _allows_flows(self, flows: Sequence[float], heads: Sequence[float]) -> bool:
        plant, discharge = self._plant, sum(flows)
        limits, within = plant.state.limits, plant.reservoir.flow_slack / 2
        if not _between(discharge, *self._ramp, within):
            return False
        if discharge and not _between(
            discharge, limits.discharge_min, limits.discharge_max, within
        ):
            return False
        if any(low + within < discharge < high - within for low, high in self._zones):
            return False
        for machine, flow, head in zip(self.machines, flows, heads, strict=True):
            if bool(flow) != machine.state.on and not machine.may_switch:
                return False
            low, high = machine.band(flow) if flow else (0.0, 0.0)
            if flow != machine.flow and not _between(flow, low, high, within):
                return False
            if flow and plant.turbines and plant.turbines[0].head is not None:
                turbine = machine.state.machine
                if not _between(
                    head, turbine.head_min, turbine.head_max, self._horizon.level_slack
                ):
                    return False
        return True

    def _allows_powers(
        self, flows: Sequence[float], heads: Sequence[float], powers: Sequence[float]
    ) -> bool:
        for machine, flow, head, power in zip(self.machines, flows, heads, powers, strict=True):
            if flow and not _between(
                power, *machine.power_range(head, flow), self._horizon.power_slack
            ):
                return False
        return max(self._excesses_mw(flows, heads, powers)) <= self._leeway_mw

    def _excesses_mw(
        self, flows: Sequence[float], heads: Sequence[float], powers: Sequence[float]
    ) -> Iterator[float]:
        """By how much the whole plant is past each limit on its power."""
        limits, power = self._plant.state.limits, sum(powers)
        rating = math.inf if limits.power_max_mw is None else limits.power_max_mw

        # power_min_mw ≤ P, and P + upward reserve ≤ power_max_mw
        yield limits.power_min_mw - power if any(flows) else 0.0
        yield power + sum(machine.upward_mw for machine in self.machines) - rating

        # The headroom of the running machines covers the plant's part of reserve_mw.
        if self._least_headroom > 0:
            spare = 0.0
            for machine, flow, head, own in zip(self.machines, flows, heads, powers, strict=True):
                if flow and self._plant.turbines:
                    most = machine.output(head, machine.state.limits.discharge_max)
                    spare += max(0.0, min(most, machine.power_range(head, flow)[1]) - own)
                elif flow:
                    spare = math.inf
            yield self._least_headroom - min(spare, rating - power)

    def _point(self, flows: Sequence[float], power_mw: float) -> Point:
        """running cost = starts + Δ Σ penalty × the miss of each wish"""
        discharge, cost = sum(flows), 0.0
        for machine, flow in zip(self.machines, flows, strict=True):
            if bool(flow) != machine.state.on:
                cost += machine.switch_cost
        for wish in self._wishes:
            above = (power_mw if wish.field.startswith("power") else discharge) - wish.value
            miss = max(0.0, -above if "_min" in wish.field else above)
            cost += self._horizon.step_h * wish.penalty * miss
        return Point(tuple(flows), power_mw, cost, self._flow_cost * discharge)


def _within_the_ramp(plant: PlantPeriod, step_h: float) -> tuple[float, float]:
    """|Q − Q[t ± 1]| ≤ discharge_ramp × Δ, since the plant has to come back to its plan."""
    reservoir, t = plant.reservoir, plant.state.place[1]
    beside = [reservoir.discharge[at] for at in (t - 1, t + 1) if at in reservoir.discharge]
    if reservoir.plant.discharge_ramp is None or not beside:
        return 0.0, math.inf
    ramp = reservoir.plant.discharge_ramp * step_h
    # The plan itself does not ramp into an outage.
    return min(plant.discharge, max(beside) - ramp), max(plant.discharge, min(beside) + ramp)


def _between(value: float, low: float | None, high: float | None, within: float) -> bool:
    return (low is None or value >= low - within) and (high is None or value <= high + within)
