"""Thermal units: when they run, and how fast their output may change.

The rows are those that Knueven, Ostrowski and Watson (2018) call tight. A unit has the binaries
u (on), v (start) and w (stop), its reserve R, and the output P = u × Pmin + p.
"""

import numpy as np

from hydro.solver.arrays import Flags, Floats, column, earlier, places
from hydro.solver.parts.commitment import define_commitment, timing_of
from hydro.solver.parts.unit_cost import define_unit_costs
from hydro.solver.program.linear import Linear
from hydro.solver.system import System
from hydro.solver.system.limit import InForce, Side

TRAJECTORY = 4
"""For so many periods after a start and before a stop, the ramps tighten the upper limit."""
CAP_FACTOR = 3
"""A rating is capped at so many times what can be used, which leaves room for a diagnosis."""


class Units:
    def __init__(self, system: System, most_taken: Floats) -> None:
        """`most_taken` is, by period, the most power that anything but the load can take."""
        self.system = system
        self.table = system.case.thermal
        self.names: list[str] = self.table["unit"].to_list()
        self.axes = system.horizon.axes(self.names)
        self.timing = timing_of(system, self.table)
        read = system.limits.read
        self.power_min = read("thermal", "power_min_mw", Side.MIN, rule="thermal_power_min")
        self.power_max = read("thermal", "power_max_mw", Side.MAX, rule="thermal_power_max")
        self.outage: Flags = self.power_max.stated == 0
        self.low = self.power_min.outer * ~self.outage
        self.high = np.maximum(self.low, np.minimum(self.power_max.outer, self._cap(most_taken)))

        self._define_running()
        self._define_output()
        self._offer_reserve()
        self._limit_ramps()
        self._limit_output()
        self._limit_crews()
        system.balance.inject(self.power, self.table["bus"], self.names)
        system.outputs.report("thermal", self.names, on=self.on, power_mw=self.power)
        system.outputs.report_total(thermal_mw=self.power)
        self.costs = define_unit_costs(self)

    @property
    def stops_next(self) -> Linear:
        """w[t+1]"""
        return self.stop.shifted(np.array([-1]))[:, :, 0]

    def _cap(self, most_taken: Floats) -> float:
        """More than any unit can deliver and hold in reserve: a rating of 1e9 must set no scale."""
        system, case = self.system, self.system.case
        if case.losses.height:
            return np.inf
        demand = column(case.load, "load_mw") + system.reserve.required + most_taken
        peak = demand.max() + abs(case.settings.loss_constant_mw)
        return float(CAP_FACTOR * (peak + system.scales.power))

    def _define_running(self) -> None:
        """must_run:  u = 1 for a unit that is not committable, whenever it can run."""
        system, program = self.system, self.system.program
        committable = (column(self.table, "committable") > 0)[:, None]
        must_run = ~committable & self._can_run_without_a_break()
        still_resting = np.arange(system.horizon.periods) < self.timing.down_left[:, None]
        resting = (still_resting | (~committable & ~must_run)) & ~self.outage
        system.limits.mention("thermal", "min_down_h", lambda _: resting, causes_shortage=True)

        self.owners = program.owners(self.names)
        may_run = must_run | (committable & ~self.outage)
        options = program.choose("unit_on", self.axes, may_run[..., None], must_run, 1, self.owners)
        self.on = options[:, :, 0]
        self.start, self.stop = define_commitment(
            system, self.axes, self.on, self.timing, self.outage, always=True
        )

    def _can_run_without_a_break(self) -> Flags:
        """Where a unit that runs whenever it can has no outage, and has rested long enough."""
        timing = self.timing
        runs = ~self.outage
        if runs.all() and not timing.down_left.any():
            return runs
        was_on = timing.on_before
        rested_from = timing.down_left
        for period, outage in enumerate(self.outage.T):
            rested_from = np.where(was_on & outage, period + timing.min_down, rested_from)
            was_on = runs[:, period] = ~outage & (period >= rested_from)
        return runs

    def _define_output(self) -> None:
        system = self.system
        self.above_min = system.program.variables(
            "unit_power_above_min",
            self.axes,
            0,
            self.high - self.low,
            size=system.scales.power,
            always=~self.outage,
        )
        self.power = self.on * self.low + self.above_min
        for limit in (self.power_min, self.power_max):
            system.limits.bounded(limit, self.power, system.balance.scale_at, on=self.on)

    def _offer_reserve(self) -> None:
        """R = u × Pmax − P, unless ramps or an elastic maximum make it a variable of its own."""
        system, most = self.system, self.power_max
        rating = self.on * np.minimum(most.stated, self.high)
        headroom = rating - self.power
        within_ramps = system.case.settings.reserve_within_ramps
        if within_ramps or system.elastic:
            useful = np.minimum(self.high - self.low, system.reserve.required)
            headroom = system.program.variables("unit_reserve", self.axes, 0, useful)
            system.reserve.variables.append(headroom)
            is_elastic = (most.outer != most.stated) & (system.reserve.required > 0)
            above = self.power + headroom - (rating + most.change)
            system.limits.require(most, above, which="elastic_reserve", where=is_elastic)
        system.reserve.headroom.append(headroom)
        self.ramped_reserve = headroom if within_ramps else Linear.of(np.zeros(self.low.shape))
        """The reserve that its ramps have to leave room for."""

    def _limit_ramps(self) -> None:
        """With RU and RD for the ramps over a period, and SU and SD for start_max and stop_max:

        ramp_up:    P[t] + R[t] − P[t−1] ≤ (u[t] − v[t]) RU + v[t] SU − w[t] Pmin[t−1]
        ramp_down:  P[t−1] − P[t]        ≤ (u[t] − v[t]) RD + w[t] SD − v[t] Pmin[t]
        """
        system, table, hours = self.system, self.table, self.system.horizon.hours
        up = system.limits.read("thermal", "ramp_up_mw", Side.MAX, rule="ramp_up")
        down = system.limits.read("thermal", "ramp_down_mw", Side.MAX, rule="ramp_down")
        self.initial = np.where(self.timing.on_before, column(table, "initial_mw"), 0.0)
        """The output before the horizon; NaN if it is not known."""
        min_now = self.power_min.stated
        min_before = earlier(min_now, column(table, "power_min_mw"))

        def step(ramp: Floats) -> Floats:
            return ramp * hours + system.leeway * system.scales.peak_load

        def start_max(ramp: Floats) -> Floats:
            given = column(table, "start_max_mw")[:, None]
            return np.where(np.isnan(given), np.maximum(min_now, step(ramp)), given)

        def stop_max(ramp: Floats) -> Floats:
            given = column(table, "stop_max_mw")[:, None]
            return np.where(np.isnan(given), np.maximum(min_before, step(ramp)), given)

        self.ramp_up = step(up.outer)
        self.ramp_down = step(down.outer)
        self.start_max = start_max(up.outer)
        self.stop_max = np.where(self.outage, np.inf, stop_max(down.outer))
        """The highest output in the period before, if the unit is off in this one."""
        too_high = self.initial > self.stop_max[:, 0] + 1e-7 * system.scales.peak_load
        system.program.require(
            "ramp_down.first_stop", self.axes[:, 0], self.stop[:, 0], high=0, where=too_high
        )
        if np.isinf(up.stated).all() and np.isinf(down.stated).all():
            return

        rise = self.power - self.power.earlier(self.initial)
        stays_on = self.on - self.start
        low_before = earlier(self.low, np.nan_to_num(self.initial))
        high_before = earlier(self.high, np.nan_to_num(self.initial))

        allowed = (
            stays_on * np.minimum(step(up.stated), self.high)
            + self.start * np.minimum(start_max(up.stated), self.high)
            - self.stop * low_before
        )
        binds = (step(up.stated) < self.high - low_before) | (up.outer != up.stated)
        above = rise + self.ramped_reserve - allowed - up.change * hours
        system.limits.require(up, above, where=binds)

        allowed = (
            stays_on * np.minimum(step(down.stated), high_before)
            + self.stop * np.minimum(stop_max(down.stated), high_before)
            - self.start * self.low
        )
        binds = (step(down.stated) < high_before - self.low) | (down.outer != down.stated)
        above = -rise - allowed - down.change * hours
        system.limits.require(down, above, where=binds & ~self.outage)

    def _limit_output(self) -> None:
        """thermal_power_max:  p + R ≤ u (Pmax − Pmin) − v[t] (Pmax − SU) − w[t+1] (Pmax − SD)

        A unit that may start and stop in one period needs two rows, each with one term in full.
        For the k periods after a start, the ramp takes a further v[t−k] (Pmax − SU − k RU) off,
        and likewise before a stop.
        """
        program, axes, periods = self.system.program, self.axes, self.system.horizon.periods
        min_up = self.timing.min_up[:, None]
        self.last_max = self.stop_max[:, np.minimum(np.arange(periods) + 1, periods - 1)]
        """The highest output in this period, if the unit is off in the next."""
        room = self.on * (self.high - self.low) - self.above_min
        lost_to_start = np.maximum(self.high - self.start_max, 0)
        lost_to_stop = np.maximum(self.high - self.last_max, 0)
        may_be_brief = min_up < 2

        def beyond(own: Floats, other: Floats) -> Floats:
            return np.where(may_be_brief, np.maximum(own - other, 0), own)

        stops = self.stops_next
        by_start = self.start * lost_to_start + stops * beyond(lost_to_stop, lost_to_start)
        by_stop = stops * lost_to_stop + self.start * beyond(lost_to_start, lost_to_stop)

        # Only where no limit changes, and for as long as the minimum time keeps the unit on.
        is_steady = (np.ptp(self.high, axis=1) + np.ptp(self.low, axis=1) == 0)[:, None]
        steps = np.arange(1, TRAJECTORY + 1)
        is_held_on = (is_steady & (steps <= min_up - 2))[:, None, :]

        def trajectory(lost: Floats, ramp: Floats) -> Floats:
            regained = np.minimum(ramp, self.high)[..., None] * steps
            return np.asarray(np.maximum(lost[..., None] - regained, 0) * is_held_on)

        rising = trajectory(lost_to_start, self.ramp_up)
        if rising.any():
            by_start += (self.start.shifted(steps) * rising).sum(2)
        spare = room - self.ramped_reserve
        program.require("thermal_power_max", axes, spare - by_start, low=0)
        needs_two = may_be_brief & (lost_to_start > 0) & (lost_to_stop > 0)
        program.require("thermal_power_max.brief", axes, spare - by_stop, low=0, where=needs_two)

        falling = trajectory(lost_to_stop, self.ramp_down)
        if falling.any():
            by_stop += (self.stop.shifted(-1 - steps) * falling).sum(2)
            program.require(
                "thermal_power_max.falling", axes, room - by_stop, low=0, where=falling.any(axis=2)
            )

    def _limit_crews(self) -> None:
        """crew:  Σ v over a station's units ≤ station_starts_max"""
        limits, most = self.system.limits, self.system.case.settings.station_starts_max
        stations = sorted(set(self.table["station"].drop_nulls()))
        if not stations or most is None:
            return
        starts = self.start.sum_by(places(self.table["station"], stations), len(stations))
        given = InForce(np.full(starts.shape, float(most)), np.zeros(starts.shape, np.int64))
        limit = limits.read(
            "settings", "station_starts_max", Side.MAX, rule="crew", given=given, names=stations
        )
        limits.require(limit, starts - limit.value)
