"""Two plants in a cascade and two units, and their whole scenario tree as one linear program."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from tests.ingestion.folders import PLANTS, write

HOURS, SHED = 10, 300
VOLUME_MAX, DISCHARGE_MAX, YIELD = (400, 100), (12, 20), (2.0, 0.5)
UNITS = ((10, 20), (10, 70))
"""The most MW, and the cost."""


@dataclass
class Valley:
    """A flows into B. A stage is one period of ten hours."""

    inflows: np.ndarray
    """By scenario, stage and plant."""
    load: np.ndarray
    probability: np.ndarray
    values: tuple[float, float] = (60, 10)
    initial: tuple[float, float] = (150, 40)
    rate: float = 0.0

    @classmethod
    def drawn(cls, seed, scenarios=3, stages=3):
        random = np.random.default_rng(seed)
        weights = random.integers(1, 5, scenarios)
        return cls(
            inflows=random.integers(0, 14, (scenarios, stages, 2)),
            load=random.integers(20, 50, stages),
            probability=weights / weights.sum(),
            rate=random.choice([0, 50]),
        )

    def write(self, folder, settings="persistence = false", **files):
        flows = [
            f"s{s},{t + 1},{a},{b}"
            for s, own in enumerate(self.inflows)
            for t, (a, b) in enumerate(own)
        ]
        tables = {
            "case_toml": f'volume_unit = "m3"\nflow_unit = "m3/h"\nstep_minutes = {60 * HOURS}\n'
            f"stage_h = {HOURS}\nunserved_cost = {SHED}\ndiscount_rate = {self.rate}\n{settings}",
            "plants_csv": f"{PLANTS},downstream,spill\n"
            "A,0,400,0,12,99,2,B,controlled\nB,0,100,0,20,99,0.5,,controlled",
            "reservoirs_csv": "plant,volume_initial,water_value\n"
            + "".join(map("{},{},{}\n".format, "AB", self.initial, self.values)),
            "thermal_csv": "unit,power_min_mw,power_max_mw,cost_linear\n"
            + "".join(f"T{cost},0,{most},{cost}\n" for most, cost in UNITS),
            "load_csv": "period,load_mw\n"
            + "".join(f"{t},{mw}\n" for t, mw in enumerate(self.load, 1)),
            "inflows_csv": "\n".join(["scenario,period,A,B", *flows]),
            "scenarios_csv": "scenario,probability\n"
            + "".join(f"s{s},{p}\n" for s, p in enumerate(self.probability)),
        }
        return write(folder, **tables | files)

    def optimum(self, first=0, volumes=None, *, lasts=False):
        """From a stage's start, in money of that moment. If a scenario `lasts`, it is a fan."""
        factor = (1 + self.rate) ** (-HOURS / 8760)
        start = self.initial if volumes is None else volumes
        costs, bounds, rows, constant = [], [], [], 0.0
        nodes = [(None, None, 1.0)]
        for stage in range(first, len(self.load)):
            children = []
            for parent, came_by, weight in nodes:
                for scenario, chance in enumerate(self.probability):
                    if lasts and came_by is not None:
                        chance = float(scenario == came_by)
                    # V, Q and S of each plant; the units; unserved load.
                    at, own = len(costs), weight * chance
                    costs += [0] * 6 + [own * HOURS * cost for cost in (20, 70, SHED)]
                    bounds += [(0, most) for most in (*VOLUME_MAX, *DISCHARGE_MAX, None, None)]
                    bounds += [(0, 10), (0, 10), (0, None)]
                    for plant in (0, 1):
                        row = {at + plant: 1, at + 2 + plant: HOURS, at + 4 + plant: HOURS}
                        row |= {at + 2: -HOURS, at + 4: -HOURS} if plant else {}
                        row |= {} if parent is None else {parent + plant: -1}
                        before = start[plant] if parent is None else 0
                        rows.append((row, before + HOURS * self.inflows[scenario, stage, plant]))
                    power = {at + 2: YIELD[0], at + 3: YIELD[1], at + 6: 1, at + 7: 1, at + 8: 1}
                    rows.append((power, self.load[stage]))
                    children.append((at, scenario, own * factor))
            nodes = children
        for at, _, weight in nodes:
            costs[at : at + 2] = [-weight * value for value in self.values]
            constant += weight * np.dot(self.values, self.initial)
        matrix = np.zeros((len(rows), len(costs)))
        for number, (row, _) in enumerate(rows):
            matrix[number, list(row)] = list(row.values())
        return (
            linprog(costs, A_eq=matrix, b_eq=[side for _, side in rows], bounds=bounds).fun
            + constant
        )
