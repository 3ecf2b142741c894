"""Solve a program with HiGHS, each cone replaced by tangents, which only widen it."""

from collections.abc import Mapping
from functools import partial

import highspy
import numpy as np
from highspy import HighsModelStatus as Status
from scipy import sparse

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.engines.scaling import Scaled, Solution
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Cones, Program

Options = Mapping[str, bool | int | float | str]

# The search calls for many short solves, in which these cost ten times what they bring.
LEAN: Options = {
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_max_start_nodes": 20,
}
DEVEX = 1
"""The steepest edge would first work out a weight for every row, which takes seconds."""
STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kIterationLimit)
LOOSENED_FROM = 500
"""Flows. With fewer, a second solve costs more than it saves."""
INTERRUPTIBLE_FROM = 30_000
"""Weights. A smaller solve is soon over, and a callback would queue it for Python's lock."""


class Highs:
    """One program in one engine, which starts each solve from the basis of the last."""

    def __init__(
        self, scaled: Scaled, cost: Floats, constant: float, budget: Budget, *, whole: bool
    ) -> None:
        program, self.scaled, self.budget = scaled.program, scaled, budget
        assert not program.squares, "HiGHS is given linear objectives only"
        self.cost, self.constant = cost, constant
        self.matrix, self.floor, self.ceiling = scaled.matrix, scaled.floor, scaled.ceiling
        if program.cones:
            cuts, floor = _cuts(scaled)
            self.matrix = sparse.vstack([self.matrix, cuts], format="csr")
            self.floor = np.append(self.floor, floor)
            self.ceiling = np.append(self.ceiling, np.full(len(floor), np.inf))
        self.unit = max(np.abs(cost).max(), 1e-9) / 1e5
        self.engine = highspy.Highs()  # type: ignore[no-untyped-call]
        self.set({"output_flag": False, "threads": 1, "simplex_scale_strategy": 0})
        status = self.engine.passModel(
            len(cost),
            len(self.floor),
            self.matrix.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            constant / self.unit,
            cost / self.unit,
            scaled.low,
            scaled.high,
            self.floor,
            self.ceiling,
            self.matrix.indptr.astype(np.int32),
            self.matrix.indices.astype(np.int32),
            self.matrix.data,
            (scaled.whole & whole).astype(np.int32),
        )
        budget.work += 5e-3 + 1e-6 * self.matrix.nnz
        self.loaded = status != highspy.HighsStatus.kError
        if self.matrix.nnz > INTERRUPTIBLE_FROM and not whole:
            self.engine.cbIpmInterrupt.subscribe(partial(_interrupt, budget))

    def set(self, options: Options) -> None:
        for name, value in options.items():
            known = self.engine.setOptionValue(name, value) != highspy.HighsStatus.kError
            # Older releases lack some of the lean options, and are merely slower for it.
            assert known or name in LEAN, f"HiGHS refuses {name} = {value}"

    def loosen(self) -> None:
        """Start from the optimum with no limit on what flows either way at no cost.

        Presolve then reduces a network to one bus, and the few lines that bind take few steps.
        """
        scaled = self.scaled
        columns = np.flatnonzero(scaled.two_way & (self.cost == 0)).astype(np.int32)
        if len(columns) > LOOSENED_FROM:
            # Costs that the engine disturbs would make flows of no cost take sides.
            self.set({"dual_simplex_cost_perturbation_multiplier": 0.0})
            unlimited = np.full(len(columns), np.inf)
            self.engine.changeColsBounds(len(columns), columns, -unlimited, unlimited)
            self.run()
            limits = scaled.low[columns], scaled.high[columns]
            self.engine.changeColsBounds(len(columns), columns, *limits)

    def run(self) -> Status:
        """Any failure comes back as an unknown status, from which nothing is concluded."""
        if not self.loaded:
            return Status.kUnknown
        self.set({"time_limit": self.engine.getRunTime() + self.budget.left})
        failed = self.engine.run() == highspy.HighsStatus.kError
        if failed and self.engine.getModelStatus() == Status.kNotset:
            # The calling program has started HiGHS's threads with another count: take that.
            self.set({"threads": 0})
            failed = self.engine.run() == highspy.HighsStatus.kError
        info, size = self.engine.getInfo(), self.matrix.nnz
        steps = max(0, info.simplex_iteration_count) + 300 * max(0, info.ipm_iteration_count)
        self.budget.work += 3e-4 + 5e-8 * size + steps * (1e-5 + 5e-7 * size**0.5)
        return Status.kUnknown if failed else self.engine.getModelStatus()

    def values(self) -> Floats | None:
        feasible = int(highspy.SolutionStatus.kSolutionStatusFeasible)
        if self.engine.getInfo().primal_solution_status != feasible:
            return None
        return np.array(self.engine.getSolution().col_value)

    def solution(self, status: Status) -> Solution:
        """Of a linear program. The bound is worked out anew, by weak duality."""
        scaled, values = self.scaled, self.values() if status == Status.kOptimal else None
        if values is None:
            return scaled.nothing(np.inf if status == Status.kInfeasible else -np.inf)
        duals = self.unit * np.array(self.engine.getSolution().row_dual)
        side = np.where(duals > 0, self.floor, self.ceiling)
        duals[np.isinf(side)] = 0.0
        terms = np.append(duals * np.where(np.isinf(side), 0.0, side), self.constant)
        least = scaled.least(self.cost - self.matrix.T @ duals)
        bound = terms.sum() + least - 1e-14 * np.abs(terms).sum()
        resume = partial(_resume, scaled, self.cost, self.constant, self.engine.getBasis())
        return Solution(
            scaled.point(values), scaled.duals(duals[: len(scaled.floor)]), bound, resume=resume
        )


def _interrupt(budget: Budget, event: highspy.highs.HighsCallbackEvent) -> None:
    """Not a method: the engine would hold its own holder, and outlive the solve."""
    event.interrupt(budget.spent)


def _resume(
    scaled: Scaled, cost: Floats, constant: float, basis: highspy.HighsBasis, budget: Budget
) -> Highs:
    highs = Highs(scaled, cost, constant, budget, whole=False)
    highs.engine.setBasis(basis)
    highs.set({"simplex_dual_edge_weight_strategy": DEVEX})
    return highs


def solve_linear(program: Program, budget: Budget, *, lenience: float = 0.0) -> Solution:
    """Whole variables are taken as fractions."""
    scaled = Scaled(program, lenience=lenience)

    def solve(cost: Floats, constant: float) -> Solution:
        if not len(cost):
            return Solution(scaled.origin, scaled.duals(np.zeros(0)), constant)
        highs = Highs(scaled, cost, constant, budget, whole=False)
        highs.set({"primal_feasibility_tolerance": 1e-9})
        highs.loosen()
        return highs.solution(highs.run())

    return scaled.with_capped_costs(solve)


def solve_integer(
    program: Program,
    budget: Budget,
    *,
    nodes: int,
    gap: float = 0.0,
    seed: int = 0,
    start: Floats | None = None,
    options: Options = LEAN,
    lenience: float = 0.0,
) -> Solution:
    """The effort is limited by `nodes`, not by the clock, so that a seed decides the result.

    `gap` is a cost. `start` has values for the first of the program's variables.
    """
    scaled = Scaled(program, lenience=lenience)
    if not scaled.whole.any():
        return solve_linear(program, budget, lenience=lenience)
    limits = {"random_seed": seed, "mip_max_nodes": nodes, "mip_rel_gap": 0.0, **options}
    branch = partial(_branch, scaled, budget, limits, gap, start)
    return scaled.with_capped_costs(branch, once=gap == np.inf)


def _branch(
    scaled: Scaled,
    budget: Budget,
    options: Options,
    gap: float,
    start: Floats | None,
    cost: Floats,
    constant: float,
) -> Solution:
    highs = Highs(scaled, cost, constant, budget, whole=True)
    highs.set({**options, "mip_abs_gap": min(gap / highs.unit, 1e15)})
    # HiGHS would complete a partial start by a search of its own, off the clock.
    if start is not None and not scaled.program.whole[len(start) :].any():
        values = scaled.start(start)
        given = np.flatnonzero(scaled.whole & (values >= scaled.low) & (values <= scaled.high))
        highs.engine.setSolution(len(given), given.astype(np.int32), values[given])
    if highs.matrix.nnz * int(options["mip_max_nodes"]) > 30 * INTERRUPTIBLE_FROM:
        highs.engine.cbMipInterrupt.subscribe(partial(_interrupt, budget))
    status = highs.run()
    budget.work += 0.01 + 5e-5 * highs.matrix.nnz
    if status == Status.kInfeasible:
        return scaled.nothing(np.inf)
    if status != Status.kOptimal and status not in STOPPED:
        return scaled.nothing(-np.inf)
    found, bound = highs.values(), highs.unit * highs.engine.getInfo().mip_dual_bound
    bound = bound if np.isfinite(bound) else -np.inf
    if found is None:
        return scaled.nothing(bound)
    found[scaled.whole] = found[scaled.whole].round()
    duals = np.zeros(len(scaled.kept))
    return Solution(scaled.point(found), duals, bound, finished=status == Status.kOptimal)


def _cuts(scaled: Scaled) -> tuple[sparse.csr_array, Floats]:
    """Rows that are at least their floors, each scaled to a largest weight of 1."""
    cuts, constant = scaled.affine([_tangents(cones) for cones in scaled.program.cones])
    row = np.repeat(np.arange(len(constant)), np.diff(cuts.indptr))
    norm = np.zeros(len(constant))
    np.maximum.at(norm, row, np.abs(cuts.data))
    kept = norm > 1e-9 * (1 + np.abs(constant))
    cuts.data /= norm[row]
    faint = np.abs(cuts.data) <= 2e-9
    most = np.maximum(cuts.data * scaled.low[cuts.indices], cuts.data * scaled.high[cuts.indices])
    cuts.data[faint] = 0.0
    floor = -constant[kept] / norm[kept] - np.bincount(row, most * faint, len(norm))[kept]
    cuts.eliminate_zeros()
    return cuts[np.flatnonzero(kept)], floor


def _tangents(cones: Cones) -> Linear:
    """|b|² ≤ s c implies c − 2 a·b + |a|² s ≥ 0 for every sample a."""
    samples = cones.samples()
    sample, cone = np.nonzero(~np.isnan(samples).any(axis=2))
    at = samples[sample, cone]
    norm: Floats = (at**2).sum(axis=1)
    return cones.cap[cone] - (cones.bases[cone] * (2 * at)).sum(1) + cones.share[cone] * norm
