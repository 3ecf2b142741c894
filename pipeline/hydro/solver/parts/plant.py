"""Plants: their discharge, their spill, and the output of those that have no turbines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints, column, rows_of
from hydro.solver.curves.charts import Charts
from hydro.solver.curves.laws import OutputChart, Quadratic
from hydro.solver.curves.piecewise import state_output_charts
from hydro.solver.curves.polynomial import Polynomial
from hydro.solver.curves.surface import Surface
from hydro.solver.parts.bands import BandOutput, between_zones, define_bands
from hydro.solver.parts.commitment import define_commitment, timing_of
from hydro.solver.parts.head import Heads
from hydro.solver.parts.reservoir import Reservoirs
from hydro.solver.parts.spillway import define_spillways
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.derived import Dependent
from hydro.solver.program.linear import Linear
from hydro.solver.system import System
from hydro.solver.system.limit import Side

NO_RATING = 1e7
"""MW: a finite bound for a plant whose turbines alone limit its output."""


class Generating(NamedTuple):
    """Something that is 0 while its plant does not generate. By thing and period."""

    plant: Ints
    value: Linear
    most: Floats


class Plants:
    def __init__(self, system: System, reservoirs: Reservoirs) -> None:
        self.system = system
        self.reservoirs = reservoirs
        self.table = system.case.plants
        self.names = reservoirs.names
        self.axes = reservoirs.axes
        self._read_limits()
        self._read_curves()
        self._define_running()
        self._define_output()
        self.spill = define_spillways(system, reservoirs)
        self.outflow = self.discharge + self.spill if self.spill.weights.any() else self.discharge
        self._limit_discharge_and_output()
        self._limit_outflow()
        self._limit_ramps()
        self._offer_reserve()
        self.heads = Heads(system, reservoirs, self.discharge, self.spill)

        each = np.arange(len(self.names))
        self.generating = [Generating(each, self.discharge, self.bands.high.max(axis=2))]
        if self.may_stop.any():
            running = self.running * self.may_stop
            self.generating.append(Generating(each, running, self.may_stop + 0.0))
        system.balance.inject(self.power, self.table["bus"], self.names)
        system.outputs.report(
            "hydro", self.names, discharge=self.discharge, spill=self.spill, power_mw=self.power
        )
        system.outputs.report_total(hydro_mw=self.power)

    def take_output_from(self, turbines: Linear) -> None:
        """In a candidate, the output of a plant with turbines is just what they give."""
        own = self.bands.is_open & self.has_turbines[:, None, None]

        def given(point: Floats) -> Floats:
            return (turbines.at(point)[..., None] * self.bands.share.at(point))[own]

        self.system.program.derived.append(Dependent(self._band_output[own], given))

    def curves(
        self, rule: str, output: BandOutput, which: Flags
    ) -> Iterator[tuple[Flags, Surface]]:
        """Those that tie `output` to what these plants give, each after the plants that it has."""
        if self.bands.is_open[chosen := which & self.has_chart].any():
            yield chosen, self._chart_curve(rule, output, chosen)
        if self.bands.is_open[chosen := which & self.has_polynomial].any():
            plant, _, fields = self.bands.elements(
                rule, output, self.reservoirs.head_volume, chosen
            )
            law = Quadratic(np.zeros(len(plant)), self.coefficients[plant])
            yield chosen, Surface(**fields, law=law, drops=())

    def scale_at(self, point: Floats) -> Floats:
        """Of the tolerance of a flow: the rating, but at most ten times the largest flow."""
        largest = np.maximum(self.discharge.at(point), self.spill.at(point)).max(axis=1)
        within_reason = np.minimum(10 * largest, self.rating)[:, None]
        return np.asarray(np.maximum(self.least_scale, within_reason))

    def outflow_scale_at(self, point: Floats) -> Floats:
        largest: Floats = self.outflow.at(point).max(axis=1, keepdims=True)
        return np.maximum(self.scale_at(point), largest)

    def _read_limits(self) -> None:
        case, limits, count = self.system.case, self.system.limits, len(self.names)
        self.discharge_min = limits.read("plants", "discharge_min", Side.MIN)
        self.discharge_max = limits.read("plants", "discharge_max", Side.MAX)
        self.power_min = limits.read("plants", "power_min_mw", Side.MIN, rule="hydro_power_min")
        self.power_max = limits.read("plants", "power_max_mw", Side.MAX, rule="hydro_power_max")

        plant_of_turbine = self.reservoirs.places(case.turbines["plant"])
        self.has_turbines = np.bincount(plant_of_turbine, minlength=count) > 0
        by_turbine = limits.in_force("turbines", "discharge_max").value
        by_turbine *= limits.in_force("turbines", "power_max_mw").value != 0
        by_plant = Linear.of(by_turbine).sum_by(plant_of_turbine, count).constant
        self.turbines_pass = np.where(self.has_turbines[:, None], by_plant, np.inf)
        self.outage: Flags = (self.turbines_pass == 0) | (self.discharge_max.stated == 0)
        self.outage |= self.power_max.stated == 0

        of_turbines = np.bincount(plant_of_turbine, column(case.turbines, "discharge_max"), count)
        self.rating = column(self.table, "discharge_max", of_turbines)
        inflow = np.abs(limits.in_force("inflows", "inflow").value).max(axis=1)
        within_reason = 10 * np.maximum(inflow, column(self.table, "discharge_min", 0.0))
        self.least_scale = np.maximum(1, np.minimum(self.rating, within_reason))[:, None]
        """The least that `scale_at` can give."""
        # No more headroom is counted than is asked for, since more would only weaken the rows.
        self.reserve_max = np.minimum(
            column(self.table, "reserve_max_mw")[:, None], self.system.reserve.required
        )

    def _read_curves(self) -> None:
        curves = self.system.case.curves
        self.charts = rows_of(curves, "name", self.names, "volume", "discharge", "power_mw")
        self.has_chart = np.array([len(rows) > 0 for rows in self.charts])
        self.has_polynomial = ~(self.has_turbines | self.has_chart)
        self.coefficients = np.column_stack([column(self.table, f"c{i}", 0.0) for i in range(1, 7)])

    def _define_running(self) -> None:
        """A plant is stopped, or runs in one of the bands that its prohibited zones leave."""
        system = self.system
        timing = timing_of(system, self.table)
        low, high = self._bands_between_zones()
        low, high = self._with_clipped_bands(low, high)

        has_no_minimum = self.discharge_min.stated == 0
        allowed = (column(self.table, "can_stop") > 0) | self.has_turbines
        can_stop = self.outage | has_no_minimum | allowed[:, None]
        # Where running at a discharge of 0 is just the same as being stopped, it is no choice.
        same_as_stopped = (self._gives_nothing_at_rest() & ~timing.matters)[:, None]
        same_as_stopped = same_as_stopped & has_no_minimum & (self.power_min.stated == 0)
        holds_reserve = (self.reserve_max > 0) | system.reserve.provides(self.names)[:, None]
        same_as_stopped &= ~self.outage & (~holds_reserve | self.has_turbines[:, None])
        self.may_stop = can_stop & ~same_as_stopped

        self.owners = system.program.owners(self.names)
        self.bands = define_bands(
            system.program,
            "plant",
            self.axes,
            low,
            high,
            rules=("discharge_min", "discharge_max"),
            may_stop=self.may_stop,
            owner=self.owners,
            rating=self.rating,
            size=system.scales.flow,
            # A trickle through a turbine is for that turbine to judge.
            idles=can_stop & ~self.may_stop & ~self.has_turbines[:, None],
        )
        self.running = self.bands.share.sum(2)
        self.discharge = self.bands.flow.sum(2)
        if timing.matters.any():
            define_commitment(system, self.axes, self.running, timing, self.outage)

    def _bands_between_zones(self) -> tuple[Floats, Floats]:
        system, least, most = self.system, self.discharge_min.outer, self.discharge_max.outer
        zones = rows_of(system.case.zones, "plant", self.names, "discharge_low", "discharge_high")
        top = np.where(self.outage, -1.0, np.minimum(most, self.turbines_pass))
        low, high = between_zones(zones, least, top)

        def is_at_a_zone(candidate: Candidate) -> Flags:
            above_a_zone = np.where(low > least[..., None], low, -1)
            below_a_zone = np.where(high < most[..., None], high, -1)
            discharge = self.discharge.at(candidate.point)[..., None]
            on_an_edge = np.isclose(discharge, np.dstack([above_a_zone, below_a_zone]))
            has_zones = np.array([[len(rows) > 0] for rows in zones])
            return np.asarray(has_zones & on_an_edge.any(axis=2))

        system.limits.mention("plants", "zones", is_at_a_zone)
        return low, high

    def _with_clipped_bands(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """With `clip_negative_output`, each band has a twin in which the curve counts as 0."""
        self.clipped = np.zeros(low.shape, np.bool_)
        if not self.system.case.settings.clip_negative_output:
            return low, high
        self.clipped = np.dstack([self.clipped, ~self.clipped])
        may_give_nothing = (self.power_min.stated <= 0) & self.has_polynomial[:, None]
        twin_high = np.where(may_give_nothing[..., None], high, -1.0)
        return np.dstack([low, low]), np.dstack([high, twin_high])

    def _gives_nothing_at_rest(self) -> Flags:
        """Whether its curve is 0 at a discharge of 0, at every volume."""

        def chart_does(rows: Floats) -> bool:
            volume, discharge, power = np.nan_to_num(rows).T
            return bool(np.isin(volume, volume[(discharge == 0) & (power == 0)]).all())

        without_discharge = self.coefficients[:, [0, 3, 5]]
        return np.asarray(
            ~without_discharge.any(axis=1) & np.array(list(map(chart_does, self.charts)))
        )

    def _define_output(self) -> None:
        """hydro_output:  P = c1 V² + c2 Q² + c3 V Q + c4 V + c5 Q + c6, or P is from `curves`."""
        system, program, bands = self.system, self.system.program, self.bands
        output = bands.output(
            "plant_power",
            np.where(self.clipped, -np.inf, self.power_min.outer[..., None]),
            np.where(self.clipped, 0.0, self.power_max.outer[..., None]),
            rules=("hydro_power_min", "hydro_power_max"),
            size=system.scales.power,
        )
        program.set_least_scale(output.value, system.scales.peak_load)
        self._band_output = output.value
        self.band_power = output.value * ~self.clipped
        self.power = self.band_power.sum(2)

        volume = self.reservoirs.head_volume
        self.polynomial: Polynomial | None = None
        if bands.is_open[self.has_polynomial].any():
            elements = bands.elements("hydro_output", output, volume, self.has_polynomial)
            coefficients = self.coefficients[elements.thing]
            self.polynomial = Polynomial(**elements.fields, coefficients=coefficients)
            program.derived.append(self.polynomial)
        if bands.is_open[self.has_chart].any():
            state_output_charts(program, self._chart_curve("hydro_output", output, self.has_chart))
        if self.has_turbines.any():
            # No curve sets these, so they need bounds and a tie to their bands of their own.
            own = bands.is_open & self.has_turbines[:, None, None]
            is_choice = bands.share.column > 0
            program.restrict(output.value[own], high=NO_RATING)
            above = output.value - bands.share * NO_RATING
            program.require("turbine_sum.stopped", self.axes, above, high=0, where=own & is_choice)

    def _chart_curve(self, rule: str, output: BandOutput, which: Flags) -> Surface:
        elements = self.bands.elements(rule, output, self.reservoirs.head_volume, which)
        charts = Charts([rows for rows in self.charts if len(rows)])
        chart = (np.cumsum(self.has_chart) - 1)[elements.thing]
        law = OutputChart(np.zeros(len(chart)), charts, chart)
        holds_reserve = bool(self.system.reserve.provides(self.names)[which].any())
        return Surface(**elements.fields, law=law, drops=(), holds_reserve=holds_reserve)

    def _limit_discharge_and_output(self) -> None:
        limits = self.system.limits
        for limit in (self.discharge_min, self.discharge_max):
            limits.bounded(limit, self.discharge, self.scale_at, on=self.running)
        for limit in (self.power_min, self.power_max):
            limits.bounded(limit, self.power, self.system.balance.scale_at, on=self.running)

    def _limit_outflow(self) -> None:
        """outflow_min ≤ Q + S ≤ outflow_max"""
        limits = self.system.limits
        for field, side in (("outflow_min", Side.MIN), ("outflow_max", Side.MAX)):
            limit = limits.read("plants", field, side)
            binds = (limit.stated > 0) | (side == Side.MAX)
            limits.require(limit, self.outflow - limit.value, where=binds)
            limits.charge_wishes(field, self.names, side, self.outflow, self.outflow_scale_at)

    def _limit_ramps(self) -> None:
        """discharge_ramp:  |Q[t] − Q[t−1]| ≤ Δ × discharge_ramp, but for a stop into an outage."""
        system = self.system
        ramp = system.limits.read("plants", "discharge_ramp", Side.MAX)
        if not np.isfinite(ramp.stated).any():
            return
        past = rows_of(system.case.releases, "plant", self.names, "discharge")
        last = [rows[-1, 0] if len(rows) else np.nan for rows in past]
        rise = self.discharge - self.discharge.earlier(last)
        allowed = ramp.value * system.horizon.hours + system.leeway * self.least_scale
        system.limits.require(ramp, rise - allowed, which="rise")
        system.limits.require(ramp, -rise - allowed, which="fall", where=~self.outage)

    def _offer_reserve(self) -> None:
        """R ≤ running × reserve_max_mw,  P + R ≤ running × power_max_mw"""
        system, program, most = self.system, self.system.program, self.reserve_max
        self.reserve = program.semicontinuous("plant_reserve", self.axes, self.running, 0, most)
        if not most.any():
            return
        is_rated = np.isfinite(self.power_max.stated) & (most > 0)
        rating = self.running * np.where(is_rated, self.power_max.stated, 0.0)
        above = self.reserve + self.power - (rating + self.power_max.change)
        program.require("reserve.plant_rating", self.axes, above, high=0, where=is_rated)
        system.reserve.headroom.append(self.reserve)
        system.reserve.variables.append(self.reserve)
