"""Thermal units: when they run, and how fast their output may change.

The rows are those that Knueven, Ostrowski and Watson (2018) call tight.
"""

import numpy as np

from hydro.solver.arrays import Flags, Floats, column, earlier, places
from hydro.solver.parts.commitment import define_commitment, timing_of
from hydro.solver.parts.system import System
from hydro.solver.parts.unit_cost import define_unit_costs
from hydro.solver.program.linear import Linear

TRAJECTORY = 4
"""For so many periods after a start and before a stop, the ramps tighten the upper limit."""


class Units:
    def __init__(self, system: System) -> None:
        self.system, program, units = system, system.program, system.case.thermal
        self.names, self.timing = units["unit"].to_list(), timing_of(system, units)
        least, most = (
            system.limit("thermal", "power_min_mw", -1),
            system.limit("thermal", "power_max_mw", 1),
        )
        self.outage: Flags = most.stated == 0
        self.low = least.outer * ~self.outage
        self.high = np.maximum(self.low, np.minimum(most.outer, self._useful()))

        committable = (column(units, "committable") > 0)[:, None]
        must_run = ~committable & self._rested()
        resting = (np.arange(system.periods) < self.timing.down_left[:, None]) | (
            ~committable & ~must_run
        )
        system.note("thermal", "min_down_h", lambda _: resting & ~self.outage, shortage=True)
        owner = len(system.plants) + np.arange(units.height)
        self.on = program.choose(
            (must_run | (committable & ~self.outage))[..., None], must_run, 1, owner
        )[:, :, 0]
        self.start, self.stop = define_commitment(
            system, self.on, self.timing, self.outage, needed=True
        )
        self.above = program.variables(
            0, self.high - self.low, size=system.scales.power, always=~self.outage
        )
        self.power = self.on * self.low + self.above
        for limit in (least, most):
            system.keep(limit, self.power, on=self.on)

        headroom = self.on * np.minimum(most.stated, self.high) - self.power
        within_ramps = system.case.settings.reserve_within_ramps
        if within_ramps or system.giving:
            headroom = program.variables(0, np.minimum(self.high - self.low, system.reserve))
            system.spinning.append(headroom)
            rating = self.on * np.minimum(most.stated, self.high) + most.change
            system.hold(
                most,
                self.power + headroom - rating,
                where=(most.outer != most.stated) & (system.reserve > 0),
            )
        system.headroom.append(headroom)
        self.spinning = headroom if within_ramps else Linear.of(np.zeros(self.low.shape))
        """The reserve that its ramps have to leave room for."""
        self._ramps(least.stated)
        self._upper_limits()
        self._crews()
        system.feed(self.power, units["bus"], self.names)
        system.report("thermal", self.names, on=self.on, power_mw=self.power)
        self.cost_linear = np.zeros(self.low.shape)
        self.fuel = define_unit_costs(self)

    def _useful(self) -> float:
        """More than any unit can deliver and hold in reserve: a rating of 1e9 must set no scale."""
        system, case = self.system, self.system.case
        if case.losses.height:
            return np.inf
        taken = -sum(
            np.minimum(system.program.range(power)[0], 0).sum(axis=0) for power, _ in system.supply
        )
        demand = (
            column(case.load, "load_mw")
            + system.reserve
            + taken
            + abs(case.settings.loss_constant_mw)
        )
        return float(
            3
            * (
                demand.max()
                + column(case.market, "sell_max_mw").max(initial=0)
                + system.scales.power
            )
        )

    def _rested(self) -> Flags:
        """Where a unit that runs whenever it can has no outage, and has rested long enough."""
        timing, rested = self.timing, ~self.outage
        if rested.all() and not timing.down_left.any():
            return rested
        was_on, until = timing.on_before, timing.down_left
        for period, outage in enumerate(self.outage.T):
            until = np.where(was_on & outage, period + timing.min_down, until)
            was_on = rested[:, period] = ~outage & (period >= until)
        return rested

    def _ramps(self, power_min: Floats) -> None:
        system, units, timing = self.system, self.system.case.thermal, self.timing
        up, down = (
            system.limit("thermal", "ramp_up_mw", 1),
            system.limit("thermal", "ramp_down_mw", 1),
        )
        self.before = np.where(timing.on_before, column(units, "initial_mw"), 0.0)
        min_before = earlier(power_min, column(units, "power_min_mw"))
        start_max, stop_max = (
            column(units, field)[:, None] for field in ("start_max_mw", "stop_max_mw")
        )
        stray = system.slack * system.power_scale

        def reach(ramp: Floats, edge: Floats, least: Floats) -> tuple[Floats, Floats]:
            step = ramp * system.hours + stray
            return step, np.where(np.isnan(edge), np.maximum(least, step), edge)

        self.up, self.start_max = reach(up.outer, start_max, power_min)
        self.down, stop_limit = reach(down.outer, stop_max, min_before)
        self.stop_max = np.where(self.outage, np.inf, stop_limit)
        """The highest output in the period before, if the unit is off in this one."""
        system.program.require(
            self.stop[:, 0],
            high=0,
            where=self.before > self.stop_max[:, 0] + 1e-7 * system.power_scale,
        )
        if np.isinf(up.stated).all() and np.isinf(down.stated).all():
            return

        rise, staying = self.power - self.power.earlier(self.before), self.on - self.start
        low, high = (
            earlier(self.low, np.nan_to_num(self.before)),
            earlier(self.high, np.nan_to_num(self.before)),
        )
        step, edge = reach(up.stated, start_max, power_min)
        binds = step < self.high - low
        allowed = (
            staying * np.minimum(step, self.high)
            + self.start * np.minimum(edge, self.high)
            - self.stop * low
        )
        system.hold(
            up,
            rise + self.spinning - allowed - up.change * system.hours,
            where=binds | (up.outer != up.stated),
        )
        step, edge = reach(down.stated, stop_max, min_before)
        binds = (step < high - self.low) | (down.outer != down.stated)
        allowed = (
            staying * np.minimum(step, high)
            + self.stop * np.minimum(edge, high)
            - self.start * self.low
        )
        system.hold(down, -rise - allowed - down.change * system.hours, where=binds & ~self.outage)

    def _upper_limits(self) -> None:
        """Output and reserve are within the maximum, which is lower around a start and a stop."""
        program, min_up = self.system.program, self.timing.min_up[:, None]
        room = self.on * (self.high - self.low) - self.above
        later = np.minimum(np.arange(self.system.periods) + 1, self.system.periods - 1)
        stops = self.stop.shifted(np.array([-1]))[:, :, 0]
        by_start = np.maximum(self.high - self.start_max, 0)
        self.last_max = self.stop_max[:, later]
        by_stop = np.maximum(self.high - self.last_max, 0)
        brief = min_up < 2
        first = self.start * by_start + stops * np.where(
            brief, np.maximum(by_stop - by_start, 0), by_stop
        )
        second = stops * by_stop + self.start * np.where(
            brief, np.maximum(by_start - by_stop, 0), by_start
        )

        # Only where no limit changes, and for as long as the minimum time keeps the unit on.
        steady = (np.ptp(self.high, axis=1) + np.ptp(self.low, axis=1) == 0)[:, None]
        steps = np.arange(1, TRAJECTORY + 1)
        within = (steady & (steps <= min_up - 2))[:, None, :]
        rising = (
            np.maximum(by_start[..., None] - np.minimum(self.up, self.high)[..., None] * steps, 0)
            * within
        )
        falling = (
            np.maximum(by_stop[..., None] - np.minimum(self.down, self.high)[..., None] * steps, 0)
            * within
        )
        if rising.any():
            first += (self.start.shifted(steps) * rising).sum(2)
        program.require(room - self.spinning - first, low=0)
        program.require(
            room - self.spinning - second, low=0, where=brief & (by_start > 0) & (by_stop > 0)
        )
        if falling.any():
            second += (self.stop.shifted(-1 - steps) * falling).sum(2)
            program.require(room - second, low=0, where=falling.any(axis=2))

    def _crews(self) -> None:
        system, most = self.system, self.system.case.settings.station_starts_max
        stations = sorted(set(system.case.thermal["station"].drop_nulls()))
        if stations and most is not None:
            starts = self.start.gather(
                places(system.case.thermal["station"], stations), len(stations)
            )
            given = np.full(starts.shape, float(most)), np.zeros(starts.shape, np.int64)
            limit = system.limit("settings", "station_starts_max", 1, given=given, names=stations)
            system.hold(limit, starts - limit.value)
