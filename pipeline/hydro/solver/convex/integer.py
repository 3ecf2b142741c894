"""Solve a program with HiGHS, whole variables kept whole and each cone replaced by tangents."""

import highspy
import numpy as np
from scipy import sparse

from hydro.solver.arrays import Flags, Floats
from hydro.solver.budget import Budget
from hydro.solver.convex.linear import Linear
from hydro.solver.convex.program import Cones, Program, Solution

# The search calls for many short solves, in which these cost ten times what they bring.
LEAN = {
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def solve_integer(
    program: Program,
    budget: Budget,
    *,
    nodes: int,
    gap: float = 0.0,
    seed: int = 0,
    start: list[tuple[Linear, Flags]] | None = None,
) -> Solution:
    """Tangents only widen a cone, so the bound holds for the program itself.

    The effort is limited by `nodes`, not by the clock, so that a seed decides the result.
    `start` gives values to whole variables.
    """
    assert not program.squares, "HiGHS takes whole variables only with a linear objective"
    rows = program.rows()
    nothing = np.zeros(program.height)
    if rows.impossible:
        return Solution(None, nothing, np.inf)
    kept = np.flatnonzero((rows.low > -np.inf) | (rows.high < np.inf))
    cuts, cut_constant = program.matrix([_tangents(cones) for cones in program.cones])
    matrix = sparse.vstack([rows.matrix[kept], cuts], format="csr")
    gradient, constant = program.objective()
    unit = max(np.abs(gradient).max(), 1e-9) / 1e4
    whole = np.zeros(program.size, np.int32)
    for columns in program.whole:
        whole[columns] = 1

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    options = {
        "output_flag": False,
        "threads": 1,
        "time_limit": budget.left,
        "random_seed": seed,
        "mip_max_nodes": nodes,
        "mip_rel_gap": gap,
        **LEAN,
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        program.size,
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        constant / unit,
        gradient / unit,
        np.zeros(program.size),
        np.ones(program.size),
        np.append(rows.low[kept], -cut_constant),
        np.append(rows.high[kept], np.full(len(cut_constant), np.inf)),
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        whole,
    )
    if start and program.whole:
        columns = np.concatenate([variables.columns.ravel() for variables, _ in start])
        values = np.concatenate([np.ravel(given) for _, given in start]).astype(np.float64)
        free = columns > 0
        highs.setSolution(int(free.sum()), columns[free].astype(np.int32), values[free])
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.spent))
    highs.run()

    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Solution(None, nothing, np.inf)
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    point = np.clip(solution.col_value, 0, 1) if found else None
    if program.whole:
        return Solution(point, nothing, unit * min(info.mip_dual_bound, 1e30))
    if status != highspy.HighsModelStatus.kOptimal:
        return Solution(point, nothing, -np.inf)
    duals = np.zeros(program.height)
    duals[kept] = unit * np.array(solution.row_dual)[: len(kept)] / rows.norm[kept]
    return Solution(point, duals, unit * info.objective_function_value)


def _tangents(cones: Cones) -> Linear:
    """|b|² ≤ s c implies c − 2 a·b + |a|² s ≥ 0 for every sample a."""
    samples = cones.samples()
    cuts = cones.cap - (cones.bases * (2 * samples)).sum(2) + cones.share * (samples**2).sum(axis=2)
    norm: Floats = np.maximum(np.abs(cuts.weights).max(axis=-1, initial=0), 1e-6)
    scaled: Linear = cuts * (1 / norm)
    return scaled
