"""A bound from each period by itself, with a price λ on every row that ties two together.

    bound = λ·b + Σ over the periods of  min (c − Aᵀλ)·x  within that period's own rows and curves

That is a bound for any λ, and the relaxation's duals are good ones. Branch and bound finishes in
one period what it never would over all of them at once.
"""

from dataclasses import replace

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.budget import Budget
from hydro.solver.engines.highs import solve_integer
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail
from hydro.solver.program.names import NO_PERIOD
from hydro.solver.program.problem import Problem
from hydro.solver.program.program import Constraints
from hydro.solver.search.branching import TREE_MARGIN

PIECES = 3
"""Of each gap between two valve points."""
NODES = 500
GAP = 1e-4
"""Each period is searched for so many nodes, or to within this share of its usual cost."""


def lagrangian_bound(duals: Floats, guide: Candidate, budget: Budget) -> float:
    problem = guide.problem
    all_periods = problem.narrowed
    matrix, floor, ceiling, kind = all_periods.constraints()
    period_of_row = _period_of_rows(problem)
    side = np.where(duals > 0, floor, ceiling)
    prices = np.where((period_of_row == NO_PERIOD) & np.isfinite(side), duals, 0.0)
    gradient, constant = all_periods.objective()
    gradient = gradient - matrix.T @ prices
    cheapest = np.minimum(gradient * all_periods.low, gradient * all_periods.high)
    terms = [
        constant,
        float((prices * np.where(prices != 0, side, 0.0)).sum()),
        float(cheapest[problem.period == NO_PERIOD].sum()),
    ]

    detail = Detail(guide.operating_point, PIECES, linear=True)
    for period in range(problem.period.max() + 1):
        own = problem.period == period
        rows = np.flatnonzero(period_of_row == period)
        program = all_periods.copy()
        own_rows = Constraints(matrix[rows], floor[rows], ceiling[rows], kind[rows])
        program.rewrite(own_rows, gradient * own)
        program.integer = program.integer & own
        for curve in problem.curves_in(own):
            curve.add_envelope(
                program, detail if curve.is_nonconvex_cost else replace(detail, pieces=1)
            )
        terms.append(
            solve_integer(program, budget, nodes=NODES, gap=GAP * program.usual_cost).bound
        )
        if budget.spent or not np.isfinite(terms[-1]):
            return -np.inf
    if problem.has_huge_ranges:
        return -np.inf
    return sum(terms) - TREE_MARGIN * sum(map(abs, terms))


def _period_of_rows(problem: Problem) -> Ints:
    """The period that all of a row's variables are in, or `NO_PERIOD`."""
    matrix = problem.narrowed.constraints().matrix
    height = matrix.shape[0]
    row = np.repeat(np.arange(height), np.diff(matrix.indptr))
    first = np.full(height, np.iinfo(np.int64).max)
    last = np.full(height, NO_PERIOD)
    np.minimum.at(first, row, problem.period[matrix.indices])
    np.maximum.at(last, row, problem.period[matrix.indices])
    return np.where(first == last, last, NO_PERIOD)
