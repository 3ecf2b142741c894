"""Plants: their discharge, their spill, and the output of those that have no turbines."""

import numpy as np

from hydro.solver.arrays import Flags, Floats, column, places, rows_of
from hydro.solver.curves.charts import Charts, Tabled
from hydro.solver.curves.polynomial import Polynomial
from hydro.solver.curves.surface import Surface
from hydro.solver.parts.commitment import define_commitment, timing_of
from hydro.solver.parts.head import Heads
from hydro.solver.parts.reservoir import Reservoirs
from hydro.solver.parts.running import between_zones, define_bands
from hydro.solver.parts.spillway import define_spillways
from hydro.solver.parts.system import System
from hydro.solver.program.linear import Linear
from hydro.solver.program.statement import Follower


class Plants:
    def __init__(self, system: System, reservoirs: Reservoirs) -> None:
        self.system, self.reservoirs, case = system, reservoirs, system.case
        plants, turbines = case.plants, places(case.turbines["plant"], system.plants)
        self.has_turbines = np.bincount(turbines, minlength=plants.height) > 0
        self.charts = rows_of(case.curves, "name", system.plants, "volume", "discharge", "power_mw")
        self.has_chart = np.array([len(rows) > 0 for rows in self.charts])
        self.coefficients = np.column_stack([column(plants, f"c{i}", 0.0) for i in range(1, 7)])
        self.limits = {
            field: system.limit("plants", field, 1 if "max" in field else -1)
            for field in ("discharge_min", "discharge_max", "power_min_mw", "power_max_mw")
        }
        passes = system.stated("turbines", "discharge_max")[0]
        passes *= system.stated("turbines", "power_max_mw")[0] != 0
        passable = np.where(
            self.has_turbines[:, None],
            Linear.of(passes).gather(turbines, plants.height).constant,
            np.inf,
        )
        self.outage: Flags = (passable == 0) | (self.limits["discharge_max"].stated == 0)
        self.outage |= self.limits["power_max_mw"].stated == 0
        standing = np.bincount(turbines, column(case.turbines, "discharge_max"), plants.height)
        self.rating = column(plants, "discharge_max", standing)
        inflow = np.abs(system.stated("inflows", "inflow")[0]).max(axis=1)
        usual = 10 * np.maximum(inflow, column(plants, "discharge_min", 0.0))
        self.scale = np.maximum(1, np.minimum(self.rating, usual))[:, None]
        """The least scale that the tolerance of a flow can have."""
        self.reserve_max = np.minimum(column(plants, "reserve_max_mw")[:, None], system.reserve)

        self._running(passable)
        self._output()
        self.spill = define_spillways(system, reservoirs)
        self.outflow = self.discharge + self.spill if self.spill.weights.any() else self.discharge
        self._flow_rules()
        self._reserve()
        self.heads = Heads(system, reservoirs, self.discharge, self.spill)
        self.generating = [(np.arange(plants.height), self.discharge, self.bands.high.max(axis=2))]
        """What is 0 while a plant does not generate: its plant, itself, and the most it can be."""
        if self.may_stop.any():
            self.generating.append(
                (np.arange(plants.height), self.running * self.may_stop, self.may_stop + 0.0)
            )
        system.feed(self.power, plants["bus"], system.plants)
        system.report(
            "hydro",
            discharge=self.discharge,
            spill=self.spill,
            power_mw=self.power,
        )

    def _running(self, passable: Floats) -> None:
        system, plants = self.system, self.system.case.plants
        least, most, least_mw = (
            self.limits[f] for f in ("discharge_min", "discharge_max", "power_min_mw")
        )
        zones = rows_of(
            system.case.zones, "plant", system.plants, "discharge_low", "discharge_high"
        )
        low, high = between_zones(
            zones, least.outer, np.where(self.outage, -1.0, np.minimum(most.outer, passable))
        )
        timing = timing_of(system, plants)
        edges = np.dstack(
            [
                np.where(low > least.outer[..., None], low, -1),
                np.where(high < most.outer[..., None], high, -1),
            ]
        )
        zoned = np.array([len(rows) > 0 for rows in zones])[:, None]
        system.note(
            "plants",
            "zones",
            lambda plan: (
                zoned & np.isclose(self.discharge.at(plan.point)[..., None], edges).any(axis=2)
            ),
        )
        can_stop = (
            self.outage
            | (least.stated == 0)
            | ((column(plants, "can_stop") > 0) | self.has_turbines)[:, None]
        )
        # Where running at a discharge of 0 is just the same as being stopped, it is no choice.
        idles = ~self.coefficients[:, [0, 3, 5]].any(axis=1) & ~timing.matters
        idles &= [not len(rows) or _gives_nothing_at_rest(rows) for rows in self.charts]
        alike = idles[:, None] & (least.stated == 0) & (least_mw.stated == 0) & ~self.outage
        self.may_stop = can_stop & ~(alike & ((self.reserve_max == 0) | self.has_turbines[:, None]))

        self.clipped = np.zeros(low.shape, np.bool_)
        """The bands in which the curve is negative, and counts as 0."""
        if system.case.settings.clip_negative_output:
            can_idle = (least_mw.stated <= 0) & ~(self.has_turbines | self.has_chart)[:, None]
            low, high = (
                np.dstack([low, low]),
                np.dstack([high, np.where(can_idle[..., None], high, -1.0)]),
            )
            self.clipped = np.dstack([self.clipped, ~self.clipped])
        self.bands = define_bands(
            system.program,
            low,
            high,
            may_stop=self.may_stop,
            owner=np.arange(plants.height),
            rating=self.rating,
            size=system.scales.flow,
            # A trickle through a turbine is for that turbine to judge.
            idles=can_stop & ~self.may_stop & ~self.has_turbines[:, None],
        )
        self.running, self.discharge = self.bands.share.sum(2), self.bands.flow.sum(2)
        if timing.matters.any():
            define_commitment(system, self.running, timing, self.outage)

    def _output(self) -> None:
        system, bands, volume = self.system, self.bands, self.reservoirs.head_volume
        least = np.where(self.clipped, -np.inf, self.limits["power_min_mw"].outer[..., None])
        most = np.where(self.clipped, 0.0, self.limits["power_max_mw"].outer[..., None])
        self._band_output = output = bands.output(least, most, size=self.system.scales.power)
        system.program.measure(output, system.power_scale)
        self.power = (output * ~self.clipped).sum(2)
        self.polynomial: Polynomial | None = None
        if (fitted := ~(self.has_turbines | self.has_chart)).any():
            (plant, _), lanes = bands.lanes(output, volume, least, most, fitted[:, None, None])
            self.polynomial = Polynomial(**lanes, coefficients=self.coefficients[plant])
            system.program.derived += [self.polynomial] * bool(len(plant))
        if self.has_chart.any():
            (plant, _), lanes = bands.lanes(
                output, volume, least, most, self.has_chart[:, None, None]
            )
            charts = Charts([rows for rows in self.charts if len(rows)])
            law = Tabled(np.zeros(len(plant)), charts, (np.cumsum(self.has_chart) - 1)[plant])
            system.program.derived += [Surface(**lanes, law=law, drops=())] * bool(len(plant))
        if self.has_turbines.any():
            # No curve sets these, so they need bounds and a tie to their bands of their own.
            own = bands.is_open & self.has_turbines[:, None, None]
            system.program.restrict(output[own], high=1e7)
            system.program.require(
                output - bands.share * 1e7, high=0, where=own & (bands.share.weights[..., 0] > 0)
            )

    def follow(self, power: Linear) -> None:
        """In a plan, the output of a plant with turbines is just what they give."""
        own = self.bands.is_open & self.has_turbines[:, None, None]

        def given(point: Floats) -> Floats:
            return (power.at(point)[..., None] * self.bands.share.at(point))[own]

        self.system.program.derived.append(Follower(self._band_output[own], given))

    def scale_at(self, point: Floats) -> Floats:
        largest = np.maximum(self.discharge.at(point), self.spill.at(point)).max(axis=1)
        return np.asarray(np.maximum(self.scale, np.minimum(10 * largest, self.rating)[:, None]))

    def outflow_scale_at(self, point: Floats) -> Floats:
        largest: Floats = self.outflow.at(point).max(axis=1, keepdims=True)
        return np.maximum(self.scale_at(point), largest)

    def _flow_rules(self) -> None:
        system = self.system
        for field, limit in self.limits.items():
            value, scale = (
                (self.power, None) if "power" in field else (self.discharge, self.scale_at)
            )
            system.keep(limit, value, on=self.running, scale=scale)
        for field, side in (("outflow_min", -1), ("outflow_max", 1)):
            limit = system.limit("plants", field, side)
            system.hold(limit, self.outflow - limit.value, where=(limit.stated > 0) | (side > 0))
            system.wish(field, system.plants, side, self.outflow, self.outflow_scale_at)
        ramp = system.limit("plants", "discharge_ramp", 1)
        if np.isfinite(ramp.stated).any():
            past = rows_of(system.case.releases, "plant", system.plants, "discharge")
            last = [rows[-1, 0] if len(rows) else np.nan for rows in past]
            rise = self.discharge - self.discharge.earlier(last)
            allowed = ramp.value * system.hours + system.slack * self.scale
            system.hold(ramp, rise - allowed)
            system.hold(ramp, -rise - allowed, where=~self.outage)

    def _reserve(self) -> None:
        """No more headroom is counted than is asked for, since more would only weaken the rows."""
        system, program, most = self.system, self.system.program, self.reserve_max
        self.spinning = program.switched(self.running, 0, most)
        if most.any():
            rating = self.limits["power_max_mw"].stated
            given = np.isfinite(rating) & (most > 0)
            room = self.running * np.where(given, rating, 0.0) + self.limits["power_max_mw"].change
            program.require(self.spinning + self.power - room, high=0, where=given)
            system.headroom.append(self.spinning)
            system.spinning.append(self.spinning)


def _gives_nothing_at_rest(chart: Floats) -> bool:
    heads = np.nan_to_num(chart[:, 0])
    return bool(np.isin(heads, heads[(chart[:, 1] == 0) & (chart[:, 2] == 0)]).all())
