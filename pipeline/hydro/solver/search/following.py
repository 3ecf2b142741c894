"""The first schedule of a re-plan: the earlier plan itself, or the nearest that can be kept."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hydro.solver.arrays import Flags
from hydro.solver.budget import Budget
from hydro.solver.engines.highs import solve_integer, solve_linear
from hydro.solver.program.candidate import FEASIBLE, TOLERANCE, Candidate
from hydro.solver.program.curve import Detail
from hydro.solver.search.branching import LARGE_PROGRAM, Branching, Subproblem, rechoose
from hydro.solver.search.distance import forgive_misses
from hydro.solver.search.earlier_plan import EarlierPlan
from hydro.solver.search.neighbourhood import Neighbourhood
from hydro.solver.search.refinement import Goal, develop, refine
from hydro.solver.search.relaxation import BOUND_LEEWAY, Relaxation

BLUR = 1e-5
"""The share by which a kept decision may move, if the plan keeps the rules only nearly."""
NODES = 20
GAP = 1e-3
"""A share of the objective. Both are modest, since the search will improve what they give."""
PULL = 0.01
"""In the nearest schedule, a changed start or stop counts as this share of a period's cost."""


def kept(plan: EarlierPlan, budget: Budget) -> Candidate | None:
    """Every decision as it is, if the plan covers the horizon and still keeps every rule."""
    problem = plan.problem
    if not (plan.reaches_the_end and problem.possible) or plan.is_overruled.any():
        return None
    placed = None
    for blur in (0.0, BLUR):
        placed = _placed(plan, blur, budget) or placed
        if placed and (schedule := _if_feasible(_rebalanced(plan, placed, blur, budget))):
            return schedule
    if placed is None:
        return None
    hold = partial(plan.hold, BLUR)
    if schedule := _if_feasible(refine(placed, budget, goal=Goal(aim=hold))):
        return schedule

    # Some choices show only on the curves, such as whether an output is clipped.
    if _is_large(plan):
        return None
    everything = Neighbourhood(placed.point, problem.genes)
    detail = Detail(placed.operating_point, both_sides=True, linear=True)
    subproblem = Subproblem(placed, everything, detail, aim=hold)
    found = rechoose(subproblem, Branching(NODES, np.inf), budget).candidate
    return _if_feasible(found and refine(found, budget, goal=Goal(aim=hold)))


def _placed(plan: EarlierPlan, blur: float, budget: Budget) -> Candidate | None:
    """The rows alone give the volumes, and the choices that follow from the flows."""
    problem = plan.problem
    program = problem.without_curves(with_objective=False)
    program.low = plan.placed(program.low)
    program.high = plan.placed(program.high)
    plan.hold(blur, program)
    point = solve_integer(program, budget, nodes=NODES, gap=np.inf, leeway=BOUND_LEEWAY).point
    return None if point is None else Candidate.at(problem, point, plan.model.usual_duals())


def _rebalanced(
    plan: EarlierPlan, placed: Candidate, blur: float, budget: Budget
) -> Candidate | None:
    """With every curve held where it is, the market and the grid are a linear program."""
    problem = plan.problem
    program = problem.with_choices_of(placed.point)
    fixed = np.zeros(problem.width, np.bool_)
    for curve in problem.curves_in(None, with_costs=False):
        for value in (curve.output, *curve.inputs):
            fixed[value.columns[value.weights != 0]] = True
    program.low[fixed] = program.high[fixed] = placed.point[fixed]
    # The plan kept its rows only within the tolerance, and what could mend that is now fixed.
    forgive_misses(program, placed.point, FEASIBLE * TOLERANCE)
    plan.hold(blur, program)
    solution = solve_linear(program, budget)
    return None if solution.point is None else Candidate.at(problem, solution.point, solution.duals)


def improved(schedule: Candidate, budget: Budget) -> Candidate:
    """The same choices, with the flows and outputs that suit the new case."""
    refined = _if_feasible(refine(schedule, budget))
    return refined if refined and refined.objective < schedule.objective else schedule


def nearest(plan: EarlierPlan, relaxation: Relaxation, budget: Budget) -> Candidate | None:
    """The plan's choices, completed beyond its reach, and changed only if they cannot be kept."""
    if relaxation.rounded is None or relaxation.optimum is None:
        return None
    problem, rounded = plan.problem, relaxation.rounded
    guide = Candidate.at(problem, plan.placed(rounded.point), rounded.duals)
    detail = Detail(relaxation.optimum, both_sides=relaxation.has_surplus, linear=True)
    pull = partial(plan.charge_switches, PULL * problem.statement.usual_cost)
    branching = Branching(NODES, GAP * abs(rounded.objective), cutting_planes=False)
    for genes in _widening(plan):
        found: Candidate | None = guide
        if genes.any():
            subproblem = Subproblem(guide, Neighbourhood(guide.point, genes), detail, aim=pull)
            found = rechoose(subproblem, branching, budget).candidate
        if schedule := _if_feasible(found and develop(found, budget)):
            return schedule
        if budget.spent:
            break
    return None


def _widening(plan: EarlierPlan) -> Iterator[Flags]:
    """The genes to make anew: those the plan lacks, then those of whoever is overruled, then all.

    To branch on much of a large problem takes as long as the search's own first schedule. There
    the relaxation is only rounded beyond the plan's reach.
    """
    problem = plan.problem
    lacking = problem.genes & ~plan.is_known & (not _is_large(plan))
    yield lacking
    overruled = problem.genes & np.isin(problem.owner, problem.owner[plan.is_overruled])
    if overruled.any():
        yield lacking | overruled
    if not _is_large(plan) and (plan.is_known & ~overruled).any():
        yield problem.genes


def _is_large(plan: EarlierPlan) -> bool:
    return plan.problem.has_many_curves or plan.problem.width > LARGE_PROGRAM


def _if_feasible(candidate: Candidate | None) -> Candidate | None:
    return candidate if candidate and candidate.feasible else None
