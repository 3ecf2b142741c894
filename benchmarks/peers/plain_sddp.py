"""Textbook SDDP on highspy: one forward path and one cut a stage in each iteration, none dropped.

It takes a linear case whose stages are one period each and independent, such as Brazil's four
regions. It reads the season as hydro does, and shares no code with its method.
"""

import time

import highspy
import numpy as np

from hydro.ingestion import read_season
from hydro_schemas.settings import CUBIC_METRES, CUBIC_METRES_AN_HOUR


class Stage:
    """Money is per hour of the stage, and water in units of flow for one stage."""

    def __init__(self, season, t, per_flow):
        case, self.highs = season.case, highspy.Highs()
        highs, buses = self.highs, case.buses or [None]
        highs.silent()
        highs.setOptionValue("threads", 1)
        limits = {
            (row["name"], row["field"]): row["value"]
            for row in case.limits.to_dicts()
            if row["first"] <= t + 1 <= row["last"]
        }
        supply = {bus: highs.addVariable(obj=case.settings.unserved_cost) for bus in buses}
        self.volumes, leaving, arriving = [], [], {}
        for plant in case.plants.to_dicts():
            low, high = (plant[f"volume_{end}"] / per_flow for end in ("min", "max"))
            volume, spill = highs.addVariable(low, high), highs.addVariable()
            discharge = highs.addVariable(0, plant["discharge_max"])
            supply[plant["bus"]] = supply[plant["bus"]] + plant["c5"] * discharge
            self.volumes.append(volume)
            leaving.append(volume + discharge + spill)
            arriving.setdefault(plant["downstream"], []).append(discharge + spill)
        for name, own in zip(case.plants["plant"], leaving, strict=True):
            highs.addConstr(own - sum(arriving.get(name, [])) == 0)
        for unit in case.thermal.to_dicts():
            most = limits.get((unit["unit"], "power_max_mw"), unit["power_max_mw"])
            output = highs.addVariable(unit["power_min_mw"], most, unit["cost_linear"])
            supply[unit["bus"]] = supply[unit["bus"]] + output
        for line in case.lines.to_dicts():
            flow = highs.addVariable(-line["reverse_limit_mw"], line["limit_mw"])
            supply[line["from_bus"]] = supply[line["from_bus"]] - flow
            supply[line["to_bus"]] = supply[line["to_bus"]] + flow
        for bus, load in zip(buses, season.conditions[0].load[:, t], strict=True):
            highs.addConstr(supply[bus] == load)
        self.discount = (1 + season.discount_rate) ** (-season.stage_h / 8760)
        self.future = highs.addVariable(obj=self.discount)
        self.rows = np.arange(case.plants.height, dtype=np.int32)
        self.columns = [volume.index for volume in self.volumes]

    def solve(self, water):
        """The objective, the stage's own cost, the volumes left, and the slopes by water."""
        self.highs.changeRowsBounds(len(water), self.rows, water, water)
        self.highs.run()
        objective, solution = self.highs.getObjectiveValue(), self.highs.getSolution()
        values = solution.col_value
        cost = objective - self.discount * values[self.future.index]
        volumes = np.array([values[column] for column in self.columns])
        return objective, cost, volumes, np.array(solution.row_dual[: len(water)])

    def cut(self, height, slopes, volumes):
        columns = np.array([self.future.index, *self.columns], np.int32)
        weights = np.append(1, -slopes)
        self.highs.addRow(height - slopes @ volumes, np.inf, len(columns), columns, weights)


def plain_sddp(source, seconds, seed=0):
    """The bound, and the mean objective of the scenarios under its policy."""
    season, _ = read_season([source])
    settings, random = season.case.settings, np.random.default_rng(seed)
    per_flow = CUBIC_METRES_AN_HOUR[settings.flow_unit] / CUBIC_METRES[settings.volume_unit]
    per_flow *= season.stage_h
    stages = [Stage(season, t, per_flow) for t in range(season.stages)]
    initial = season.case.reservoirs["volume_initial"].to_numpy() / per_flow

    def expected(t, volumes):
        found = [stages[t].solve(volumes + inflow) for inflow in season.inflows[:, t]]
        return np.mean([one[0] for one in found]), np.mean([one[3] for one in found], axis=0)

    def follow(inflows):
        path, total = [initial], 0.0
        for t, (stage, inflow) in enumerate(zip(stages, inflows, strict=True)):
            _, cost, volumes, _ = stage.solve(path[-1] + inflow)
            path.append(volumes)
            total += stage.discount**t * cost
        return path, total

    deadline = time.perf_counter() + seconds
    while time.perf_counter() < deadline:
        drawn = random.integers(len(season.names), size=season.stages)
        path, _ = follow(season.inflows[drawn, np.arange(season.stages)])
        for t in reversed(range(1, season.stages)):
            stages[t - 1].cut(*expected(t, path[t]), path[t])
    simulated = np.mean([follow(inflows)[1] for inflows in season.inflows])
    return season.stage_h * expected(0, initial)[0], season.stage_h * simulated
