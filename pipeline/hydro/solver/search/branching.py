"""Branch and bound: over a neighbourhood, for better choices, and over everything, for a bound."""

from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.engines.highs import LEAN, Options, solve_integer
from hydro.solver.engines.scaling import Solution
from hydro.solver.engines.tree import search_tree
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail
from hydro.solver.program.narrowing import propagate
from hydro.solver.search.neighbourhood import Neighbourhood
from hydro.solver.search.refinement import Aim
from hydro.solver.search.relaxation import BOUND_LEEWAY, lowered

TREE_MARGIN = 2e-6
"""HiGHS gives no proof of its bound, which is good only to its tolerances. So it is lowered."""
CENTRE_LEEWAY = 1e-8
"""The centre of a neighbourhood comes from an engine, and keeps the rows only so well."""
TIGHTENED_UP_TO = 400
"""Elements of curves. With more, the tightened relaxation is too large to branch on."""
LARGE_PROGRAM = 30_000
"""Variables. With more, HiGHS's thorough steps take long, and do not look at the clock."""
THOROUGH: Options = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_effort": 0.02,
    "mip_find_analytic_centre": False,
}


@dataclass(frozen=True, eq=False)
class Subproblem:
    """What branch and bound is to search, and on which model of the curves and costs."""

    guide: Candidate
    """Has the prices and, if it is feasible, the first incumbent."""
    neighbourhood: Neighbourhood
    detail: Detail
    local: bool = True
    """Whether the curves are their local models, or their envelopes."""
    with_objective: bool = True
    aim: Aim | None = None


@dataclass(frozen=True)
class Branching:
    """How hard it is to try."""

    nodes: int
    gap: float
    """In money."""
    seed: int = 0
    cutting_planes: bool = True
    """If so it is HiGHS's branch and cut, and else the small tree of `engines/tree.py`."""


@dataclass(frozen=True, eq=False)
class Branched:
    candidate: Candidate | None
    bound: float
    finished: bool
    point: Floats | None = None
    """As the engine left it, with any fractions that the neighbourhood allows."""


def rechoose(subproblem: Subproblem, branching: Branching, budget: Budget) -> Branched:
    """The best choices that are found in the neighbourhood. The candidate is not yet refined."""
    guide, neighbourhood = subproblem.guide, subproblem.neighbourhood
    problem = guide.problem
    program, free = neighbourhood.restrict(guide, with_objective=subproblem.with_objective)
    # A start is integer by itself, and worth branching on only for the cutting planes it brings.
    if not branching.cutting_planes or neighbourhood.owners is not None:
        program.integer[: problem.width] &= ~problem.auxiliary
    if not propagate(program, CENTRE_LEEWAY):
        return Branched(None, np.inf, finished=True)

    for curve in problem.curves_in(free, with_costs=subproblem.with_objective):
        add = curve.add_local_model if subproblem.local else curve.add_envelope
        add(program, subproblem.detail)
    if subproblem.aim:
        subproblem.aim(program)
    solve = solve_integer if branching.cutting_planes else search_tree
    solution = solve(
        program,
        budget,
        nodes=branching.nodes,
        gap=branching.gap,
        seed=branching.seed,
        start=guide.point if guide.feasible else None,
    )
    return Branched(_candidate(solution, guide), solution.bound, solution.finished, solution.point)


def prove(guide: Candidate, detail: Detail, branching: Branching, budget: Budget) -> Branched:
    """The relaxation with integer choices: its best candidate, and a bound on every schedule."""
    problem = guide.problem
    tightened = detail.pieces == 1 and problem.curve_elements < TIGHTENED_UP_TO
    program = problem.relaxed(detail, tightened=tightened)

    def solve(options: Options, start: Floats | None) -> Solution:
        return solve_integer(
            program,
            budget,
            nodes=branching.nodes,
            gap=branching.gap,
            start=start,
            options=options,
            leeway=BOUND_LEEWAY,
        )

    options = THOROUGH if program.width < LARGE_PROGRAM else LEAN
    solution = solve(options, guide.point if guide.feasible else None)
    if solution.bound == np.inf:
        # So strong a claim is not left to the reductions of a presolve.
        solution = solve({**options, "presolve": "off"}, None)
    bound = -np.inf if problem.has_huge_ranges else lowered(solution.bound, TREE_MARGIN)
    return Branched(_candidate(solution, guide), bound, solution.finished)


def _candidate(solution: Solution, guide: Candidate) -> Candidate | None:
    if solution.point is None:
        return None
    return Candidate.at(guide.problem, solution.point, guide.duals)
