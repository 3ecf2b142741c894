"""A bound from each period by itself, with a price on every row that ties two together."""

from dataclasses import replace

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.engines.highs import solve_integer
from hydro.solver.program.curve import Detail
from hydro.solver.program.plan import Plan
from hydro.solver.program.problem import Problem
from hydro.solver.program.program import Constraints
from hydro.solver.search.branching import MARGIN

PIECES, NODES = 3, 500


def bound_by_periods(problem: Problem, duals: Floats, guide: Plan, budget: Budget) -> float:
    """Branch and bound finishes in one period what it never would over all of them at once.

    The periods' bounds add up to one for any `duals`, and those of the relaxation are good ones.
    """
    whole = problem.tight
    matrix, floor, ceiling, kind = whole.constraints()
    row, height = np.repeat(np.arange(len(floor)), np.diff(matrix.indptr)), len(floor)
    first, last = np.full(height, np.iinfo(np.int64).max), np.full(height, -1)
    np.minimum.at(first, row, problem.period[matrix.indices])
    np.maximum.at(last, row, problem.period[matrix.indices])
    period_of_row = np.where(first == last, last, -1)
    side = np.where(duals > 0, floor, ceiling)
    prices = np.where((period_of_row < 0) & np.isfinite(side), duals, 0.0)
    gradient, constant = whole.objective()
    gradient = gradient - matrix.T @ prices
    timeless = np.minimum(gradient * whole.low, gradient * whole.high)[problem.period < 0]
    parts = [
        constant,
        float((prices * np.where(prices != 0, side, 0.0)).sum()),
        float(timeless.sum()),
    ]

    detail = Detail(guide.near, PIECES, both_sides=False, linear=True)
    for period in range(problem.period.max() + 1):
        program, own, rows = (
            whole.copy(),
            problem.period == period,
            np.flatnonzero(period_of_row == period),
        )
        program.rewrite(
            Constraints(matrix[rows], floor[rows], ceiling[rows], kind[rows]), gradient * own
        )
        for curve in problem.curves_in(own):
            curve.envelop(program, detail if curve.is_rough else replace(detail, pieces=1))
        program.whole = program.whole & np.append(own, np.ones(program.width - len(own), np.bool_))
        parts.append(solve_integer(program, budget, nodes=NODES, gap=1e-4 * whole.usual_cost).bound)
        if budget.spent or not np.isfinite(parts[-1]):
            return -np.inf
    return -np.inf if problem.is_vast else sum(parts) - MARGIN * sum(map(abs, parts))
