"""Solve a program with Clarabel, whole variables taken as fractions, and prove a bound on it."""

import clarabel
import numpy as np
from scipy import sparse

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.convex.linear import Linear
from hydro.solver.convex.program import Cones, Program, Solution

ACCURACY = 1e-9
INTERRUPTIBLE_FROM = 3000
"""Variables. A smaller solve is soon over, and a callback would queue it for Python's lock."""


def solve_conic(program: Program, budget: Budget) -> Solution:
    rows = program.rows()
    if rows.impossible:
        return Solution(None, np.zeros(program.height), np.inf)
    equal = np.flatnonzero(rows.low == rows.high)
    above = np.flatnonzero((rows.high < np.inf) & (rows.low < rows.high))
    below = np.flatnonzero((rows.low > -np.inf) & (rows.low < rows.high))
    picked = np.concatenate([equal, above, below])
    sign = np.repeat([1.0, -1.0], [len(equal) + len(above), len(below)])
    sides = rows.matrix[picked]
    sides.data *= np.repeat(sign, np.diff(sides.indptr))

    sizes = [_size(cones) for cones in program.cones]
    vectors = [_second_order(cones, size) for cones, size in zip(program.cones, sizes, strict=True)]
    cone_rows, cone_constant = program.matrix([-vector for vector in vectors])
    variables = Linear(
        np.arange(program.size)[:, None], np.ones((program.size, 1)), np.zeros(program.size)
    )
    box, box_constant = program.matrix([variables - 1, -variables])
    matrix = sparse.vstack([sides, cone_rows, box], format="csr").tocsc()
    limits = [rows.high[equal], rows.high[above], -rows.low[below], -cone_constant, -box_constant]
    limit = np.concatenate(limits)
    kinds = [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(picked) - len(equal))]
    for vector in vectors:
        kinds += [clarabel.SecondOrderConeT(vector.shape[1])] * vector.shape[0]
    kinds.append(clarabel.NonnegativeConeT(len(box_constant)))

    gradient, constant = program.objective()
    roots, offsets = program.matrix(program.squares)
    across = roots.T
    gradient, constant = gradient + 2 * (across @ offsets), constant + float(offsets @ offsets)
    hessian = 2 * (across @ roots)
    unit = max(np.abs(gradient).max(), hessian.diagonal().max(), 1e-9) / 10

    upper = sparse.triu(hessian, format="csc") / unit
    # Iterative refinement takes half the time, and a scaled program seldom needs it.
    for careful in (False, True):
        solver = clarabel.DefaultSolver(
            upper, gradient / unit, matrix, limit, kinds, _options(careful)
        )
        if program.size > INTERRUPTIBLE_FROM:
            solver.set_termination_callback(lambda _: budget.spent)
        result = solver.solve()
        if str(result.status) in ("Solved", "PrimalInfeasible") or budget.spent:
            break
    point = np.clip(np.nan_to_num(np.array(result.x)), 0, 1)
    multipliers = unit * np.nan_to_num(np.array(result.z))
    multipliers[-len(box_constant) :] = 0

    # Weak duality holds for any multipliers in the dual cone, which an interior-point method never
    # leaves. So these bounds are true however inaccurate or unfinished the solve may be.
    pull, paid = matrix.T @ multipliers, multipliers @ limit
    if np.minimum(pull, 0).sum() - paid > 1e-7 * np.abs(multipliers).sum():
        return Solution(None, np.zeros(program.height), np.inf)
    curvature = hessian @ point
    slope = gradient + curvature + pull
    bound = constant - point @ curvature / 2 + np.minimum(slope, 0).sum() - paid

    duals = np.zeros(program.height)
    np.add.at(duals, picked, -sign * multipliers[: len(picked)] / rows.norm[picked])
    start = len(picked)
    for cones, vector, size in zip(program.cones, vectors, sizes, strict=True):
        block = multipliers[start : start + vector.constant.size].reshape(vector.shape)
        duals[cones.first : cones.first + len(block)] = (block[:, 0] - block[:, 1]) / size
        start += block.size
    usable = result.r_prim < 1e-5 and "Infeasible" not in str(result.status)
    return Solution(point if usable else None, duals, float(bound))


def _size(cones: Cones) -> Floats:
    """About how large each sum of squares gets."""
    reach = np.maximum(np.abs(cones.bases.lowest), np.abs(cones.bases.highest))
    return np.asarray(
        np.maximum((reach**2).sum(axis=1) / 4, 1e-6 * np.abs(cones.cap.highest)) + 1e-12
    )


def _second_order(cones: Cones, size: Floats) -> Linear:
    """|b|² ≤ s c, as the norm of (s − c, 2 b) being at most s + c."""
    cap, bases = cones.cap * (1 / size), cones.bases * (2 / np.sqrt(size))[:, None]
    parts = [cones.share + cap, cones.share - cap, *(bases[:, i] for i in range(bases.shape[1]))]
    stacked = Linear.stack([part[None] for part in parts])
    return Linear(
        stacked.columns.swapaxes(0, 1), stacked.weights.swapaxes(0, 1), stacked.constant.T
    )


def _options(careful: bool) -> object:
    options = clarabel.DefaultSettings()
    options.verbose = False
    options.direct_solve_method = "qdldl"  # One thread, and the same result on any machine.
    options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = ACCURACY
    options.iterative_refinement_enable = careful
    return options
