"""Each plant's output as a concave curve of its discharge, with every reservoir at one level."""

from typing import Any

import numpy as np

from hydro.case import Case
from hydro.solver.arrays import Floats, Ints, column, places, rows_of
from hydro.solver.curves.charts import Charts
from hydro.solver.curves.table import Table
from hydro.solver.seasons.segments import Segments, concave
from hydro.solver.system.horizon import Horizon

MOST_SEGMENTS = 5
"""Of a curve that is sampled. They miss a smooth bend by a twenty-fifth of what its chord does."""
MOST_ROWS = 12
"""A table of no more segments is taken as it is."""
SAMPLES = 41

Row = dict[str, Any]


class Outputs:
    def __init__(self, case: Case, levels: Table, volume: Floats) -> None:
        self.case = case
        self.names: list[str] = case.plants["plant"].to_list()
        self.downstream = places(case.plants["downstream"], self.names)
        self.volume = volume
        self.level = levels.at(volume)
        self.water_power = Horizon.of(case).water_power

    def curve(self, plant: int, highest: float, *, must_run: bool) -> Segments:
        """`highest` is the most that a plant without turbines may ever discharge."""
        name, most = self.names[plant], MOST_SEGMENTS
        [chart] = rows_of(self.case.curves, "name", [name], "volume", "discharge", "power_mw")
        lowest = min(self.case.plants["discharge_min"][plant] or 0.0, highest)
        if turbines := self.case.turbines.filter(plant=name).to_dicts():
            flow, power = self._of_turbines(plant, turbines)
        elif len(chart):
            flow = np.unique(np.clip([lowest, *chart[:, 1], highest], lowest, highest))
            power, most = _read(chart, flow, self.volume[plant] + 0 * flow), MOST_ROWS
        else:
            flow = np.linspace(lowest, highest, SAMPLES)
            power = self._polynomial(plant, flow)
        if not must_run:
            # It can stop, and so run for a part of the time. What it gives at a trickle stays.
            flow, power = np.append(0, flow), np.append(0, power)
        return concave(flow, power, most)

    def of_pumps(self, source: Ints) -> Floats:
        """P / q = mw_per_flow, or 0.00981 (lift + head_loss q²) / efficiency at the highest q"""
        pumps = self.case.pumps
        plant = places(pumps["plant"], self.names)
        basin = np.array([self._tailwater(int(one), np.zeros(1))[0] for one in plant])
        lift = np.maximum(self.level[plant] - np.where(source >= 0, self.level[source], basin), 0)
        lift += column(pumps, "head_loss") * column(pumps, "discharge_max") ** 2
        return column(pumps, "mw_per_flow", self.water_power * lift / column(pumps, "efficiency"))

    def _polynomial(self, plant: int, flow: Floats) -> Floats:
        """P = c1 V² + c2 Q² + c3 V Q + c4 V + c5 Q + c6"""
        row, volume = self.case.plants.row(plant, named=True), self.volume[plant]
        c1, c2, c3, c4, c5, c6 = (row[f"c{number}"] or 0.0 for number in range(1, 7))
        at_rest = c1 * volume**2 + c4 * volume + c6
        return np.asarray(at_rest + (c5 + c3 * volume) * flow + c2 * flow**2)

    def _of_turbines(self, plant: int, turbines: list[Row]) -> tuple[Floats, Floats]:
        """The turbines are loaded in the order of their yields, and then lose head together."""
        grids = [np.linspace(t["discharge_min"], t["discharge_max"], SAMPLES) for t in turbines]
        half = np.array([sum(grid[-1] for grid in grids) / 2])
        alone = []
        for turbine, grid in zip(turbines, grids, strict=True):
            power = self._output(turbine, grid, grid, self._gross_head(plant, half))
            alone.append(concave(np.append(0, grid), np.append(0, power), SAMPLES))
        owner = np.concatenate([np.full(len(one.widths), k) for k, one in enumerate(alone)])
        order = np.argsort(-np.concatenate([one.slopes for one in alone]), kind="stable")
        widths = np.concatenate([one.widths for one in alone])[order]
        flows = np.cumsum(widths * (owner[order] == np.arange(len(alone))[:, None]), axis=1)

        total, power = flows.sum(axis=0), np.zeros(len(widths))
        for turbine, flow in zip(turbines, flows, strict=True):
            penstock = turbine["penstock"]
            shares = [penstock is not None and t["penstock"] == penstock for t in turbines]
            through = flows[shares].sum(axis=0) if any(shares) else flow
            power += self._output(turbine, flow, through, self._gross_head(plant, total))
        return total, power

    def _output(self, turbine: Row, flow: Floats, through: Floats, gross: Floats) -> Floats:
        """P = 0.00981 η H q, or P is from `curves`. `through` is the flow of its penstock."""
        case, name = self.case, [turbine["turbine"]]
        [chart] = rows_of(case.curves, "name", name, "volume", "discharge", "power_mw")
        if len(chart):
            volume = self.volume[self.names.index(turbine["plant"])]
            power = _read(chart, flow, volume + 0 * flow)
        else:
            head = np.maximum(gross - turbine["head_loss"] * through**2, 0)
            [chart] = rows_of(case.efficiencies, "turbine", name, "head", "discharge", "efficiency")
            efficiency = _read(chart, flow, head) if len(chart) else turbine["efficiency"]
            power = self.water_power * efficiency * head * flow
        rating = np.inf if turbine["power_max_mw"] is None else turbine["power_max_mw"]
        return np.asarray(np.minimum(power, rating) * (flow > 0))

    def _gross_head(self, plant: int, discharge: Floats) -> Floats:
        """level − max(tailwater(Q), the level downstream) − head_loss × Q²"""
        row = self.case.plants.row(plant, named=True)
        below = self._tailwater(plant, discharge)
        if row["backwater"] and self.downstream[plant] >= 0:
            below = np.fmax(below, self.level[self.downstream[plant]])
        return np.asarray(self.level[plant] - below - row["head_loss"] * discharge**2)

    def _tailwater(self, plant: int, outflow: Floats) -> Floats:
        """NaN without a table."""
        [rows] = rows_of(self.case.tailwater, "plant", [self.names[plant]], "outflow", "level")
        return Table.of([rows]).at(outflow[None])[0] if len(rows) else np.nan * outflow


def _read(chart: Floats, flow: Floats, head: Floats) -> Floats:
    return np.asarray(Charts([chart]).at(np.zeros(1, np.int64), flow[None], head[None])[0])
