"""Refinement: keep a plan's discrete choices, and solve what is left exactly."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.convex.conic import solve_conic
from hydro.solver.convex.model import Model, Prices
from hydro.solver.convex.pieces import stated_pieces
from hydro.solver.convex.program import Rule, rigid
from hydro.solver.convex.ranges import stated_ranges
from hydro.solver.convex.region import Region
from hydro.solver.plan import Plan
from hydro.solver.system import System

STEPS = 30
EXACT = 0.01
"""The breach, in tolerances, at which a plan is left alone."""
PENALTY = 100.0
"""While no step can keep every rule, a MW of breach costs this many times the typical price."""


@dataclass(frozen=True, eq=False)
class Priced:
    plan: Plan
    prices: Prices
    surplus: float = 0.0
    """What the plants could give beyond their part, in MW in every period."""


def sketch(whole: Region, plan: Plan, budget: Budget) -> Priced | None:
    """The best plan with these choices if output could fall short of the curve.

    With concave curves and power worth having, it does not, and this is the answer. Otherwise its
    objective tells whether the choices are worth refining.
    """
    system = whole.system
    # Units on their valve points leave the plants nothing to earn, and power without a price.
    # A token reward for a surplus shows what there is to spare, and when power is scarcest.
    spare = system.power_scale / 20 if system.has_valves and system.plants else 0.0
    model = Model(whole.settled(plan), around=(plan, Prices.typical(system)), surplus_max=spare)
    model.curves.cap_locally()
    model.minimise_cost()
    model.program.minimise(model.surplus * (-0.01 * system.typical_price * system.periods))
    solution = solve_conic(model.program, budget)
    if solution.point is None:
        return None
    surplus = float(model.surplus.at(solution.point)[0])
    return Priced(model.plan(solution.point), model.prices(solution.duals), surplus)


def repriced(priced: Priced, budget: Budget) -> Priced:
    """With the prices to report, from the limits as stated and the cost without its ripple.

    A narrowed range would take a share of the water's worth, and on a valve point the marginal
    cost jumps.
    """
    plan, system = priced.plan, priced.plan.system
    stated = Region.within(system, stated_ranges(system), stated_pieces(system))
    prices = Prices.typical(system) if system.has_valves else priced.prices
    model = Model(stated.settled(plan), around=(plan, prices))
    model.curves.follow_tangent(prices.output)
    model.minimise_cost(ripple=False)
    solution = solve_conic(model.program, budget)
    return priced if solution.point is None else Priced(plan, model.prices(solution.duals))


def refine(
    whole: Region,
    start: Priced,
    budget: Budget,
    objective: Callable[[Model], None] = Model.minimise_cost,
) -> Priced:
    """Sequential quadratic programming, until output is on the curves and the losses balance.

    Returns the best feasible plan met or, failing that, the one that comes nearest.
    """
    system = whole.system
    current, best = start, None
    damping, elastic, stuck = 1e-7, False, 0
    for step in range(STEPS):
        if budget.spent:
            break
        plan = current.plan
        model = Model(
            whole.settled(plan),
            around=(plan, current.prices),
            elastic=partial(_penalty, system) if elastic else rigid,
        )
        model.curves.follow_tangent(current.prices.output)
        objective(model)
        _damp(model, plan, damping)
        solution = solve_conic(model.program, budget)
        if solution.point is None:
            if elastic:
                break
            elastic = True
            continue
        current = Priced(model.plan(solution.point), model.prices(solution.duals))
        new = current.plan
        best = min(best or current, current, key=_rank)
        gain = (plan.objective - new.objective) / max(1.0, abs(new.objective))
        if new.breach <= EXACT and (gain < 1e-7 or not system.has_valves):
            break
        if elastic and step > 2 and abs(new.breach - plan.breach) < 1e-3 * plan.breach:
            break
        if step > 1 and new.breach > plan.breach / 2:
            damping, stuck = max(10 * damping, 1e-3), stuck + 1
            if stuck > 7:
                break
        elastic &= new.breach > plan.breach / 2
    return best or start


def _rank(priced: Priced) -> tuple[float, float]:
    return max(priced.plan.breach, EXACT), priced.plan.objective


def _penalty(system: System, rule: Rule) -> float | None:
    soft = rule.field in ("load_mw", "reserve_mw", "hydro_output")
    return PENALTY * system.typical_price if soft else None


def _damp(model: Model, plan: Plan, damping: float) -> None:
    """Charge for distance from the plan, so that the steps settle where the tangents mislead."""
    river, water = model.system.river, model.water
    size = np.minimum(river.power_max.max(axis=1), model.system.power_scale)
    weight = (damping * model.system.typical_price * size / river.flow_scale**2)[:, None]
    model.program.minimise_squares(water.discharge - plan.discharge, weight)
    model.program.minimise_squares(water.spill - plan.spill, weight / 100)
