"""Refinement: keep a plan's choices, and solve what is left exactly."""

from collections.abc import Callable

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.program.curve import Near
from hydro.solver.program.linear import Linear
from hydro.solver.program.plan import EXACT, TOLERANCE, Plan
from hydro.solver.program.program import Program
from hydro.solver.search.relaxation import solve_convex, wasteful

STEPS = 30
LENIENCE = 2e-8
"""For choices that branch and bound has made at the very edge of its own tolerance."""
NEAR = 1e3
"""From this breach down, a step is boxed in: at a kink, its error is as large as its length."""
PENALTY = 1e3
"""While no step can keep every curve, missing one by its whole range costs so many periods."""

Aim = Callable[[Program], None]
"""Adds to a step's program: another objective, or further bounds."""


def grow(
    start: Plan, budget: Budget, admission: float = np.inf, *, outlined: bool = False
) -> Plan | None:
    """None if its choices cannot be kept, or cannot undercut `admission`.

    Unless it is `outlined` already, the first step lets outputs fall short of their curves. With
    concave curves and power worth having they do not, and that step is the answer.
    """
    if outlined or start.problem.is_linear:
        return refine(start, budget, admission)
    sketch = outline(start, budget)
    if sketch is None:
        return None
    if sketch.objective >= admission:
        return None
    if sketch.breach <= EXACT and not start.problem.is_rough:
        return sketch
    child = refine(sketch, budget)
    if child and child.feasible and not wasteful(sketch):
        return child
    # Where the outline is loose, it may have wandered to the wrong side of a curve's peak.
    return min(
        filter(None, (child, refine(start, budget))), key=lambda plan: plan.standing, default=None
    )


def outline(start: Plan, budget: Budget, aim: Aim | None = None) -> Plan | None:
    program = start.problem.settled(start.point)
    for curve in start.problem.curves:
        if (tangent := curve.outline(program, start.near)) is not None:
            program.require(curve.output - tangent, 0, 0)
    if aim:
        aim(program)
    solution = solve_convex(program, budget)
    return (
        None if solution.point is None else Plan.at(start.problem, solution.point, solution.duals)
    )


def refine(
    start: Plan,
    budget: Budget,
    admission: float = np.inf,
    *,
    aim: Aim | None = None,
    priced: bool = True,
    smooth: bool = False,
    damping: float = 0.0,
) -> Plan | None:
    """Steps along the tangents, which are damped for as long as they mislead.

    Returns the best feasible plan met or, failing that, the one that comes nearest. If `smooth`,
    costs are taken without their ripple.
    """
    problem, plan, best = start.problem, start, None
    rough = priced and not smooth and problem.is_rough
    elastic, stuck, lenience, reach = False, 0, 0.0, 20.0
    for number in range(STEPS):
        if budget.spent:
            break
        program = _step(plan, -1 if smooth else number, elastic, priced)
        if aim:
            aim(program)
        _damp(
            program,
            plan,
            damping,
            reach * plan.breach * TOLERANCE if damping and plan.breach < NEAR else np.inf,
        )
        solution = solve_convex(program, budget, lenience, large=problem.is_crowded)
        if solution.point is None and damping and plan.breach < NEAR and reach < 1e4:
            reach *= 10
            continue
        if solution.point is None:
            if elastic or (lenience and problem.is_linear):
                break
            elastic, lenience = not problem.is_linear, LENIENCE
            continue
        new = Plan.at(problem, solution.point, solution.duals)
        if new.objective >= admission and not elastic:
            break
        best = min(best or new, new, key=lambda one: (max(one.breach, EXACT), one.objective))
        gain = (plan.objective - new.objective) / max(1.0, abs(new.objective))
        settled = new.breach <= EXACT or (new.feasible and number > 1)
        if settled and (not rough or (gain < 1e-7 and number)):
            break
        if number > 1 + bool(lenience) and new.breach > max(EXACT, plan.breach / 5):
            idle = elastic and abs(new.breach - plan.breach) < 0.01 * plan.breach
            damping, stuck = min(max(30 * damping, 1e-4), 1.0), stuck + 1 + 3 * idle
            if stuck > 6:
                break
        elastic &= new.breach > plan.breach / 2
        plan = new
    return best


def repriced(plan: Plan, budget: Budget) -> Plan:
    """With the prices to report: no narrowed bound, trust region or ripple has a share in them."""
    program = _step(plan, -1, elastic=False, priced=True)
    solution = solve_convex(program, budget, large=plan.problem.is_crowded)
    return (
        plan
        if solution.point is None
        else Plan(plan.problem, plan.point, solution.duals[: len(plan.duals)])
    )


def _step(plan: Plan, number: int, elastic: bool, priced: bool) -> Program:
    problem = plan.problem
    program = problem.settled(plan.point, priced=priced)
    near = plan.near if priced else Near(plan.point, 0 * plan.point)
    for curve in problem.curves_in(None, priced=priced):
        if (tangent := curve.follow(program, near, number)) is None:
            continue
        miss = curve.output - tangent
        if elastic:
            low, high = program.range(miss)
            size = np.maximum(problem.ranges[curve.output.columns[:, 0]], 1.0)
            over, under = (
                program.variables(0, np.maximum(end, 0), size=size) for end in (high, -low)
            )
            program.minimise((over + under) * (PENALTY * problem.stake(plan.point, priced) / size))
            miss += under - over
        program.require(miss, 0, 0)
    return program


def _damp(program: Program, plan: Plan, damping: float, radius: float) -> None:
    """Charge for distance from the plan, so that the steps settle where the tangents mislead.

    Even without that, an interior-point method should take the shortest of equal steps.
    """
    problem = plan.problem
    if damping or program.squares or problem.is_crowded:
        columns = np.flatnonzero(problem.curve_inputs)
        inputs, room = Linear.of_columns(columns), radius * problem.ranges[columns]
        inside = np.clip(plan.point[columns], *program.range(inputs))
        program.restrict(inputs, inside - room, inside + room)
        weight = (damping or 1e-7) * program.usual_cost / problem.ranges[columns] ** 2
        program.minimise_squares(inputs - plan.point[columns], weight)
