"""Turbines. Those that are alike form a group, of which the program chooses how many run.

A turbine's output is a `Surface` over its flow and its head. How that curve is bounded, and so
where the lower bound of a case with turbines comes from, is told in `curves/surface_envelope.py`.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints, column, earlier
from hydro.solver.curves.drop import Drop
from hydro.solver.curves.drop_variable import as_variable
from hydro.solver.curves.gates import gate_of
from hydro.solver.curves.laws import ABOVE, EfficiencyChart, Law, NetHead, OutputChart
from hydro.solver.curves.piecewise import state_output_charts
from hydro.solver.curves.surface import Surface
from hydro.solver.parts.bands import BandOutput, between_zones, define_bands
from hydro.solver.parts.commitment import define_commitment, timing_of
from hydro.solver.parts.plant import Generating, Plants
from hydro.solver.parts.turbine_groups import Penstocks, TurbineGroups, roster
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.products import Products
from hydro.solver.program.program import RowKind
from hydro.solver.system import System

REPORTED = ("on", "discharge", "power_mw", "head", "efficiency", "cost")


class Turbines:
    """Arrays are by group, unless they say otherwise."""

    def __init__(self, system: System, plants: Plants) -> None:
        self.system = system
        self.plants = plants
        self.groups = groups = TurbineGroups.of(system)
        self.axes = system.horizon.axes(groups.names)
        self.plant = plants.reservoirs.places(groups.table["plant"])
        self.timing = timing_of(system, system.case.turbines)
        """By turbine."""

        self._define_running()
        self.penstocks = Penstocks.of(groups, self.flow)
        self.all_drops: tuple[Drop, ...] = ()
        """By group and period, in a row."""
        if plants.heads.known.any():
            group, period = np.indices(self.axes.shape).reshape(2, -1)
            self.all_drops = self._drops(group, period, self._everyone)
        self._define_output()
        self._limit_heads()
        self._offer_reserve()
        self._sum_to_plants()

        table = lru_cache(1)(self._table)
        columns = {name: partial(lambda name, one: table(one)[name], name) for name in REPORTED}
        system.outputs.report("turbines", system.case.turbines["turbine"].to_list(), **columns)

    @property
    def _everyone(self) -> Flags:
        return np.ones(len(self.plant), np.bool_)

    def _define_running(self) -> None:
        """turbine_discharge:  on × discharge_min ≤ q ≤ on × discharge_max, outside its zones."""
        system, groups, plants = self.system, self.groups, self.plants
        outage = plants.outage[self.plant] | (groups.discharge_max == 0) | (groups.power_max == 0)
        self.outage = outage
        top = np.where(outage, -1.0, groups.discharge_max)
        self.bands = define_bands(
            system.program,
            "turbine",
            self.axes,
            *between_zones(groups.zones, groups.discharge_min, top),
            rules=("turbine_discharge.min", "turbine_discharge.max"),
            may_stop=np.ones(outage.shape, np.bool_),
            owner=plants.owners[self.plant],
            rating=column(groups.table, "discharge_max"),
            size=system.scales.flow,
            count=groups.count,
        )
        self.on = self.bands.share.sum(2)
        self.flow = self.bands.flow.sum(2)
        define_commitment(system, self.axes, self.on, self.timing, outage, group=groups.of_turbine)
        plants.generating.append(Generating(self.plant, self.on, groups.count[:, None] * ~outage))

    def _define_output(self) -> None:
        """turbine_output:  P = 0.00981 η H q, or P is read from `curves`.

        turbine_power:  on × power_min_mw ≤ P ≤ on × power_max_mw
        """
        output = self.bands.output(
            "turbine_power",
            self.groups.power_min[..., None],
            self.groups.power_max[..., None],
            size=self.system.scales.power,
        )
        self.output = output.value
        self.system.program.set_least_scale(self.output, self.system.scales.peak_load)
        for _, curve in self.curves("turbine_output", output, self._everyone):
            state_output_charts(self.system.program, curve)

    def curves(
        self, rule: str, output: BandOutput, which: Flags
    ) -> Iterator[tuple[Flags, Surface]]:
        """Those that tie `output` to what these groups give, each after the groups that it has."""
        charts, plants = self.groups.charts, self.plants
        for by_output in (False, True):
            chosen = which & (self.groups.has_output_chart == by_output)
            if not self.bands.is_open[chosen].any():
                continue
            # A chart of output is read at the volume, and one of efficiency at the net head.
            head = plants.reservoirs.head_volume if by_output else plants.heads.level
            group, period, fields = self.bands.elements(rule, output, head[self.plant], chosen)
            law: Law = OutputChart(np.zeros(len(group)), charts, group)
            drops: tuple[Drop, ...] = ()
            if not by_output:
                friction = self.penstocks.own_friction[group]
                law = EfficiencyChart(friction, charts, group, self.system.horizon.water_power)
                drops = self._drops(group, period, chosen)
            holds_reserve = bool(self.system.reserve.provides(self.groups.names)[chosen].any())
            yield chosen, Surface(**fields, law=law, drops=drops, holds_reserve=holds_reserve)

    def band_of_each(self, point: Floats) -> Ints:
        """By turbine and period: the band in which it runs, or -1."""
        return roster(self.bands.share.at(point), self.groups.of_turbine, self.timing)

    def _drops(self, group: Ints, period: Ints, among: Flags) -> tuple[Drop, ...]:
        """The tailwater, and any shared penstock, for a curve of the groups `among`."""
        plant = self.plant[group]
        has_whole_plant = ~np.isin(plant, self.plant[~among])
        tailwater = self.plants.heads.drop(plant, period, has_whole_plant)
        if not self.penstocks.shared_friction[group].any():
            return (tailwater,)
        return tailwater, self.penstocks.drop(self.axes, group, period, among)

    def _limit_heads(self) -> None:
        """turbine_head:  on × head_min ≤ on × H ≤ on × head_max"""
        least = column(self.groups.table, "head_min", -np.inf)
        most = column(self.groups.table, "head_max", np.inf)
        limited = np.isfinite(least) | np.isfinite(most)
        if not self.bands.is_open[limited].any():
            return
        head = self.bands.output(
            "turbine_head", least[:, None, None], most[:, None, None], which=limited
        )
        level = self.plants.heads.level[self.plant]
        group, period, fields = self.bands.elements("net_head", head, level, limited)
        law = NetHead(self.penstocks.own_friction[group])
        for drop in self._drops(group, period, limited):
            fields["head"] -= as_variable(self.system.program, drop)
        self.system.program.derived.append(Surface(**fields, law=law, drops=()))

    def _offer_reserve(self) -> None:
        """P + R ≤ on × power_max_mw,  P + R ≤ the output at full gate,  the plant's R ≤ Σ R"""
        system, program, plants, axes = self.system, self.system.program, self.plants, self.axes
        most = plants.reserve_max[self.plant]
        holds = np.any(most, axis=1)
        if not holds.any():
            return
        at_full_gate = self.bands.output(
            "full_gate_power", 0.0, np.inf, which=holds, size=system.scales.power
        )
        for chosen, curve in self.curves("full_gate_output", at_full_gate, holds):
            group, period, _ = np.nonzero(self.bands.is_open & chosen[:, None, None])
            law = gate_of(curve.law, self.groups.discharge_max[group, period], ABOVE)
            program.derived.append(replace(curve, law=law))

        reserve = program.variables("turbine_reserve", axes, 0, most)
        committed = reserve + self.output.sum(2)
        is_rated = np.isfinite(self.groups.power_max)
        above = committed - self.on * np.where(is_rated, self.groups.power_max, 0)
        program.require("reserve.turbine_rating", axes, above, high=0, where=is_rated & (most > 0))
        above = committed - at_full_gate.value.sum(2)
        program.require(
            "reserve.full_gate", axes, above, high=0, where=most > 0, kind=RowKind.PRICED
        )
        system.reserve.variables.append(reserve)
        above = plants.reserve - reserve.sum_by(self.plant, len(plants.names))
        program.require(
            "reserve.turbine_sum", plants.axes, above, high=0, where=plants.has_turbines[:, None]
        )

    def _sum_to_plants(self) -> None:
        """turbine_sum:  Q = Σ q,  the plant's P = Σ P,  and no turbine runs in a stopped plant."""
        program, plants, count = self.system.program, self.plants, len(self.plants.names)
        has_turbines = plants.has_turbines[:, None]
        unexplained = (self.flow.sum_by(self.plant, count) - plants.discharge) * has_turbines
        program.require("turbine_sum.flow", plants.axes, unexplained, 0, 0, where=has_turbines)

        def times_level(products: Products) -> None:
            """The same row times the level ties the turbines' products to their plant's."""
            level = plants.heads.level - plants.heads.level.constant
            product = products(unexplained, level)
            products.program.require("turbine_sum.times_level", plants.axes, product, 0, 0)

        if self.all_drops:
            program.valid_inequalities.append(times_level)

        power = self.output.sum(2).sum_by(self.plant, count)
        program.require(
            "turbine_sum.power",
            plants.axes,
            power - plants.power,
            low=0,
            high=0,
            where=has_turbines,
            kind=RowKind.PRICED,
        )
        plants.take_output_from(power)
        too_many = self.on - plants.running[self.plant] * self.groups.count[:, None]
        program.require(
            "turbine_sum.running", self.axes, too_many, high=0, where=plants.may_stop[self.plant]
        )

    def _table(self, candidate: Candidate) -> dict[str, Floats]:
        """The columns of `turbines.csv`, by turbine and period."""
        point, group = candidate.point, self.groups.of_turbine
        running = self.bands.share.at(point)
        band = self.band_of_each(point)
        on = band >= 0

        def of_one(total: Floats) -> Floats:
            each = total / np.maximum(running, 1)
            return np.where(on, each[group[:, None], np.arange(band.shape[1]), band], 0.0)

        flow = of_one(self.bands.flow.at(point))
        head = self._net_head(point, flow)
        efficiency = self.groups.charts.at(group, flow, np.nan_to_num(head))
        has_efficiency = on & ~self.groups.has_output_chart[group, None]
        starts = on > earlier(on, self.timing.on_before)
        return {
            "on": on,
            "discharge": flow,
            "power_mw": of_one(self.output.at(point)),
            "head": head,
            "efficiency": np.where(has_efficiency, efficiency, np.nan),
            "cost": starts * self.timing.start_cost[:, None],
        }

    def _net_head(self, point: Floats, flow: Floats) -> Floats:
        """By turbine:  H = level − the drops − its own friction × q². NaN where there is none."""
        if not self.all_drops:
            return np.full(flow.shape, np.nan)
        heads, group = self.plants.heads, self.groups.of_turbine
        dropped = np.sum([drop.at(point) for drop in self.all_drops], axis=0)
        gross = heads.level.at(point)[self.plant] - dropped.reshape(self.axes.shape)
        net = gross[group] - self.penstocks.own_friction[group, None] * flow**2
        return np.where(heads.known[self.plant[group], None], net, np.nan)
