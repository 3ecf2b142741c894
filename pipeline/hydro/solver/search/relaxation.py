"""The relaxation: a bound on every schedule, and a first guess at the best.

In it every choice may be a fraction, and every curve is replaced by its envelope. It admits every
schedule that keeps the limits exactly, at no more than its cost, so its optimum is a lower bound. A
schedule can gain a hair on that by using the verifier's tolerance.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.engines.conic import ACCURACY, BOUND_ACCURACY, solve_conic
from hydro.solver.engines.highs import Highs, solve_linear
from hydro.solver.engines.scaling import Solution
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail, OperatingPoint
from hydro.solver.program.problem import Problem
from hydro.solver.program.program import Program

MARGIN = 2e-7
"""A bound is lowered by this share of itself, for the rounding in a schedule's own figures."""
BOUND_LEEWAY = 1e-9
"""A bound must not rest on a rounding error, so variables' bounds give by this share."""
MANY_WEIGHTS = 1_000_000
"""With more, the interior-point method is quicker than the simplex method."""
MANY_WEIGHTS_OF_A_RIVER = 100_000
"""So it is for piecewise curves, by four times if a position ties the plants together."""
QUICK = 0.3
"""Work. A relaxation that takes no more is worth a second, closer look."""
INTEGRAL = 1e-5
"""A choice so near an integer is one, at an interior-point method's accuracy."""
WORTHLESS = 1e-8
"""The share of a period's usual cost below which a machine's whole output is worth nothing."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    bound: float
    """Infinite if there is no schedule."""
    optimum: OperatingPoint | None = None
    """In it, a plant may be partly in a band, and a unit partly on."""
    rounded: Candidate | None = None
    """The optimum with each choice rounded by itself."""
    has_surplus: bool = False
    """Whether some output is worth nothing, so that an envelope may leave it below its curve."""
    resume: Callable[[Budget], Highs] | None = None
    has_times_fixed: bool = False
    """Whether `optimum` is that with the maintenance at its likeliest time. The bound never is."""

    @property
    def is_integral(self) -> bool:
        """Whether it happens to make every choice in full."""
        if self.optimum is None or self.rounded is None or self.has_times_fixed:
            return False
        rounding = np.abs(self.optimum.point - self.rounded.point)
        return bool((rounding[self.rounded.problem.genes] < INTEGRAL).all())


def relax(problem: Problem, budget: Budget, accuracy: float = ACCURACY) -> Relaxation:
    """The far side of the curves doubles the rows.

    So it is bounded only in a second solve, if power is in surplus and the first was quick.
    """
    if not problem.possible:
        return Relaxation(np.inf)
    counted = budget.fork()
    first = _relax(problem, counted, Detail(), accuracy)
    budget.work += counted.work
    if not first.has_surplus or counted.work > QUICK:
        return first
    second = _relax(problem, budget, Detail(both_sides=True), accuracy)
    best = second if second.rounded else first
    return replace(best, bound=max(first.bound, second.bound), has_surplus=True, resume=None)


def relaxed_bound(problem: Problem, budget: Budget, *, tightened: bool) -> float:
    """The bound alone. A `tightened` relaxation is closer, and several times as large."""
    program = problem.relaxed(Detail(), tightened=tightened)
    return lowered(solve_conic(program, budget, leeway=BOUND_LEEWAY, accuracy=BOUND_ACCURACY).bound)


def solve_convex(
    program: Program, budget: Budget, leeway: float = 0.0, *, large: bool = False
) -> Solution:
    """HiGHS ends on a corner, with exact zeros. Clarabel is quicker on a `large` river."""
    if program.cones or program.squares or large:
        return solve_conic(program, budget, leeway=leeway)
    return solve_linear(program, budget, leeway=leeway)


def lowered(bound: float, margin: float = MARGIN) -> float:
    return bound - margin * max(1.0, abs(bound)) if np.isfinite(bound) else bound


def has_surplus(candidate: Candidate) -> bool:
    """Whether some machine runs whose output is worth nothing, or less, at the prices there."""
    problem, near = candidate.problem, candidate.operating_point
    for curve in problem.curves:
        if curve.gainful_side and not curve.is_cost:
            columns = curve.output.column
            worth = curve.gainful_side * near.worth[columns] * problem.narrowed.high[columns]
            runs = candidate.point[columns] > 1e-6
            if (runs & (worth < WORTHLESS * problem.statement.usual_cost)).any():
                return True
    return False


def _relax(problem: Problem, budget: Budget, detail: Detail, accuracy: float) -> Relaxation:
    program = problem.relaxed(detail)
    program.integer = program.integer.copy()
    program.integer[: problem.width] &= ~problem.auxiliary
    # The simplex method leaves a basis to dive from, but is slow on envelopes.
    has_envelopes = not all(curve.is_stated_in_rows for curve in problem.curves)
    most_weights = MANY_WEIGHTS_OF_A_RIVER if problem.is_piecewise else MANY_WEIGHTS
    simplex = not has_envelopes and program.constraints().matrix.nnz < most_weights

    def solve(program: Program) -> Solution:
        solution = solve_linear(program, budget, leeway=BOUND_LEEWAY) if simplex else None
        if solution is None or (solution.point is None and not budget.spent):
            return solve_conic(program, budget, leeway=BOUND_LEEWAY, accuracy=accuracy)
        return solution

    solution = solve(program)
    if solution.point is None:
        return Relaxation(lowered(solution.bound))

    # A stop that is spread thinly over many times rounds to no stop, or to one in which it runs.
    values, duals = solution.point, solution.duals
    timed = _with_times_fixed(problem, program, values)
    if timed and (second := solve(timed)).point is not None:
        program, values, duals = timed, second.point, second.duals
    point = _without_idle_fractions(program, values)[: problem.width]
    problem.search_radius = np.maximum(problem.search_radius, 10 * np.abs(point))
    rounded = Candidate.at(problem, point, duals)
    optimum = OperatingPoint(point, rounded.operating_point.worth)
    bound, surplus = lowered(solution.bound), has_surplus(rounded)
    return Relaxation(bound, optimum, rounded, surplus, solution.resume, program is timed)


def _with_times_fixed(problem: Problem, program: Program, point: Floats) -> Program | None:
    """Each choice of a time is made where its fraction is largest. None if none has fractions."""
    timed = None
    for choice in problem.statement.choices:
        if not choice.is_once:
            continue
        starts = choice.options[:, :, 0]
        shares = starts.at(point)
        if (np.abs(shares - shares.round()) < INTEGRAL).all():
            continue
        # In a stage of a long horizon, the greater part may lie in the future.
        is_due = shares.sum(axis=1, keepdims=True) >= 0.5
        taken = is_due & (np.arange(shares.shape[1]) == shares.argmax(axis=1)[:, None])
        timed = timed or program.copy()
        timed.restrict(starts, taken, taken)
    return timed


def _without_idle_fractions(program: Program, point: Floats) -> Floats:
    """An engine leaves a choice a fraction if that makes no difference. This makes it integer."""
    rows = program.constraints()
    gradient, _ = program.objective()
    idle = program.integer & (gradient == 0)
    for cones in program.cones:
        idle[cones.share.columns] = False
    entries = rows.matrix.tocoo()
    activity = rows.matrix @ point
    tolerance = 1e-6 * (1 + np.abs(entries.data))
    point = point.copy()
    for target in (np.floor(point), np.ceil(point)):
        moved = activity[entries.row] + entries.data * (target - point)[entries.col]
        too_low = moved < rows.floor[entries.row] - tolerance
        too_high = moved > rows.ceiling[entries.row] + tolerance
        may_move = idle & (np.bincount(entries.col, too_low | too_high, len(point)) == 0)
        point[may_move] = target[may_move]
        idle &= ~may_move
    return point
