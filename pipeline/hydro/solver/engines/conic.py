"""Solve a program with Clarabel, whole variables taken as fractions, and prove a bound on it."""

from functools import partial

import clarabel
import numpy as np
from scipy import sparse

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.engines.scaling import Scaled, Solution
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Cones, Program

ACCURACY, ROUGHLY = 1e-9, 5e-6
RESIDUAL = 1e-5
"""A point that misses its rows by more is of no use, whatever the status says."""
INTERRUPTIBLE_FROM = 3000
"""Variables. A smaller solve is soon over, and a callback would queue it for Python's lock."""
FAR = 1e5
"""A bound so many sizes away is kept from the engine, which would lose its accuracy over it."""


def solve_conic(
    program: Program, budget: Budget, *, lenience: float = 0.0, accuracy: float = ACCURACY
) -> Solution:
    scaled = Scaled(program, lenience=lenience)
    return scaled.with_capped_costs(partial(_solve, scaled, budget, accuracy))


def _solve(
    scaled: Scaled, budget: Budget, accuracy: float, gradient: Floats, constant: float
) -> Solution:
    program, floor, ceiling, width = scaled.program, scaled.floor, scaled.ceiling, len(gradient)
    roots, offsets = scaled.affine(program.squares)
    constant += float((offsets**2).sum())
    if not width:
        return Solution(scaled.origin, scaled.duals(np.zeros(0)), constant)
    gradient, hessian = gradient + 2 * (roots.T @ offsets), 2 * (roots.T @ roots)
    unit = max(np.abs(gradient).max(), hessian.diagonal().max(), 1e-9) / 10

    equal = np.flatnonzero(floor == ceiling)
    above = np.flatnonzero((ceiling < np.inf) & (floor < ceiling))
    below = np.flatnonzero((floor > -np.inf) & (floor < ceiling))
    picked = np.concatenate([equal, above, below])
    sign = np.repeat([1.0, -1.0], [len(equal) + len(above), len(below)])
    sides = scaled.matrix[picked]
    sides.data *= np.repeat(sign, np.diff(sides.indptr))
    vectors = [_second_order(program, cones) for cones in program.cones]
    cone_rows, cone_constant = scaled.affine([-vector for vector in vectors])
    arrays = np.repeat([1.0, -1.0], width), np.tile(np.arange(width), 2), np.arange(2 * width + 1)
    matrix = sparse.vstack([sides, cone_rows, sparse.csr_array(arrays)], format="csr").tocsc()
    box = np.minimum(np.append(scaled.high, -scaled.low), FAR)
    limit = np.concatenate([ceiling[equal], ceiling[above], -floor[below], -cone_constant, box])
    kinds = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(picked) - len(equal))]
    for vector in vectors:
        kinds += [clarabel.SecondOrderConeT(vector.shape[1])] * vector.shape[0]
    kinds.append(clarabel.NonnegativeConeT(len(box)))

    upper = sparse.triu(hessian, format="csc") / unit
    # Iterative refinement takes half the time, and a scaled program seldom needs it.
    for careful in (False, True):
        solver = clarabel.DefaultSolver(
            upper, gradient / unit, matrix, limit, kinds, _options(careful, accuracy)
        )
        if width > INTERRUPTIBLE_FROM:
            solver.set_termination_callback(lambda _: budget.spent)
        result = solver.solve()
        budget.work += 3e-3 + 2e-7 * matrix.nnz * result.iterations
        status = str(result.status)
        solved = status in ("Solved", "AlmostSolved") and result.r_prim <= RESIDUAL
        if solved or status == "PrimalInfeasible" or budget.spent:
            break
    values = np.clip(np.nan_to_num(np.array(result.x)), scaled.low, scaled.high)
    multipliers = unit * np.nan_to_num(np.array(result.z))
    multipliers[-len(box) :] = 0

    # Weak duality holds for any multipliers in the dual cone, which an interior-point method never
    # leaves. So these bounds are true however inaccurate or unfinished the solve may be.
    pull, paid = matrix.T @ multipliers, multipliers * limit
    if scaled.least(pull) - paid.sum() > 1e-7 * np.abs(multipliers).sum():
        return scaled.nothing(np.inf)
    curvature = hessian @ values
    terms = np.concatenate([[constant], -values * curvature / 2, -paid])
    bound = terms.sum() + scaled.least(gradient + curvature + pull) - 1e-14 * np.abs(terms).sum()
    if result.r_prim > RESIDUAL or "Infeasible" in status or status == "CallbackTerminated":
        return scaled.nothing(float(bound))
    duals = np.bincount(picked, -sign * multipliers[: len(picked)], len(floor))
    return Solution(scaled.point(values), scaled.duals(duals.astype(np.float64)), float(bound))


def _second_order(program: Program, cones: Cones) -> Linear:
    """|b|² ≤ s c, as the norm of (s − c, 2 b) being at most s + c."""
    reach = np.maximum(*map(np.abs, program.range(cones.bases)))
    size = (
        np.maximum((reach**2).sum(axis=1) / 4, 1e-6 * np.abs(program.range(cones.cap)[1])) + 1e-12
    )
    cap, bases = cones.cap * (1 / size), cones.bases * (2 / np.sqrt(size))[:, None]
    sides = [cones.share + cap, cones.share - cap]
    return Linear.side_by_side([*sides, *(bases[:, i] for i in range(bases.shape[1]))])


def _options(careful: bool, accuracy: float) -> object:
    options = clarabel.DefaultSettings()
    options.verbose = False
    options.direct_solve_method = "qdldl"  # One thread, and the same result on any machine.
    options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = accuracy
    options.iterative_refinement_enable = careful
    return options
