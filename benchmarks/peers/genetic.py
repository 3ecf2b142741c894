"""pymoo's GA with its usual operators, on a cost that is vectorised over the population.

The genes are the discharges and the outputs of all units but the largest, which takes what is left
of the load. The last discharge of each plant is whatever meets its final volume, and any other
broken limit is a constraint. It never spills, and has no commitment, losses, ramps or reserve.
"""

import time

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from hydro.solver.paper.textbook import Textbook
from peers.classic import tables_of
from peers.result import Result


class Schedule(Problem):
    def __init__(self, system):
        self.system, river, fleet = system, system.river, system.fleet
        self.largest = int(fleet.power_max.sum(axis=1).argmax())
        others = np.arange(len(fleet.power_max)) != self.largest
        low = np.vstack([river.discharge_min, fleet.power_min[others]]).ravel()
        high = np.vstack([river.discharge_max, fleet.power_max[others]]).ravel()
        super().__init__(n_var=len(low), n_ieq_constr=1, xl=low, xu=high)

    def decode(self, genes):
        """Discharges, the units' outputs and the violation, each by individual first."""
        river, fleet, routes = self.system.river, self.system.fleet, self.system.routes
        genes = genes.reshape(len(genes), -1, self.system.periods).copy()
        discharge, others = np.split(genes, [len(river.supply)], axis=1)
        volume = np.zeros(discharge.shape)
        for j in range(len(river.supply)):
            arrivals = (discharge[:, routes.plant[j], routes.period[j]] * routes.share[j]).sum(
                axis=2
            )
            gain = river.step * np.cumsum(river.supply[j] + arrivals - discharge[:, j], axis=1)
            volume[:, j] = river.volume_initial[j] + gain
            surplus = np.nan_to_num(volume[:, j, -1] - river.volume_final[j])
            discharge[:, j, -1] += surplus / river.step
            volume[:, j, -1] -= surplus
        c1, c2, c3, c4, c5, c6 = river.curve.T[:, :, None]
        output = (
            (c1 * volume + c3 * discharge + c4) * volume + (c2 * discharge + c5) * discharge + c6
        )
        output = np.maximum(output, 0) if river.clip else output
        left = self.system.grid.load - output.sum(axis=1) - others.sum(axis=1)
        power = np.insert(others, self.largest, left, axis=1)
        flow = discharge[..., None]
        excesses = (
            np.maximum(river.band_low - flow, flow - river.band_high).min(axis=3),
            np.maximum(river.volume_min - volume, volume - river.volume_max) / river.step,
            river.outflow_min - discharge,
            np.maximum(river.power_min - output, output - river.power_max),
            np.maximum(fleet.power_min - power, power - fleet.power_max),
        )
        return discharge, power, sum(np.maximum(excess, 0).sum(axis=(1, 2)) for excess in excesses)

    def _evaluate(self, genes, out):
        river, fleet = self.system.river, self.system.fleet
        discharge, power, out["G"] = self.decode(genes)
        cost = (
            fleet.cost_fixed[:, None]
            + (fleet.cost_linear + fleet.cost_quadratic[:, None] * power) * power
        )
        if self.system.has_valves:
            phase = fleet.valve_frequency[:, None] * (fleet.valve_origin[:, None] - power)
            cost += fleet.valve_amplitude[:, None] * np.abs(np.sin(phase))
        water = discharge.sum(axis=2) @ river.outflow_cost - river.inflow_worth
        out["F"] = cost.sum(axis=(1, 2)) + water


def solve(case, seconds, seed, generations=None):
    problem, progress = Schedule(Textbook.of(case)), []

    def note(algorithm):
        if algorithm.opt[0].CV[0] <= 0:
            progress.append((time.perf_counter() - started, algorithm.opt[0].F[0]))

    # Looking for duplicates would double pymoo's time, and real-valued genes have next to none.
    algorithm = GA(pop_size=100, eliminate_duplicates=False)
    end = ("n_gen", generations) if generations else TimeBasedTermination(seconds)
    started = time.perf_counter()
    best = minimize(problem, algorithm, end, seed=seed, callback=note).X
    elapsed = time.perf_counter() - started
    if best is None:
        return Result(None, None, [], elapsed)
    discharge, power, _ = (part[0] for part in problem.decode(best[None]))
    tables = tables_of(
        problem.system, discharge, 0 * discharge, ~problem.system.fleet.outage, power
    )
    return Result(tables, None, progress, elapsed)
