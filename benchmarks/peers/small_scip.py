"""SCIP on an exact model of a small case, with true heads and charts, for its global optimum.

The model is written from the manual, and covers what `tests/solver/drawn/small.py` draws.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import pyscipopt

from peers.result import Result
from peers.rules import VOLUME_PER_FLOW_HOUR, arrival, as_csv, rows, switching_rules

MW_PER_FLOW_AND_METRE = 0.00981
FEASIBILITY = 1e-8
"""A hundredth of the verifier's tolerance, since the errors of several rows add up in a head."""
GAP = 5e-6
"""A hundredth of the 0.05% that the optimum is to judge."""
HIGHEST_HEAD = 1000.0
"""In m, either way. SCIP needs a range to branch on, and narrows this one itself."""


def solve(case, seconds, seed):
    exact = ExactModel(case)
    model = exact.model
    model.hideOutput()
    model.setParams({"limits/time": seconds, "randomization/randomseedshift": seed})
    model.setParams({"limits/gap": GAP, "numerics/feastol": FEASIBILITY})
    # Its LP solver cannot go much below that, and would say so on stderr each time.
    model.setParam("constraints/nonlinear/tightenlpfeastol", False)
    # Its perspective cuts end in an error on a variable that presolve has replaced by a sum.
    model.setParam("nlhdlr/perspective/enabled", False)
    model.optimize()
    elapsed, bound = model.getSolvingTime(), model.getDualbound()
    if not model.getNSols():
        return Result(None, bound, [], elapsed)
    return Result(exact.tables(), bound, [(elapsed, model.getObjVal())], elapsed)


class ExactModel:
    """Series are dictionaries by period, under the name of their plant or machine."""

    def __init__(self, case):
        self.case, self.model = case, pyscipopt.Model()
        self.periods = range(1, case.settings.periods + 1)
        self.hours = case.settings.step_minutes / 60
        self.plants = {plant.plant: plant for plant in rows(case.plants)}
        self.on, self.flow, self.spill, self.volume, self.level = {}, {}, {}, {}, {}
        self.supply, self.costs = defaultdict(float), []
        self.decisions = defaultdict(list)
        for pump in rows(case.pumps):
            self._machine("pump", pump.pump, pump)
        for plant in self.plants.values():
            self._outflows(plant)
        for plant in self.plants.values():
            self._reservoir(plant)
        for plant in self.plants.values():
            self._output(plant)
        for pump in rows(case.pumps):
            self._pump(pump)
        for unit in rows(case.thermal):
            self._unit(unit)
        self._balance()
        self.model.setObjective(self._named(sum(self.costs)))

    def tables(self):
        def read(column, cell):
            if not isinstance(cell, pyscipopt.Expr):
                return cell
            value = self.model.getVal(cell)
            return value > 0.5 if column == "on" else value

        return as_csv(
            {
                name: [
                    {column: read(column, cell) for column, cell in row.items()} for row in table
                ]
                for name, table in self.decisions.items()
            }
        )

    def _variable(self, low=0.0, high=None):
        return self.model.addVar(lb=low, ub=high)

    def _binary(self):
        return self.model.addVar(vtype="B")

    def _named(self, expression, low=None, high=None):
        """A variable that equals the expression, which keeps products from being multiplied out."""
        variable = self._variable(low, high)
        self.model.addCons(variable == expression)
        return variable

    def _within_one(self, x, ranges, on=1):
        """For each range, whether x lies in it, and x if it does. Unless `on`, x is 0."""
        pieces = [(self._binary(), self._variable(None)) for _ in ranges]
        for (chosen, part), (low, high) in zip(pieces, ranges, strict=True):
            self.model.addCons(part >= low * chosen)
            self.model.addCons(part <= high * chosen)
        self.model.addCons(sum(chosen for chosen, _ in pieces) == on)
        self.model.addCons(sum(part for _, part in pieces) == x)
        return pieces

    def _read(self, x, low, high, knots, functions, on=1):
        """Functions of x in [low, high] that are linear between the knots; 0 unless `on`."""
        ranges = list(pairwise(sorted({low, high, *(k for k in knots if low < k < high)})))
        pieces = self._within_one(x, ranges, on)
        readings = []
        for function in functions:
            reading = 0
            for (chosen, part), (a, b) in zip(pieces, ranges, strict=True):
                slope = (function(b) - function(a)) / (b - a)
                reading += function(a) * chosen + slope * (part - a * chosen)
            readings.append(self._named(reading))
        return readings

    def _along(self, points, x, low, high, on=1):
        return self._read(x, low, high, [k for k, _ in points], [_extended(points)], on)[0]

    def _chart(self, points, across, low, high, machine, name, t):
        """Σ over the lines of weight(across) × line(flow), from rows of place, flow and value."""
        lines = defaultdict(list)
        for place, flow, value in points:
            lines[place].append((flow, value))
        values = self._read(
            self.flow[name][t],
            machine.discharge_min,
            machine.discharge_max,
            [flow for _, flow, _ in points],
            [_held(line) for line in lines.values()],
            self.on[name][t],
        )
        if len(lines) == 1:
            return values[0]
        hats = [_held([(place, float(place == own)) for place in lines]) for own in lines]
        weights = self._read(across, low, high, list(lines), hats)
        mixed = sum(weight * value for weight, value in zip(weights, values, strict=True))
        return self._named(mixed, 0, max(value for _, _, value in points))

    def _switched(self, name, machine):
        on = [self._binary() for _ in self.periods]
        starts = [self._variable(0, 1) for _ in self.periods]
        for rule in switching_rules(machine, on, starts, self.hours):
            self.model.addCons(rule >= 0)
        self.costs.append(machine.start_cost * sum(starts))
        self.on[name] = dict(zip(self.periods, on, strict=True))

    def _machine(self, kind, name, machine):
        """A turbine, pump or whole plant: stopped, or in one of the bands between its zones."""
        self._switched(name, machine)
        zones = [] if kind == "pump" else rows(self.case.zones, **{kind: name})
        inner = sorted(edge for zone in zones for edge in (zone.discharge_low, zone.discharge_high))
        edges = [machine.discharge_min, *inner, machine.discharge_max]
        bands = list(zip(edges[::2], edges[1::2], strict=True))
        self.flow[name] = {t: self._variable(0, machine.discharge_max) for t in self.periods}
        for t, flow in self.flow[name].items():
            self._within_one(flow, bands, self.on[name][t])
            if kind != "plant":
                self.decisions[f"{kind}s"].append({"period": t, kind: name, "discharge": flow})

    def _outflows(self, plant):
        name, turbines = plant.plant, rows(self.case.turbines, plant=plant.plant)
        for turbine in turbines:
            self._machine("turbine", turbine.turbine, turbine)
        if plant.discharge_max:
            self._machine("plant", name, plant)
        else:
            self.flow[name] = {t: self._sum_of_flows(turbines, t) for t in self.periods}
        most = 0 if plant.spill == "none" else plant.spill_max
        self.spill[name] = {t: self._variable(0, most) for t in self.periods}
        for t in self.periods:
            flows = {"discharge": self.flow[name][t], "spill": self.spill[name][t]}
            self.decisions["hydro"].append({"period": t, "plant": name, **flows})

    def _sum_of_flows(self, turbines, t):
        most = sum(turbine.discharge_max for turbine in turbines)
        return self._named(sum(self.flow[turbine.turbine][t] for turbine in turbines), 0, most)

    def _outflow(self, name):
        return {t: self.flow[name][t] + self.spill[name][t] for t in self.periods}

    def _reservoir(self, plant):
        case, name, step = self.case, plant.plant, VOLUME_PER_FLOW_HOUR * self.hours
        (reservoir,) = rows(case.reservoirs, plant=name)
        above = [(p, self._outflow(p.plant)) for p in rows(case.plants, downstream=name)]
        levels = case.levels.filter(plant=name).select("volume", "level").rows()
        end_share = {"end": 1, "start": 0, "mean": 0.5}[case.settings.head_volume]
        before, growth = reservoir.volume_initial, 0
        self.volume[name], self.level[name] = {}, {}
        for t, inflow in zip(self.periods, case.inflows.filter(plant=name)["inflow"], strict=True):
            own = inflow - self._outflow(name)[t]
            for pump in rows(case.pumps):
                sign = (pump.plant == name) - (self.plants[pump.plant].downstream == name)
                own += sign * self.flow[pump.pump][t]
            arrivals = sum(arrival(sent, t, p.delay_h / self.hours) for p, sent in above)
            # V[t] = V[t − 1] + kΔ (I + A − Q − S)
            limits = (plant.volume_min, plant.volume_max)
            volume = self._named(before + step * (own + arrivals), *limits)
            growth += step * (own + sum(sent[t] for _, sent in above))
            if plant.spill == "overflow":
                full = self._binary()
                self.model.addCons(self.spill[name][t] <= plant.spill_max * full)
                self.model.addCons(volume >= plant.volume_max * full)
            self.volume[name][t] = self._named(end_share * volume + (1 - end_share) * before)
            self.level[name][t] = self._along(levels, self.volume[name][t], *limits)
            before = volume
        if reservoir.volume_final_min is not None:
            self.model.addCons(before >= reservoir.volume_final_min)
        self.costs.append(-(reservoir.water_value or 0) * growth)

    def _tailwater_table(self, plant):
        return self.case.tailwater.filter(plant=plant.plant).select("outflow", "level").rows()

    def _tailwater(self, plant, t):
        name = plant.plant
        flows = [self.flow[name][t], *[self.spill[name][t]] * plant.spill_raises_tailwater]
        most = sum(flow.getUbOriginal() for flow in flows)
        own = self._along(self._tailwater_table(plant), sum(flows), 0, most)
        if not plant.backwater:
            return own
        below = self.level[plant.downstream][t]
        return below + self._positive_part(own - below)

    def _positive_part(self, metres):
        return self._read(metres, -HIGHEST_HEAD, HIGHEST_HEAD, [0], [lambda x: max(0, x)])[0]

    def _curve(self, plant, machine, name, t):
        points = self.case.curves.filter(name=name).select("volume", "discharge", "power_mw").rows()
        volume = self.volume[plant.plant][t]
        return self._chart(points, volume, plant.volume_min, plant.volume_max, machine, name, t)

    def _output(self, plant):
        name, turbines = plant.plant, rows(self.case.turbines, plant=plant.plant)
        for t in self.periods:
            if plant.discharge_max:
                power = self._curve(plant, plant, name, t)
                self.supply[t] += self._named(power, 0, plant.power_max_mw)
            if not turbines:
                continue
            # H = level − tailwater − plant's loss × Q² − turbine's loss × (penstock's flow)²
            gross = self.level[name][t] - self._tailwater(plant, t)
            gross -= plant.head_loss * self.flow[name][t] ** 2
            for turbine in turbines:
                sharing = [own for own in turbines if _penstock(own) == _penstock(turbine)]
                head = gross - turbine.head_loss * self._sum_of_flows(sharing, t) ** 2
                head = self._named(head, -HIGHEST_HEAD, HIGHEST_HEAD)
                self.supply[t] += self._turbine(plant, turbine, head, t)

    def _turbine(self, plant, turbine, head, t):
        name = turbine.turbine
        allowance = 2 * HIGHEST_HEAD * (1 - self.on[name][t])
        if turbine.head_min is not None:
            self.model.addCons(head >= turbine.head_min - allowance)
        if turbine.head_max is not None:
            self.model.addCons(head <= turbine.head_max + allowance)
        if name in self.case.curves["name"]:
            return self._named(self._curve(plant, turbine, name, t), 0, turbine.power_max_mw)
        efficiency = turbine.efficiency
        chart = self.case.efficiencies.filter(turbine=name).drop("turbine")
        if points := chart.select("head", "discharge", "efficiency").rows():
            efficiency = self._chart(points, head, -HIGHEST_HEAD, HIGHEST_HEAD, turbine, name, t)
        # P = 0.00981 η H q
        water_power = self._named(MW_PER_FLOW_AND_METRE * head * self.flow[name][t])
        return self._named(efficiency * water_power, 0, turbine.power_max_mw)

    def _pump(self, pump):
        plant = self.plants[pump.plant]
        turbines = self.case.turbines.filter(plant=pump.plant)["turbine"].to_list()
        for t, flow in self.flow[pump.pump].items():
            for generator in (turbines or [pump.plant]) if pump.reversible else ():
                self.model.addCons(self.on[generator][t] + self.on[pump.pump][t] <= 1)
            if pump.mw_per_flow is not None:
                self.supply[t] -= pump.mw_per_flow * flow
                continue
            lower = _extended(self._tailwater_table(plant))(0)
            if plant.downstream:
                lower = self.level[plant.downstream][t]
            # P = 0.00981 q (lift + loss × q²) / η
            head = self._positive_part(self.level[pump.plant][t] - lower) + pump.head_loss * flow**2
            self.supply[t] -= self._named(MW_PER_FLOW_AND_METRE * flow * head / pump.efficiency)

    def _unit(self, unit):
        name, limits = unit.unit, (unit.power_min_mw, unit.power_max_mw)
        curve = self.case.cost_curves.filter(unit=name).select("power_mw", "cost").rows()
        self._switched(name, unit)
        for t, on in self.on[name].items():
            if not unit.committable:
                self.model.addCons(on == 1)
            power = self._variable(0, unit.power_max_mw)
            cost = self._along(curve, power, *limits, on)
            cost += unit.cost_fixed * on + unit.cost_linear * power + unit.cost_quadratic * power**2
            self.costs.append(self.hours * cost)
            self.supply[t] += power
            self.decisions["thermal"].append(
                {"period": t, "unit": name, "on": on, "power_mw": power}
            )

    def _balance(self):
        for market in rows(self.case.market):
            bought = self._variable(0, market.buy_max_mw)
            sold = self._variable(0, market.sell_max_mw)
            self.costs.append(self.hours * (market.price * bought - market.sell_price * sold))
            self.supply[market.period] += bought - sold
            self.decisions["system"].append({"period": market.period, "market_mw": bought - sold})
        for period, load in self.case.load.select("period", "load_mw").rows():
            self.model.addCons(self.supply[period] == load)


def _penstock(turbine):
    return turbine.penstock or turbine.turbine


def _held(points):
    """Linear between the points. Beyond the ends, the end value holds."""
    return lambda x: float(np.interp(x, *zip(*points, strict=True)))


def _extended(points):
    """Linear between the points, and on along the first or last segment. 0 without any."""
    points = points or [(0, 0)]

    def read(x):
        if len(points) == 1 or points[0][0] <= x <= points[-1][0]:
            return _held(points)(x)
        (x0, y0), (x1, y1) = points[:2] if x < points[0][0] else points[-2:]
        return y0 + (y1 - y0) / (x1 - x0) * (x - x0)

    return read
