"""The relaxation: a bound on every schedule, and a first guess at the best."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.engines.conic import ROUGHLY, solve_conic
from hydro.solver.engines.highs import Highs, solve_linear
from hydro.solver.engines.scaling import Solution
from hydro.solver.program.curve import Detail, Near
from hydro.solver.program.plan import Plan
from hydro.solver.program.problem import Problem
from hydro.solver.program.program import Program

MARGIN = 2e-7
"""A bound is lowered by this share of itself, for the rounding in a schedule's own figures."""
LENIENCE = 1e-9
"""A bound must not rest on a rounding error, so each limit gives by this share of itself."""
MANY_WEIGHTS = 1_000_000
QUICK = 0.3
"""Work. A relaxation that takes no more is worth a second, closer look."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    bound: float
    """Infinite if there is no schedule."""
    optimum: Near | None = None
    """In it, a plant may be partly in a band, and a unit partly on."""
    plan: Plan | None = None
    """The optimum with each choice rounded by itself."""
    loose: bool = False
    """Whether some output is worth nothing, so that an envelope may leave it below its curve."""
    resume: Callable[[Budget], Highs] | None = None

    @property
    def decided(self) -> bool:
        """Whether it happens to make every choice in full."""
        if self.optimum is None or self.plan is None:
            return False
        return bool(
            (np.abs(self.optimum.point - self.plan.point)[self.plan.problem.genes] < 1e-5).all()
        )


def relax(problem: Problem, budget: Budget) -> Relaxation:
    """The far side of the curves is bounded only if it is pressed on, as that doubles the rows."""
    if not problem.possible:
        return Relaxation(np.inf)
    counted = budget.share()
    first = _relax(problem, counted, Detail())
    if not first.loose or counted.work > QUICK:
        return first
    second = _relax(problem, budget, Detail(both_sides=True))
    best = second if second.plan else first
    return Relaxation(max(first.bound, second.bound), best.optimum, best.plan, loose=True)


def bound_with_cuts(problem: Problem, budget: Budget) -> float:
    """From a relaxation that is several times as large, and closer."""
    program = problem.relaxed(Detail(), cuts=True)
    return lowered(solve_conic(program, budget, lenience=LENIENCE, accuracy=ROUGHLY).bound)


def solve_convex(
    program: Program, budget: Budget, lenience: float = 0.0, *, large: bool = False
) -> Solution:
    """HiGHS ends on a corner, with exact zeros. Clarabel is quicker on a `large` river."""
    if program.cones or program.squares or large:
        return solve_conic(program, budget, lenience=lenience)
    return solve_linear(program, budget, lenience=lenience)


def lowered(bound: float, margin: float = MARGIN) -> float:
    return bound - margin * max(1.0, abs(bound)) if np.isfinite(bound) else bound


def wasteful(plan: Plan) -> bool:
    problem, near = plan.problem, plan.near
    for curve in problem.curves:
        if not curve.is_cost and curve.presses:
            columns = curve.output.columns[:, 0]
            stake = curve.presses * near.worth[columns] * problem.tight.high[columns]
            if ((stake < 1e-8 * problem.statement.usual_cost) & (plan.point[columns] > 1e-6)).any():
                return True
    return False


def _relax(problem: Problem, budget: Budget, detail: Detail) -> Relaxation:
    program = problem.relaxed(detail)
    program.whole = program.whole & ~np.append(
        problem.defined, np.zeros(program.width - problem.width, np.bool_)
    )
    # The simplex method leaves a basis to dive from, but is slow on envelopes and on many weights.
    simplex = not problem.curves and program.constraints().matrix.nnz < MANY_WEIGHTS
    solution = (solve_linear if simplex else solve_conic)(program, budget, lenience=LENIENCE)
    if solution.point is None and simplex and not budget.spent:
        solution = solve_conic(program, budget, lenience=LENIENCE)
    if solution.point is None:
        return Relaxation(lowered(solution.bound))
    point = _purified(program, solution.point)[: problem.width]
    problem.reach = np.maximum(problem.reach, 10 * np.abs(point))
    plan = Plan.at(problem, point, solution.duals)
    return Relaxation(
        lowered(solution.bound), Near(point, plan.near.worth), plan, wasteful(plan), solution.resume
    )


def _purified(program: Program, point: Floats) -> Floats:
    """A choice that makes no difference to any row or cost is left a fraction; this makes it."""
    rows, idle = program.constraints(), program.whole & (program.objective()[0] == 0)
    for cones in program.cones:
        idle[cones.share.columns] = False
    entries, value, point = rows.matrix.tocoo(), rows.matrix @ point, point.copy()
    dust = 1e-6 * (1 + np.abs(entries.data))
    for target in (np.floor(point), np.ceil(point)):
        moved = value[entries.row] + entries.data * (target - point)[entries.col]
        breaks = (moved < rows.floor[entries.row] - dust) | (
            moved > rows.ceiling[entries.row] + dust
        )
        free = idle & (np.bincount(entries.col, breaks, len(point)) == 0)
        point[free], idle = target[free], idle & ~free
    return point
