"""Move the best individual to the nearest schedule that keeps every rule, and no further."""

from dataclasses import replace

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.convex.integer import solve_integer
from hydro.solver.convex.model import Model, Prices
from hydro.solver.convex.refinement import EXACT, Priced, refine
from hydro.solver.convex.region import Region
from hydro.solver.convex.relaxation import Relaxation, whole_plan
from hydro.solver.plan import Plan

ATTEMPTS = ((1, 1.0), (3, 1.0), (3, 0.2), (8, 1.0), (8, 0.2))
"""Where the nearest discrete choices allow no schedule, they are made anew: with each piece in so
many parts, and within this share of each range around the last try."""


def repair(
    whole: Region, individual: Plan, relaxation: Relaxation, budget: Budget
) -> Priced | None:
    system, river = whole.system, whole.system.river
    by_flow = 1 / river.flow_scale[:, None]

    def distance(model: Model) -> None:
        model.program.minimise_squares(model.water.discharge - individual.discharge, by_flow**2)
        model.program.minimise_squares(model.water.spill - individual.spill, by_flow**2)
        # So slightly as only to keep the units from drifting where the water leaves them free.
        by_mw = 1e-3 / max(1.0, np.abs(individual.power).max())
        model.program.minimise_squares(model.units.power - individual.power, by_mw**2)

    def nearest_from(plan: Plan) -> Plan:
        typical = Prices.typical(system)
        free = Prices(0 * typical.power, 0 * typical.output, typical.water)
        return refine(whole, Priced(plan, free), budget, distance).plan

    plan = individual if individual.breach <= EXACT else nearest_from(individual)
    for parts, reach in ATTEMPTS:
        if plan.feasible or budget.spent:
            break
        region = whole.divided(parts).near(plan, reach)
        if chosen := _nearest_choices(region, individual, plan, budget):
            plan = nearest_from(chosen)
    if not plan.feasible:
        return None

    def smooth_cost(model: Model) -> None:
        model.minimise_cost(ripple=False)

    # The water stays as it is now, and the units share the rest at equal incremental cost.
    start = Priced(plan, Prices.typical(system))
    dispatched = refine(whole.settled(plan).near(plan, 0.0), start, budget, smooth_cost)
    dispatched = dispatched if dispatched.plan.feasible else start
    water = relaxation.optimum.prices.water if relaxation.optimum else start.prices.water * np.nan
    return replace(dispatched, prices=replace(dispatched.prices, water=water))


def _nearest_choices(region: Region, individual: Plan, guide: Plan, budget: Budget) -> Plan | None:
    """The discrete choices that allow the least change of discharges, spills and units on."""
    model = Model(region, guide=guide)
    model.curves.envelop(guide, from_below=True)
    program, by_flow = model.program, 1 / region.system.river.flow_scale[:, None]
    for change in (
        (model.water.discharge - individual.discharge) * by_flow,
        (model.water.spill - individual.spill) * by_flow,
        model.units.on - individual.on,
    ):
        size = program.variables(0, np.maximum(change.highest, -change.lowest))
        program.require(size - change, low=0)
        program.require(size + change, low=0)
        program.minimise(size)
    point = solve_integer(program, budget, nodes=500, gap=0.05).point
    return None if point is None else whole_plan(model, point)
