"""Branch and bound: over a neighbourhood of a plan, to improve it, and over all, for a bound."""

from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.budget import Budget
from hydro.solver.engines.highs import LEAN, Options, solve_integer
from hydro.solver.engines.tree import search_tree
from hydro.solver.program.curve import Detail
from hydro.solver.program.narrowing import propagate
from hydro.solver.program.plan import Plan
from hydro.solver.program.problem import Problem
from hydro.solver.program.program import Program
from hydro.solver.search.refinement import Aim
from hydro.solver.search.relaxation import LENIENCE, lowered

MARGIN = 2e-6
"""HiGHS gives no proof of its bound, which is good only to its tolerances."""
HOPS = 4
SPREAD = 0.1
FEW_LANES = 400
THOROUGH: Options = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_effort": 0.02,
    "mip_find_analytic_centre": False,
}


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The points that differ from `centre` only as these allow."""

    centre: Floats
    genes: Flags
    """The choices that are made anew."""
    periods: Flags | None = None
    """If given, nothing at all changes in the other periods."""
    owners: Flags | None = None
    """If given, the curves of the other owners stay where they are."""
    radius: float = np.inf
    """The share of its range by which the input of a curve may move."""
    fractions: Flags | bool = False
    """The choices that are free, and need not be whole."""
    moving: Flags | None = None
    """If given, only the things that these variables belong to change."""
    least: Ints | None = None
    """Variables that are held at their lower bounds."""
    traded: Ints | None = None
    """Rows that may be missed, at a little more than their price, for others to make good."""


@dataclass(frozen=True, eq=False)
class Branched:
    plan: Plan | None
    bound: float
    finished: bool
    point: Floats | None = None
    """As the engine left it, with any fractions of the centre."""


def rechoose(
    guide: Plan,
    around: Neighbourhood,
    detail: Detail,
    budget: Budget,
    *,
    nodes: int,
    gap: float,
    seed: int = 0,
    local: bool = True,
    aim: Aim | None = None,
    priced: bool = True,
    cuts: bool = True,
) -> Branched:
    """The best choices in the neighbourhood, by the curves' envelopes or `local` models."""
    problem, free = guide.problem, None
    program = problem.searched(priced=priced)
    fixed = problem.genes & ~(around.genes | around.fractions)
    centre = np.clip(around.centre, program.low, program.high)
    if around.periods is not None:
        free = np.append(around.periods, True)[problem.period]
        fixed |= ~free & ~problem.defined
    if around.moving is not None:
        moves = np.isin(problem.thing, problem.thing[around.moving])
        fixed, free = fixed | ~moves & ~problem.defined, moves & (True if free is None else free)
    if around.owners is not None:
        resting = (problem.machine_owner >= 0) & ~around.owners[problem.machine_owner]
        moving = (problem.machine_owner >= 0) & ~resting
        moving |= problem.genes & around.owners[problem.owner]
        fixed |= resting | ~_within_reach(problem, moving, fixed | resting)
        free = ~resting & (True if free is None else free)
    if free is not None:
        fixed |= problem.defined & ~problem.following(~fixed & ~problem.defined)
    # What follows from the choices is whole by itself, and worth branching on only with cuts.
    program.whole = (
        program.whole
        & ~(fixed | around.fractions)
        & ((cuts and around.owners is None) | ~problem.defined)
    )
    program.low[fixed] = program.high[fixed] = centre[fixed]
    if free is not None:
        _forgive(program, centre, problem.ranges)
    if around.radius < np.inf:
        room = np.where(problem.curve_inputs, around.radius * problem.ranges, np.inf)
        program.low, program.high = (
            np.maximum(program.low, centre - room),
            np.minimum(program.high, centre + room),
        )
    if around.least is not None:
        program.high[around.least] = program.low[around.least]
    if around.traded is not None:
        _trade(program, around.traded, guide)
    if not propagate(program, 1e-8):
        return Branched(None, np.inf, finished=True)
    for curve in problem.curves_in(free, priced=priced):
        (curve.approximate if local else curve.envelop)(program, detail)
    if aim:
        aim(program)
    start = guide.point if guide.feasible else None
    solve = solve_integer if cuts else search_tree
    solution = solve(program, budget, nodes=nodes, gap=gap, seed=seed, start=start)
    plan = None if solution.point is None else Plan.at(problem, solution.point, guide.duals)
    return Branched(plan, solution.bound, solution.finished, solution.point)


def prove(
    problem: Problem, guide: Plan | None, detail: Detail, budget: Budget, *, nodes: int, gap: float
) -> Branched:
    """The relaxation with whole choices: its best plan, and a bound on every schedule."""
    program = problem.relaxed(detail, cuts=detail.pieces == 1 and problem.lanes < FEW_LANES)
    start = guide.point if guide and guide.feasible else None
    # On a large program the thorough steps take long, and do not look at the clock.
    options = THOROUGH if program.width < 30_000 else LEAN
    solution = solve_integer(
        program, budget, nodes=nodes, gap=gap, start=start, options=options, lenience=LENIENCE
    )
    if solution.bound == np.inf:
        # So strong a claim is not left to the reductions of a presolve.
        solution = solve_integer(
            program,
            budget,
            nodes=nodes,
            gap=gap,
            options={**options, "presolve": "off"},
            lenience=LENIENCE,
        )
    duals = guide.duals if guide else np.zeros(problem.statement.height)
    plan = None if solution.point is None else Plan.at(problem, solution.point, duals)
    return Branched(
        plan, -np.inf if problem.is_vast else lowered(solution.bound, MARGIN), solution.finished
    )


def _within_reach(problem: Problem, moving: Flags, fixed: Flags) -> Flags:
    """The variables that a few rows tie to the moving ones, and those that follow from others."""
    reached = moving
    for _ in range(HOPS):
        reached = problem.tied_to(reached) & ~fixed
    for curve in problem.curves:
        reached[curve.output.columns] |= not (curve.is_cost or curve.switched)
    return reached | moving | problem.defined


def _trade(program: Program, rows: Ints, guide: Plan) -> None:
    prices, most = guide.duals[rows], abs(program.constraints().matrix[rows]) @ guide.problem.ranges
    bought, sold = (program.variables(0, most) for _ in range(2))
    spread = SPREAD * np.abs(prices).mean()
    program.minimise(bought * (prices + spread) - sold * (prices - spread))
    program.amend(rows, bought - sold)


def _forgive(program: Program, centre: Floats, ranges: Floats) -> None:
    """Widen each row that the centre misses, if by an engine's error or past all mending."""
    rows = program.constraints()
    value = rows.matrix @ centre
    error = value - np.clip(value, rows.floor, rows.ceiling)
    weights = abs(rows.matrix)
    idle = weights @ (program.low < program.high) == 0
    error *= idle | (np.abs(error) < 1e-5 * (1 + weights @ (np.abs(centre) + ranges)))
    program.rewrite(
        rows._replace(
            floor=rows.floor + 2 * np.minimum(error, 0),
            ceiling=rows.ceiling + 2 * np.maximum(error, 0),
        )
    )
