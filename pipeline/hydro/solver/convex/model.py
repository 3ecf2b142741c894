"""The whole scheduling problem over a region, as a program."""

from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.convex.costs import cost_from_below, cost_near
from hydro.solver.convex.curves import Curves
from hydro.solver.convex.linear import Linear
from hydro.solver.convex.losses import loss_envelope, loss_near
from hydro.solver.convex.program import Elastic, Program, Rule, rigid
from hydro.solver.convex.region import Region
from hydro.solver.convex.units import Units
from hydro.solver.convex.water import Water
from hydro.solver.plan import Plan
from hydro.solver.system import System


@dataclass(frozen=True, eq=False)
class Prices:
    power: Floats
    """By period: the cost of one more MW of load."""
    output: Floats
    """By plant and period: the saving from one more MW out of the same water."""
    water: Floats
    """By plant and period: the saving from one more unit of volume."""

    @classmethod
    def typical(cls, system: System) -> "Prices":
        by_plant = np.ones(system.river.supply.shape)
        price = system.typical_price
        return cls(np.full(system.periods, price), price * by_plant, 0 * by_plant)

    def wasteful(self, plan: Plan) -> bool:
        """Whether some output is worth nothing, so that a program may leave it below its curve."""
        free = self.output < 1e-6 * plan.system.typical_price
        return bool((free & (plan.output > 0)).any())


class Model:
    """Without `around` it relaxes the problem. With it, it stands in for it near that plan.

    The caller ties output to the curves and adds an objective, in the way that it needs.
    """

    def __init__(
        self,
        region: Region,
        *,
        around: tuple[Plan, Prices] | None = None,
        guide: Plan | None = None,
        elastic: Elastic = rigid,
        surplus_max: float = 0.0,
    ) -> None:
        self.system, self.guide, grid = region.system, guide, region.system.grid
        self.around = around[0] if around else None
        self.program = program = Program(elastic, slack=0.0 if around else region.slack)
        self.water = Water(program, region)
        self.curves = Curves(program, self.water, self.around)
        self.units = Units(program, region, self.curves.output.highest, self.around)
        self.surplus = program.variables([0.0], [surplus_max])
        """Power to spare, the same in every period."""

        generators = Linear.stack([self.curves.output, self.units.power])
        supply = generators.sum(0) - self.surplus
        if not len(grid.lossy):
            supply -= grid.loss_constant
        elif around:
            supply -= loss_near(program, generators[grid.lossy], around[0], around[1].power)
        else:
            supply -= loss_envelope(program, grid, generators[grid.lossy], guide)
        rule = Rule("load_mw", self.system.power_scale, stated=grid.load)
        self.balance = program.require(supply, grid.load, grid.load, rule=rule)
        if grid.reserve.any():
            self._reserve()

    def minimise_cost(self, *, linear: bool = False, ripple: bool = True) -> None:
        river = self.system.river
        if self.around is None:
            cost_from_below(self.units, self.guide, linear=linear)
        else:
            cost_near(self.units, self.around, ripple=ripple)
        outflow = self.water.discharge + self.water.spill
        self.program.minimise(outflow * river.outflow_cost[:, None])
        self.program.minimise(Linear.of(-river.inflow_worth))

    def plan(self, point: Floats) -> Plan:
        river, water = self.system.river, self.water
        # An interior-point method never quite reaches a limit; a stop should read as exactly 0.
        trace = 1e-9 * river.flow_scale[:, None]
        discharge, spill = water.discharge.at(point), water.spill.at(point)
        discharge[discharge < trace], spill[spill < trace] = 0.0, 0.0
        on = self.units.on.at(point) > 0.5
        return Plan(self.system, discharge, spill, on, np.where(on, self.units.power.at(point), 0))

    def prices(self, duals: Floats) -> Prices:
        water = self.system.river.water_value[:, None] - self.water.balance.of(duals)
        return Prices(self.balance.of(duals), self.curves.worth(duals), water)

    def _reserve(self) -> None:
        program, system, running = self.program, self.system, self.water.running
        river, fleet, grid = system.river, system.fleet, system.grid
        # Headroom beyond what is asked for is of no use, and would only weaken the rows.
        most = np.minimum(river.reserve_max[:, None], grid.reserve)
        spinning = program.variables(0, most * (running.highest > 0))
        program.require(spinning - running * most, high=0, where=most > 0)
        rating = np.minimum(river.power_max, self.curves.output.highest + most)
        program.require(spinning + self.curves.output - running * rating, high=0, where=most > 0)
        capacity = np.minimum(fleet.power_max, self.units.high + grid.reserve)
        headroom = (self.units.on * capacity - self.units.power)[fleet.gives_reserve]
        rule = Rule("reserve_mw", system.power_scale, stated=grid.reserve)
        held = spinning.sum(0) + headroom.sum(0)
        program.require(held, low=grid.reserve, where=grid.reserve > 0, rule=rule)
