"""HiGHS on the MILP that an expert would write for a river with constant heads.

It is written from the manual, and shares nothing with hydro's program. A turbine's concave curve
is a sum of segments, each open only while the turbine runs, which is the convex hull of its
choices. HiGHS has its default settings, and building the model is off the clock.
"""

import math
import time
from collections import defaultdict

import highspy
import numpy as np

from peers.result import Result
from peers.rules import VOLUME_PER_FLOW_HOUR, arrival, as_csv, rows, switching_rules


def solve(case, seconds, seed):
    river, progress = PlainModel(case), []
    highs = river.highs
    highs.setOptionValue("time_limit", float(seconds))
    highs.setOptionValue("random_seed", seed)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: progress.append(
            (time.perf_counter() - started, event.data_out.objective_function_value)
        )
    )
    started = time.perf_counter()
    # The threads belong to the process, in which another solve may have asked for another number.
    highs.resetGlobalScheduler(True)
    highs.run()
    highs.resetGlobalScheduler(True)
    elapsed, info = time.perf_counter() - started, highs.getInfo()
    bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Result(None, bound, [], elapsed)
    progress.append((elapsed, info.objective_function_value))
    return Result(river.tables(), bound, progress, elapsed)


class PlainModel:
    """Series are dictionaries by period. Volumes are in periods of 1 m³/s, which scales it well."""

    def __init__(self, case):
        self.case, self.highs = case, highspy.Highs()
        self.highs.silent()
        self.periods = range(1, case.settings.periods + 1)
        self.hours = case.settings.step_minutes / 60
        self.curves, self.flow, self.spill, self.outflow = {}, {}, {}, {}
        self.supply, self.costs, self.binaries = defaultdict(list), [], []
        for turbine in rows(case.turbines):
            self._turbine(turbine)
        for plant in rows(case.plants):
            self._outflows(plant)
        for plant in rows(case.plants):
            self._reservoir(plant)
        self._market()
        self.highs.setInteger(self.binaries)
        self.highs.setObjective(self.highs.qsum(self.costs), highspy.ObjSense.kMinimize)

    def tables(self):
        """The market takes what the flows truly give, however the segments were filled."""
        values, decisions = self.highs.getSolution().col_value, defaultdict(list)
        for t, bought in zip(self.periods, self.case.load["load_mw"], strict=True):
            for name, (flows, powers) in self.curves.items():
                flow = self.flow[name][t].evaluate(values)
                is_running = flow > flows[0] / 2
                bought -= float(np.interp(flow, flows, powers)) * is_running
                row = {"period": t, "turbine": name, "discharge": flow * is_running}
                decisions["turbines"].append(row)
            for name, spill in self.spill.items():
                row = {"period": t, "plant": name, "spill": values[spill[t].index]}
                decisions["hydro"].append(row)
            decisions["system"].append({"period": t, "market_mw": bought})
        return as_csv(decisions)

    def _variable(self, low, high):
        return self.highs.addVariable(low, math.inf if high is None else high)

    def _turbine(self, turbine):
        name, highs = turbine.turbine, self.highs
        flows, powers = self.curves[name] = _running_curve(self.case, turbine)
        widths = np.diff(flows).tolist()
        slopes = (np.diff(powers) / widths).tolist()
        on = [self._variable(0, 1) for _ in self.periods]
        starts = [self._variable(0, 1) for _ in self.periods]
        self.binaries += on
        for rule in switching_rules(turbine, on, starts, self.hours):
            highs.addConstr(rule >= 0)
        self.costs.append(turbine.start_cost * highs.qsum(starts))
        self.flow[name] = {}
        for t, runs in zip(self.periods, on, strict=True):
            # q = q_min × on + Σ segments, and P = P(q_min) × on + Σ slope × segment
            flow, power = flows[0] * runs, powers[0] * runs
            for width, slope in zip(widths, slopes, strict=True):
                segment = self._variable(0, width)
                highs.addConstr(segment <= width * runs)
                flow, power = flow + segment, power + slope * segment
            self.flow[name][t] = flow
            self.supply[t].append(power)

    def _outflows(self, plant):
        name, most = plant.plant, 0 if plant.spill == "none" else plant.spill_max
        turbines = self.case.turbines.filter(plant=name)["turbine"]
        earlier = rows(self.case.releases, plant=name)
        self.spill[name] = {t: self._variable(0, most) for t in self.periods}
        self.outflow[name] = {row.period: row.discharge + row.spill for row in earlier}
        for t, spill in self.spill[name].items():
            self.outflow[name][t] = self.highs.qsum([spill, *(self.flow[n][t] for n in turbines)])
            if plant.outflow_min:
                self.highs.addConstr(self.outflow[name][t] >= plant.outflow_min)

    def _reservoir(self, plant):
        case, name, step = self.case, plant.plant, VOLUME_PER_FLOW_HOUR * self.hours
        (reservoir,) = rows(case.reservoirs, plant=name)
        above = [(p, self.outflow[p.plant]) for p in rows(case.plants, downstream=name)]
        volume = reservoir.volume_initial / step
        for t, inflow in zip(self.periods, case.inflows.filter(plant=name)["inflow"], strict=True):
            own = inflow - self.outflow[name][t]
            arrivals = sum(arrival(sent, t, p.delay_h / self.hours) for p, sent in above)
            # V[t] = V[t − 1] + I + A − O
            before, volume = (
                volume,
                self._variable(plant.volume_min / step, plant.volume_max / step),
            )
            self.highs.addConstr(volume == before + own + arrivals)
            # Water counts as this reservoir's from the moment that it leaves the plant above.
            growth = step * (own + sum(sent[t] for _, sent in above))
            self.costs.append(-(reservoir.water_value or 0) * growth)
        for least in (reservoir.volume_final, reservoir.volume_final_min):
            if least is not None:
                self.highs.addConstr(volume >= least / step)
        for most in (reservoir.volume_final, reservoir.volume_final_max):
            if most is not None:
                self.highs.addConstr(volume <= most / step)

    def _market(self):
        for market, load in zip(rows(self.case.market), self.case.load["load_mw"], strict=True):
            bought = self._variable(0, market.buy_max_mw)
            sold = self._variable(0, market.sell_max_mw)
            sell_price = market.price if market.sell_price is None else market.sell_price
            self.costs.append(self.hours * (market.price * bought - sell_price * sold))
            output = self.highs.qsum(self.supply[market.period])
            self.highs.addConstr(output + bought - sold == load)


def _running_curve(case, turbine):
    """Flows and outputs at the knots of its rising curve, within its limits on both."""
    curve = case.curves.filter(name=turbine.turbine)
    flows, powers = curve["discharge"].to_list(), curve["power_mw"].to_list()
    low, high = turbine.discharge_min, turbine.discharge_max
    if turbine.power_max_mw is not None and turbine.power_max_mw < powers[-1]:
        high = min(high, float(np.interp(turbine.power_max_mw, powers, flows)))
    knots = sorted({low, high, *(flow for flow in flows if low < flow < high)})
    return knots, np.interp(knots, flows, powers).tolist()
