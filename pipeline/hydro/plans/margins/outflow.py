"""How far a plant's discharge may move in one period, and what it then has to spill."""

import math
from collections.abc import Iterator

from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.replay.physics import volume_per_flow
from hydro.verifier.replay.plants import PlantPeriod
from hydro.verifier.rules.reserves import by_holder, water_needed
from hydro.verifier.tolerance import HOURS_SLACK

Range = tuple[float, float]


class Outflow:
    def __init__(self, horizon: Horizon, plant: PlantPeriod) -> None:
        self._horizon, self._plant = horizon, plant
        data, limits = plant.reservoir.plant, plant.state.limits
        k, planned = volume_per_flow(horizon.settings), plant.discharge + plant.spill

        # volume_min + the water behind its reserve ≤ V − kΔ (O − planned O) ≤ volume_max
        held = by_holder(horizon.periods[plant.state.place[1] - 1])
        spare = plant.volume - limits.volume_min - water_needed(horizon, plant, held)
        emptying = planned + spare / k
        filling = planned - (limits.volume_max - plant.volume) / k
        licence = _within(planned, (limits.outflow_min, limits.outflow_max), *self._changes())
        self._least_outflow, most_outflow = _within(planned, licence, (filling, emptying))

        # An overflow spillway passes water only from a full pond, and a gate only above its crest.
        has_gate = data.spill == "controlled" and plant.volume >= (data.volume_crest or 0.0)
        overflows = data.spill == "overflow" and filling >= licence[0]
        most_spill = plant.spill
        if has_gate or overflows:
            most_spill = math.inf if data.spill_max is None else data.spill_max

        by_outflow = self._least_outflow - most_spill, most_outflow
        self.least, self.most = _within(plant.discharge, by_outflow, *self._ramps())
        """Of the discharge."""
        self.corners = [self.least, self.most, planned, self._least_outflow - plant.spill]
        """The discharges at which it ends, or at which spill ends or sets in."""

    def spill(self, discharge: float) -> float:
        """More discharge is first taken from the spill. Less is spilt only if it cannot be kept."""
        plant = self._plant
        if discharge >= plant.discharge:
            return max(0.0, plant.spill - (discharge - plant.discharge))
        return max(plant.spill, self._least_outflow - discharge)

    def _ramps(self) -> Iterator[Range]:
        """|Q − Q[t ± 1]| ≤ discharge_ramp × Δ, since the plant has to come back to its plan."""
        reservoir, t = self._plant.reservoir, self._plant.state.place[1]
        if reservoir.plant.discharge_ramp is not None:
            ramp = reservoir.plant.discharge_ramp * self._horizon.step_h
            for flow in (reservoir.discharge.get(t - 1), reservoir.discharge.get(t + 1)):
                if flow is not None:
                    yield flow - ramp, flow + ramp

    def _changes(self) -> Iterator[Range]:
        """−fall_max ≤ later O − earlier O ≤ rise_max, for periods at most `hours` apart."""
        reservoir, (name, t) = self._plant.reservoir, self._plant.state.place
        for change in self._horizon.changes:
            if (change.plant, change.field) != (name, "outflow"):
                continue
            rise, fall = (math.inf if m is None else m for m in (change.rise_max, change.fall_max))
            reach = int(change.hours / self._horizon.step_h + HOURS_SLACK)
            for other in range(t - reach, t + reach + 1):
                if other != t and other in reservoir.discharge:
                    flow = reservoir.discharge[other] + reservoir.spill[other]
                    yield (flow - fall, flow + rise) if other < t else (flow - rise, flow + fall)


def _within(planned: float, *ranges: tuple[float | None, float | None]) -> Range:
    """What the ranges have in common. The plan is always within it, even where it misses one."""
    least = max((low for low, _ in ranges if low is not None), default=0.0)
    most = min((high for _, high in ranges if high is not None), default=math.inf)
    return min(least, planned), max(most, planned)
