"""Solve a program with Clarabel, integers taken as fractions, and prove a bound on it.

Clarabel's form is:  minimise ½ xᵀ H x + gᵀ x  subject to  b − A x in a product of cones.
"""

from functools import partial
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from hydro.solver.arrays import Floats, Ints
from hydro.solver.budget import Budget
from hydro.solver.engines.scaling import Scaled, Solution
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Cones, Program

ACCURACY = 1e-9
"""For a point that is to keep the rules."""
BOUND_ACCURACY = 5e-6
"""For a bound alone, which is true at any accuracy."""
RESIDUAL = 1e-5
"""A point that misses its rows by more is of no use, whatever the status says."""
INFEASIBLE = 1e-7
"""By Farkas's lemma there is no point if the rows, weighted by their multipliers, cannot be kept.
They have to be missed by this much on average, which is more than rounding can explain."""
INTERRUPTIBLE_FROM = 3000
"""Variables. A smaller solve is soon over, and a callback would queue it for Python's lock."""
FAR = 1e5
"""A bound so many sizes away is kept from the engine, which would lose its accuracy over it."""
SETUP_WORK = 3e-3
WORK_PER_WEIGHT = 2e-7
"""In about seconds: of a solve, and of each weight in each iteration."""


class _Rows(NamedTuple):
    """A and b. First come the program's rows, then its cones, and last the variables' bounds."""

    matrix: sparse.csc_array
    limit: Floats
    cones: list[Any]
    picked: Ints
    sign: Floats
    """Of each of the first rows: which of the program's it is, and which way round."""


def solve_conic(
    program: Program, budget: Budget, *, leeway: float = 0.0, accuracy: float = ACCURACY
) -> Solution:
    scaled = Scaled(program, leeway=leeway)
    return scaled.with_capped_costs(partial(_solve, scaled, budget, accuracy))


def _solve(
    scaled: Scaled, budget: Budget, accuracy: float, gradient: Floats, constant: float
) -> Solution:
    roots, offsets = scaled.affine(scaled.program.squares)
    constant += float((offsets**2).sum())
    if not len(gradient):
        return scaled.only_point(constant)
    gradient = gradient + 2 * (roots.T @ offsets)
    hessian = 2 * (roots.T @ roots)
    cost_scale = max(np.abs(gradient).max(), hessian.diagonal().max(), 1e-9) / 10
    rows = _rows_of(scaled)

    upper = sparse.triu(hessian, format="csc") / cost_scale
    result = _run(upper, gradient / cost_scale, rows, budget, accuracy)
    values = np.clip(np.nan_to_num(np.array(result.x)), scaled.low, scaled.high)
    multipliers = cost_scale * np.nan_to_num(np.array(result.z))
    # The variables' bounds are kept by taking the least over their box instead.
    multipliers[-2 * len(gradient) :] = 0

    # Weak duality holds for any multipliers in the dual cone, which an interior-point method never
    # leaves. So these bounds are true however inaccurate or unfinished the solve may be.
    pull = rows.matrix.T @ multipliers
    paid = multipliers * rows.limit
    if scaled.least(pull) - paid.sum() > INFEASIBLE * np.abs(multipliers).sum():
        return scaled.no_point(np.inf)
    curvature = hessian @ values
    terms = np.concatenate([[constant], -values * curvature / 2, -paid])
    bound = terms.sum() + scaled.least(gradient + curvature + pull) - 1e-14 * np.abs(terms).sum()

    status = str(result.status)
    if result.r_prim > RESIDUAL or "Infeasible" in status or status == "CallbackTerminated":
        return scaled.no_point(float(bound))
    of_rows = -rows.sign * multipliers[: len(rows.picked)]
    duals = np.bincount(rows.picked, of_rows, len(scaled.floor)).astype(np.float64)
    return Solution(scaled.point(values), scaled.duals(duals), float(bound))


def _rows_of(scaled: Scaled) -> _Rows:
    floor, ceiling, width = scaled.floor, scaled.ceiling, len(scaled.low)
    equal = np.flatnonzero(floor == ceiling)
    above = np.flatnonzero((ceiling < np.inf) & (floor < ceiling))
    below = np.flatnonzero((floor > -np.inf) & (floor < ceiling))
    picked = np.concatenate([equal, above, below])
    sign = np.repeat([1.0, -1.0], [len(equal) + len(above), len(below)])
    sides = scaled.matrix[picked]
    sides.data *= np.repeat(sign, np.diff(sides.indptr))

    vectors = [_second_order(scaled.program, cones) for cones in scaled.program.cones]
    cone_rows, cone_constant = scaled.affine([-vector for vector in vectors])
    box_rows = sparse.csr_array(
        (np.repeat([1.0, -1.0], width), np.tile(np.arange(width), 2), np.arange(2 * width + 1))
    )
    box = np.minimum(np.append(scaled.high, -scaled.low), FAR)

    cones = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(picked) - len(equal))]
    for vector in vectors:
        cones += [clarabel.SecondOrderConeT(vector.shape[1])] * vector.shape[0]
    cones.append(clarabel.NonnegativeConeT(len(box)))
    matrix = sparse.vstack([sides, cone_rows, box_rows], format="csr").tocsc()
    limit = np.concatenate([ceiling[equal], ceiling[above], -floor[below], -cone_constant, box])
    return _Rows(matrix, limit, cones, picked, sign)


def _run(hessian: Any, gradient: Floats, rows: _Rows, budget: Budget, accuracy: float) -> Any:
    # Iterative refinement takes half the time, and a scaled program seldom needs it.
    for refines in (False, True):
        options = clarabel.DefaultSettings()
        options.verbose = False
        options.direct_solve_method = "qdldl"  # One thread, and the same result on any machine.
        options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = accuracy
        options.iterative_refinement_enable = refines
        solver = clarabel.DefaultSolver(
            hessian, gradient, rows.matrix, rows.limit, rows.cones, options
        )
        if len(gradient) > INTERRUPTIBLE_FROM:
            solver.set_termination_callback(lambda _: budget.spent)
        result = solver.solve()
        budget.work += SETUP_WORK + WORK_PER_WEIGHT * rows.matrix.nnz * result.iterations
        status = str(result.status)
        solved = status in ("Solved", "AlmostSolved") and result.r_prim <= RESIDUAL
        if solved or status == "PrimalInfeasible" or budget.spent:
            break
    return result


def _second_order(program: Program, cones: Cones) -> Linear:
    """|b|² ≤ s c, as the norm of (s − c, 2 b) being at most s + c. c is scaled to be like s."""
    reach = np.abs(program.range(cones.bases)).max(axis=0)
    highest_cap = np.abs(program.range(cones.cap)[1])
    size = np.maximum((reach**2).sum(axis=1) / 4, 1e-6 * highest_cap) + 1e-12
    cap = cones.cap * (1 / size)
    bases = cones.bases * (2 / np.sqrt(size))[:, None]
    sides = [cones.share + cap, cones.share - cap]
    return Linear.side_by_side([*sides, *(bases[:, i] for i in range(bases.shape[1]))])
