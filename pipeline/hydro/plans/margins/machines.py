"""What a turbine, or a plant that has none, may do in one period of its plan."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from hydro.case import Case
from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.replay.plants import PlantPeriod
from hydro.verifier.replay.states import State
from hydro.verifier.rules.reserves import by_holder
from hydro.verifier.tolerance import HOURS_SLACK

SMOOTH_STEPS = 4
"""A curve without corners is cut into so many steps: few enough to be entered as offers."""
MOST_CORNERS = 12
"""A finer table is thinned, since its steps would be too small to trade."""

Band = tuple[float, float]
"""Flows from the lowest to the highest, with no prohibited zone between."""


@dataclass(frozen=True, slots=True)
class Machine:
    name: str
    state: State
    flow: float
    """As planned, and exactly 0 when stopped."""
    head: float
    output: Callable[[float, float], float]
    """MW at a net head and a flow."""
    bands: list[Band]
    """Empty in an outage."""
    corners: list[float]
    """The flows at which a step may end, rising."""
    upward_mw: float
    downward_mw: float
    """The reserve products that it holds."""
    may_switch: bool
    """Whether it may start if it is stopped, or stop if it runs."""
    switch_cost: float

    def band(self, flow: float) -> Band:
        """The one that holds this flow, or the nearest."""
        return min(self.bands, key=lambda band: max(band[0] - flow, flow - band[1]))

    def power_range(self, head: float, flow: float) -> tuple[float, float]:
        """Where it may run and still deliver its reserve.

        P ≥ max(power_min_mw, P(lowest flow)) + downward
        P ≤ min(power_max_mw, P(highest flow)) − upward
        """
        limits = self.state.limits
        least = limits.power_min_mw
        most = math.inf if limits.power_max_mw is None else limits.power_max_mw
        if self.downward_mw:
            least = max(least, self.output(head, self.band(flow)[0])) + self.downward_mw
        if self.upward_mw:
            most = min(most, self.output(head, self.band(flow)[1])) - self.upward_mw
        return least, most


class Fleet:
    """The machines of every plant."""

    def __init__(self, case: Case, horizon: Horizon) -> None:
        self._step_h = horizon.step_h
        self._in_maintenance = horizon.in_maintenance
        self._states = {state.place: state for state in horizon.machines}
        self._held = [by_holder(period) for period in horizon.periods]
        self._pumping = {
            (pump.state.machine.plant, pump.state.place[1])
            for pump in horizon.pumps
            if pump.state.on and pump.state.machine.reversible
        }
        self.zones: dict[str, list[Band]] = defaultdict(list)
        for zone in horizon.zones:
            self.zones[zone.turbine or zone.plant].append((zone.discharge_low, zone.discharge_high))
        self._charted: dict[str, set[float]] = defaultdict(set)
        for table, key in ((case.curves, "name"), (case.efficiencies, "turbine")):
            for name, flow in table.select(key, "discharge").iter_rows():
                self._charted[name].add(flow)

    def of(self, plant: PlantPeriod) -> list[Machine]:
        if plant.turbines:
            return [
                self._machine(plant, one.state, one.stated.discharge, one.head or 0.0, one.at_head)
                for one in plant.turbines
            ]
        return [
            self._machine(plant, plant.state, plant.discharge, 0.0, lambda _, q: plant.at_flow(q))
        ]

    def _machine(
        self,
        plant: PlantPeriod,
        state: State,
        flow: float,
        head: float,
        output: Callable[[float, float], float],
    ) -> Machine:
        (name, t), limits = state.place, state.limits
        bands = []
        is_in_maintenance = {state.place, plant.state.place} & self._in_maintenance
        if not (state.outage or is_in_maintenance or plant.state.place in self._pumping):
            bands = list(_bands(limits.discharge_min, limits.discharge_max, self.zones[name]))
        holdings = self._held[t - 1].get(name, [])
        upward = sum(holding.upward_mw for holding in holdings)
        downward = sum(holding.downward_mw for holding in holdings)
        can_stop = bool(plant.turbines) or state.machine.can_stop or not limits.discharge_min
        is_needed = state.on and (not can_stop or upward + downward > 0)
        return Machine(
            name=name,
            state=state,
            flow=flow if state.on else 0.0,
            head=head,
            output=output,
            bands=bands,
            corners=_corners(bands, self._charted[name]),
            upward_mw=upward,
            downward_mw=downward,
            may_switch=not is_needed and self._keeps_minimum_times(state),
            switch_cost=self._switch_cost(state),
        )

    def _switch_cost(self, state: State) -> float:
        """To run in t takes a start if it stood in t − 1, and saves one if it runs in t + 1."""
        name, t = state.place
        following = self._states.get((name, t + 1))
        starts_to_run = (not state.was_on) - (following is not None and following.on)
        return float(state.machine.start_cost * starts_to_run * (-1 if state.on else 1))

    def _keeps_minimum_times(self, state: State) -> bool:
        """Whether the stretches before, around and after t last long enough with t switched."""
        (name, t), machine = state.place, state.machine
        least_h = {True: machine.min_up_h or 0.0, False: machine.min_down_h or 0.0}
        if not any(least_h.values()):
            return True
        on, hours = state.was_on, state.hours_before
        now: State | None = state
        while now is not None:
            runs = now.on != (now is state)
            if now.place[1] > t + 1 and hours >= least_h[on]:  # The rest is the plan's own.
                return True
            if runs != on:
                # The stop into an outage is exempt.
                if hours < least_h[on] - HOURS_SLACK and not now.outage:
                    return False
                on, hours = runs, 0.0
            hours += self._step_h
            now = self._states.get((name, now.place[1] + 1))
        return True


def _bands(lowest: float, highest: float, zones: Sequence[Band]) -> Iterator[Band]:
    for low, high in sorted(zone for zone in zones if zone[0] < zone[1]):
        if lowest <= min(low, highest):
            yield lowest, min(low, highest)
        lowest = max(lowest, high)
    if lowest <= highest:
        yield lowest, highest


def _corners(bands: Sequence[Band], charted: set[float]) -> list[float]:
    if not bands:
        return []
    lowest, highest = bands[0][0], bands[-1][1]
    inner = sorted(flow for flow in charted if lowest < flow < highest) or [
        lowest + (highest - lowest) * step / SMOOTH_STEPS for step in range(1, SMOOTH_STEPS)
    ]
    inner = inner[:: math.ceil(len(inner) / MOST_CORNERS)]
    allowed = [flow for flow in inner if any(low < flow < high for low, high in bands)]
    return sorted({*allowed, *(edge for band in bands for edge in band)} - {0.0})
