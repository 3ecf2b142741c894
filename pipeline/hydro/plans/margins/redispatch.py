"""What it costs the rest of the river if one plant discharges more, or less, in one period.

The run's water values price the first drop. A whole step may empty or fill a small pond, and then
costs more. So the river is dispatched anew for each step, as a linear program in the departures
from the plan. Volumes are counted in flows of one period, which keeps every weight near 1.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise

from hydro.plans.margins.program import Program, Terms
from hydro.plans.margins.station import Point
from hydro.plans.margins.water import WaterValues, arrivals
from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.replay.physics import volume_per_flow
from hydro.verifier.replay.plants import PlantPeriod
from hydro.verifier.rules.reserves import by_holder, water_needed
from hydro.verifier.tolerance import HOURS_SLACK

Place = tuple[str, int]
WaterCost = Callable[[float], tuple[float, float]]
"""From a discharge to the nearest one that the river can follow, and what the river then costs."""

ON_A_LIMIT = 10
"""An interior-point method ends short of a limit, by up to so many times the tolerance."""
ANY_PRICE = 1e8
"""For a unit of flow: more than any water is worth, so that only a firm limit stands against it."""


class Redispatch:
    def __init__(
        self,
        horizon: Horizon,
        water: WaterValues,
        power_values: Mapping[str, Sequence[float]],
        points: Mapping[Place, Sequence[Point]],
    ) -> None:
        """`points` are those at which each plant may run in each period, the planned one first."""
        self._horizon, self._water, self._power_values = horizon, water, power_values
        self._k, self._after = volume_per_flow(horizon.settings), horizon.settings.periods + 1
        self._held = [by_holder(period) for period in horizon.periods]
        self._planned = {place: own[0].discharge for place, own in points.items()}
        self._program = program = Program()

        # water_balance:  δV[t] − δV[t − 1] + what leaves − what arrives = 0
        # One period after the horizon gathers the water that is then on its way.
        self._balance = {
            (name, t): program.row()
            for name in horizon.river.reservoirs
            for t in range(1, self._after + 1)
        }
        self._discharge: dict[Place, list[int]] = {}
        for plant in horizon.plants:
            self._add_volume(plant)
            outflow = self._add_outflow_limits(plant)
            self._add_discharge(plant, points[plant.state.place], outflow)
            self._add_spill(plant, outflow)
        self._add_canals()
        self._add_pumps()
        self._add_future_cost()
        program.load()

    @contextmanager
    def holding(self, place: Place) -> Iterator[WaterCost]:
        """Meanwhile that plant discharges in that period what it is told, and earns nothing."""
        program, planned = self._program, self._planned[place]
        told, *pieces = self._discharge[place]

        def water_cost(discharge: float) -> tuple[float, float]:
            change = discharge - planned
            program.change(told, change, change)
            if (cost := program.solve()) is not None:
                return discharge, cost
            program.change(told, min(0.0, change), max(0.0, change))
            change = program.furthest(told, math.copysign(ANY_PRICE, change)) or 0.0
            program.change(told, change, change)
            cost = program.solve()
            return (planned, 0.0) if cost is None else (planned + change, cost)

        for piece in pieces:
            program.change(piece, 0.0, 0.0)
        yield water_cost
        program.restore(self._discharge[place])

    def _way(self, source: str | None, to: str | None, delay_h: float, t: int) -> dict[int, float]:
        """How a flow enters the balances."""
        rows: dict[int, float] = defaultdict(float)
        if source is not None:
            rows[self._balance[source, t]] += 1.0
        if to is not None:
            for at, share in arrivals(t, delay_h / self._horizon.step_h):
                rows[self._balance[to, min(at, self._after)]] -= share
        return rows

    def _add_volume(self, plant: PlantPeriod) -> None:
        """volume_min + the water behind its reserve ≤ V ≤ volume_max, and the final volume."""
        (name, t), limits, data = plant.state.place, plant.state.limits, plant.reservoir.plant
        lows = [limits.volume_min + water_needed(self._horizon, plant, self._held[t - 1])]
        highs = [limits.volume_max]
        final_lows, final_highs = [], []
        if t + 1 == self._after:
            final_lows = [v for v in (data.volume_final, data.volume_final_min) if v is not None]
            final_highs = [v for v in (data.volume_final, data.volume_final_max) if v is not None]

        # Between its limits, the water's value falls from one period to the next by what the
        # volume earns in that period: in head, mostly. On a limit the two cannot be told apart.
        near, earns = ON_A_LIMIT * plant.reservoir.volume_slack, 0.0
        if max(lows + final_lows) + near < plant.volume < min(highs + final_highs) - near:
            earns = self._water.stored(name, t) - self._water.stored(name, t + 1)

        if data.final_penalty is None:
            lows, highs = lows + final_lows, highs + final_highs
        low, high = _departures(plant.volume, max(lows), min(highs))
        rows = {self._balance[name, t]: 1.0, self._balance[name, t + 1]: -1.0}
        volume = self._program.column(low / self._k, high / self._k, -earns * self._k, rows)
        if data.final_penalty is not None:
            for targets, sign in ((final_lows, -1), (final_highs, 1)):
                for target in targets:
                    above = (plant.volume - target) / self._k
                    self._charge_miss(volume, above, sign, data.final_penalty * self._k)

    def _charge_miss(self, column: int, above: float, sign: int, penalty: float) -> None:
        """penalty × max(0, ±(above + the departure)), where the plan lies so far above the wish."""
        missed = sign * penalty * above, {column: sign * penalty}
        self._program.charge_largest([(0.0, {}), missed])

    def _add_outflow_limits(self, plant: PlantPeriod) -> Terms:
        """δO = δQ + δS, within the limits and wishes on outflow. Returns how Q and S enter that."""
        horizon, limits, planned = self._horizon, plant.state.limits, plant.discharge + plant.spill
        ranges = [(limits.outflow_min or -math.inf, _or_infinite(limits.outflow_max))]
        ranges += _within_the_changes(horizon, plant)
        low, high = _departures(planned, max(r[0] for r in ranges), min(r[1] for r in ranges))
        wishes = [
            (wish, sign)
            for field, sign in (("outflow_min", -1), ("outflow_max", 1))
            for wish in horizon.wishes.get((plant.state.place, field), ())
        ]
        if not wishes and math.isinf(low) and math.isinf(high):
            return {}
        row = self._program.row()
        outflow = self._program.column(low, high, 0.0, {row: -1.0})
        for wish, sign in wishes:
            self._charge_miss(outflow, planned - wish.value, sign, wish.penalty * horizon.step_h)
        return {row: 1.0}

    def _add_discharge(self, plant: PlantPeriod, points: Sequence[Point], outflow: Terms) -> None:
        """cost = starts − Δ × marginal cost × P, along the lower hull of the plant's points."""
        (name, t), data = plant.state.place, plant.reservoir.plant
        rows = {**self._way(name, data.downstream, data.delay_h, t), **outflow}
        earned = self._horizon.step_h * self._power_values[name][t - 1]
        planned = points[0].discharge
        hull = _lower_hull(
            [(p.discharge - planned, p.running_cost - earned * p.power_mw) for p in points]
        )
        columns = [self._program.column(0.0, 0.0, 0.0, rows)]
        for (low, at_low), (high, at_high) in pairwise(hull):
            # Each piece is counted from its end that is nearest to the plan.
            origin = min(max(0.0, low), high)
            cost = (at_high - at_low) / (high - low)
            columns.append(self._program.column(low - origin, high - origin, cost, rows))
        self._discharge[name, t] = columns

    def _add_spill(self, plant: PlantPeriod, outflow: Terms) -> None:
        """A gate passes water above its crest, and an overflow where the plan has the pond full."""
        (name, t), data = plant.state.place, plant.reservoir.plant
        sill = {
            "controlled": data.volume_crest or 0.0,
            "overflow": plant.state.limits.volume_max,
            "none": math.inf,
        }[data.spill]
        if plant.volume >= sill - ON_A_LIMIT * plant.reservoir.volume_slack:
            delay_h = data.delay_h if data.spill_delay_h is None else data.spill_delay_h
            rows = {**self._way(name, data.spill_to or data.downstream, delay_h, t), **outflow}
            low, high = _departures(plant.spill, 0.0, _or_infinite(data.spill_max))
            self._program.column(low, high, 0.0, rows)

    def _add_canals(self) -> None:
        for canal in self._horizon.river.canals:
            for t, (flow, limits) in enumerate(
                zip(canal.flows, canal.limits, strict=True), start=1
            ):
                rows = self._way(canal.data.plant, canal.data.to, canal.data.delay_h, t)
                low, high = _departures(flow, limits.flow_min, _or_infinite(limits.flow_max))
                self._program.column(low, high, 0.0, rows)

    def _add_pumps(self) -> None:
        """One that runs and holds no reserve may change its flow, at its mean power per flow."""
        for pump in self._horizon.pumps:
            (name, t), limits, data = pump.state.place, pump.state.limits, pump.state.machine
            if pump.state.on and not self._held[t - 1].get(name):
                flow = pump.stated.discharge
                rows = self._way(self._horizon.river.source_of(data), data.plant, 0.0, t)
                paid = self._horizon.step_h * self._power_values[data.plant][t - 1]
                low, high = _departures(flow, limits.discharge_min, limits.discharge_max)
                self._program.column(low, high, paid * pump.true_mw / flow, rows)

    def _add_future_cost(self) -> None:
        left = {
            name: self._program.column(
                -math.inf, math.inf, 0.0, {self._balance[name, self._after]: 1.0}
            )
            for name in self._horizon.river.reservoirs
        }
        for cuts in self._water.futures:
            self._program.charge_largest(
                (-cut.below, {left[name]: -value * self._k for name, value in cut.values.items()})
                for cut in cuts
            )


def _within_the_changes(horizon: Horizon, plant: PlantPeriod) -> Iterator[tuple[float, float]]:
    """−fall_max ≤ later O − earlier O ≤ rise_max, against the plan at most `hours` away."""
    reservoir, (name, t) = plant.reservoir, plant.state.place
    for change in horizon.changes:
        if (change.plant, change.field) == (name, "outflow"):
            rise, fall = _or_infinite(change.rise_max), _or_infinite(change.fall_max)
            reach = int(change.hours / horizon.step_h + HOURS_SLACK)
            for other in range(t - reach, t + reach + 1):
                if other != t and other in reservoir.discharge:
                    flow = reservoir.discharge[other] + reservoir.spill[other]
                    yield (flow - fall, flow + rise) if other < t else (flow - rise, flow + fall)


def _departures(planned: float, low: float, high: float) -> tuple[float, float]:
    """From the plan to its limits. No departure is always allowed, even from a missed limit."""
    return min(0.0, low - planned), max(0.0, high - planned)


def _or_infinite(limit: float | None) -> float:
    return math.inf if limit is None else limit


def _lower_hull(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    hull: list[tuple[float, float]] = []
    for x, y in sorted(points):
        if hull and x == hull[-1][0]:
            continue
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x1) < (y - y1) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
