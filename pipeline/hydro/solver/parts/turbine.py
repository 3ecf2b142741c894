"""Turbines. Those that are alike form a group, of which the program chooses how many run."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints, column, earlier, places, rows_of
from hydro.solver.curves.charts import Charts, Law, Tabled, Turbining, WideOpen
from hydro.solver.curves.drop import Drop
from hydro.solver.curves.surface import Surface
from hydro.solver.curves.table import Table
from hydro.solver.parts.commitment import define_commitment, timing_of
from hydro.solver.parts.head import ABYSS
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.roster import roster
from hydro.solver.parts.running import between_zones, define_bands
from hydro.solver.parts.system import System
from hydro.solver.program.linear import Linear
from hydro.solver.program.plan import Plan
from hydro.solver.program.program import PRICED

LIMITS = {
    "discharge_min": 0.0,
    "discharge_max": np.inf,
    "power_min_mw": 0.0,
    "power_max_mw": np.inf,
}
ALIKE = (
    "plant",
    "head_min",
    "head_max",
    "head_loss",
    "penstock",
    "start_cost",
    "min_up_h",
    "min_down_h",
)


def define_turbines(system: System, plants: Plants) -> None:
    if system.case.turbines.height:
        Turbines(system, plants)


class Turbines:
    """Arrays are by group, unless they say otherwise."""

    def __init__(self, system: System, plants: Plants) -> None:
        self.system, self.plants, case, program = system, plants, system.case, system.program
        table, names = case.turbines, case.turbines["turbine"].to_list()
        limits = [system.stated("turbines", field, blank)[0] for field, blank in LIMITS.items()]
        zones = rows_of(case.zones, "turbine", names, "discharge_low", "discharge_high")
        charts, tabled = self._charts(names)
        traits: list[Any] = [*limits, zones, charts]
        keys: dict[object, int] = {}
        self.group = np.array(
            [
                keys.setdefault((row, tabled[i], *(a[i].tobytes() for a in traits)), len(keys))
                for i, row in enumerate(table.select(ALIKE).rows())
            ]
        )
        """By turbine."""
        first = np.unique(self.group, return_index=True)[1]
        self.table, self.tabled, self.charts = (
            table[first],
            tabled[first],
            Charts([charts[i] for i in first]),
        )
        self.plant = plant = places(self.table["plant"], system.plants)
        least, most, self.least_mw, self.most_mw = (limit[first] for limit in limits)
        outage = plants.outage[plant] | (most == 0) | (self.most_mw == 0)
        self.bands = bands = define_bands(
            program,
            *between_zones([zones[i] for i in first], least, np.where(outage, -1.0, most)),
            may_stop=np.ones(outage.shape, np.bool_),
            owner=plant,
            rating=column(self.table, "discharge_max"),
            size=system.scales.flow,
            count=np.bincount(self.group).astype(np.float64),
        )
        on, self.flow, self.timing = bands.share.sum(2), bands.flow.sum(2), timing_of(system, table)
        define_commitment(system, on, self.timing, outage, group=self.group)
        plants.generating.append((plant, on, bands.count[:, None] * ~outage))
        self._penstocks()
        self.drops: tuple[Drop, ...] = ()
        if plants.heads.known.any():
            group, period = np.indices(outage.shape).reshape(2, -1)
            self.drops = self._drops(group, period, plant >= 0)

        self.output = bands.output(
            self.least_mw[..., None], self.most_mw[..., None], size=system.scales.power
        )
        self._tie(self.output, self.least_mw, self.most_mw, self.plant >= 0)
        self._head_limits()
        self._reserve(on, most)
        turbined, count = plants.has_turbines[:, None], len(system.plants)
        rest = (self.flow.gather(plant, count) - plants.discharge) * turbined
        program.require(rest, 0, 0, where=turbined)
        if self.drops:
            level = plants.heads.level
            program.cuts.append(
                lambda times: times.program.require(times(rest, level - level.constant), 0, 0)
            )
        power = self.output.sum(2).gather(plant, count)
        program.require(power - plants.power, 0, 0, where=turbined, kind=PRICED)
        program.measure(self.output, system.power_scale)
        plants.follow(power)
        program.require(
            on - plants.running[plant] * bands.count[:, None], high=0, where=plants.may_stop[plant]
        )
        rows = lru_cache(1)(self._rows)
        columns = ("on", "discharge", "power_mw", "head", "efficiency", "cost")
        system.report(
            "turbines",
            names,
            **{name: lambda plan, name=name: rows(plan)[name] for name in columns},
        )

    def _charts(self, names: list[str]) -> tuple[list[Floats], Flags]:
        """By turbine: its chart, and whether that is of output rather than of efficiency."""
        case = self.system.case
        outputs = rows_of(case.curves, "name", names, "volume", "discharge", "power_mw")
        efficiencies = rows_of(
            case.efficiencies, "turbine", names, "head", "discharge", "efficiency"
        )
        constants = [np.array([[0.0, 0.0, share]]) for share in column(case.turbines, "efficiency")]
        sources = zip(outputs, efficiencies, constants, strict=True)
        return [next(filter(len, given)) for given in sources], np.array(
            [len(rows) > 0 for rows in outputs]
        )

    def _penstocks(self) -> None:
        """A turbine that has its penstock to itself loses head to its own flow alone."""
        pipes = self.table.select("plant", "penstock").rows()
        named = list(dict.fromkeys(pipe for pipe in pipes if pipe[1] is not None))
        pipe = np.array([named.index(one) if one in named else -1 for one in pipes])
        shared = (pipe >= 0) & (np.bincount(pipe + 1, self.bands.count)[pipe + 1] > 1)
        loss = column(self.table, "head_loss")
        self.pipe, self.friction, self.pipe_friction = (
            np.where(shared, pipe, -1),
            loss * ~shared,
            loss * shared,
        )
        self.pipe_flow = self.flow.gather(self.pipe, len(named) + 1)

    def _drops(self, group: Ints, period: Ints, among: Flags) -> tuple[Drop, ...]:
        """For lanes of the groups `among`."""
        plant, pipe = self.plant[group], self.pipe[group]
        drops = [self.plants.heads.drop(plant, period, ~np.isin(plant, self.plant[~among]))]
        if self.pipe_friction[group].any():
            nothing = np.zeros(len(group))
            drops.append(
                Drop(
                    key=pipe * self.system.periods + period,
                    complete=(pipe >= 0) & ~np.isin(pipe, self.pipe[~among]),
                    factor=self.pipe_friction[group],
                    flow=self.pipe_flow[pipe, period],
                    beside=Linear.of(nothing),
                    table=Table.of([nothing[:0]])[0 * group],
                    floor=Linear.of(nothing + ABYSS),
                    friction=nothing + 1,
                )
            )
        return tuple(drops)

    def _tie(
        self, output: Linear, least: Floats, most: Floats, among: Flags, top: Floats | None = None
    ) -> None:
        """To what the groups give or, with `top`, could give at that flow."""
        for tabled in (False, True):
            chosen = among & (self.tabled == tabled)
            if not self.bands.is_open[chosen].any():
                continue
            head = self.plants.reservoirs.head_volume if tabled else self.plants.heads.level
            (group, period), lanes = self.bands.lanes(
                output, head[self.plant], least[..., None], most[..., None], chosen[:, None, None]
            )
            law: Law = Tabled(np.zeros(len(group)), self.charts, group)
            if not tabled:
                law = Turbining(self.friction[group], self.charts, group, self.system.gravity)
            drops = () if tabled else self._drops(group, period, chosen)
            curve = Surface(**lanes, law=law, drops=drops)
            if top is not None:
                curve = replace(curve, law=WideOpen(law.friction, law, top[group, period]))
            self.system.program.derived.append(curve)

    def _head_limits(self) -> None:
        least, most = (
            column(self.table, "head_min", -np.inf),
            column(self.table, "head_max", np.inf),
        )
        limited = np.isfinite(least) | np.isfinite(most)
        if self.bands.is_open[limited].any():
            ends = least[:, None, None], most[:, None, None], limited[:, None, None]
            (group, period), lanes = self.bands.lanes(
                self.bands.output(*ends), self.plants.heads.level[self.plant], *ends
            )
            drops = self._drops(group, period, limited)
            self.system.program.derived.append(
                Surface(**lanes, law=Law(self.friction[group]), drops=drops)
            )

    def _reserve(self, on: Linear, top: Floats) -> None:
        program, most = self.system.program, self.plants.reserve_max[self.plant]
        if not (holds := np.any(most, axis=1)).any():
            return
        reach, power = (
            self.bands.output(0.0, np.inf, holds[:, None, None], size=self.system.scales.power),
            self.output.sum(2),
        )
        self._tie(reach, 0 * most, most + np.inf, holds, top)
        spinning, rated = program.variables(0, most), np.isfinite(self.most_mw)
        program.require(
            spinning + power - on * np.where(rated, self.most_mw, 0),
            high=0,
            where=rated & (most > 0),
        )
        program.require(spinning + power - reach.sum(2), high=0, where=most > 0, kind=PRICED)
        self.system.spinning.append(spinning)
        held = spinning.gather(self.plant, len(self.system.plants))
        program.require(
            self.plants.spinning - held, high=0, where=self.plants.has_turbines[:, None]
        )

    def _rows(self, plan: Plan) -> dict[str, Floats]:
        """By turbine."""
        point, group, heads = plan.point, self.group, self.plants.heads
        shares = self.bands.share.at(point)
        band = roster(shares, group, self.timing)
        on, place = band >= 0, (group[:, None], np.arange(band.shape[1]), band)
        flow, power = (
            np.where(on, (total.at(point) / np.maximum(shares, 1))[place], 0.0)
            for total in (self.bands.flow, self.output)
        )
        head = np.full(on.shape, np.nan)
        if self.drops:
            drop = sum(drop.at(point) for drop in self.drops).reshape(self.flow.shape)  # type: ignore[union-attr]
            net = (heads.level.at(point)[self.plant] - drop)[group] - self.friction[
                group, None
            ] * flow**2
            head = np.where(heads.known[self.plant[group], None], net, np.nan)
        efficiency = self.charts.at(group, flow, np.nan_to_num(head))
        return {
            "on": on,
            "discharge": flow,
            "power_mw": power,
            "head": head,
            "efficiency": np.where(on & ~self.tabled[group, None], efficiency, np.nan),
            "cost": (on > earlier(on, self.timing.on_before)) * self.timing.start_cost[:, None],
        }
