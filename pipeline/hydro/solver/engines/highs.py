"""Solve a program with HiGHS, each cone replaced by tangents, which only widen it."""

from collections.abc import Mapping
from functools import partial

import highspy
import numpy as np
from highspy import HighsModelStatus as Status
from scipy import sparse

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.engines.scaling import COST_CAP, FAINT, Scaled, Solution
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program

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
MOST_NODES = 2**31 - 1
"""HiGHS counts them in 32 bits."""
SUB_TREE_WORK = 2e-4
"""Per simplex step of a thorough solve, whose heuristics search trees that it does not count."""
ONE_BUS_FROM = 500
"""Flows. A smaller grid is solved so quickly that a second solve is not worth trying."""
LARGEST_COST = 1e5
"""Costs are scaled to this, which keeps small ones well above HiGHS's absolute tolerances."""
INTERRUPTIBLE_FROM = 30_000
"""Weights. A smaller solve is soon over, and a callback would queue it for Python's lock."""


class Highs:
    """One program in one engine, which starts each solve from the basis of the last."""

    def __init__(
        self, scaled: Scaled, cost: Floats, constant: float, budget: Budget, *, integer: bool
    ) -> None:
        assert not scaled.program.squares, "HiGHS is given linear objectives only"
        self.scaled = scaled
        self.budget = budget
        self.cost = cost
        self.constant = constant
        self.matrix = scaled.matrix
        self.floor = scaled.floor
        self.ceiling = scaled.ceiling
        if scaled.program.cones:
            tangents, floor = _tangent_rows(scaled)
            self.matrix = sparse.vstack([self.matrix, tangents], format="csr")
            self.floor = np.append(self.floor, floor)
            self.ceiling = np.append(self.ceiling, np.full(len(floor), np.inf))
        self.cost_scale = max(np.abs(cost).max(), 1e-9) / LARGEST_COST
        """The money in one unit of the engine's objective."""
        self.engine = highspy.Highs()  # type: ignore[no-untyped-call]
        self.set({"output_flag": False, "threads": 1, "simplex_scale_strategy": 0})
        status = self.engine.passModel(
            len(cost),
            len(self.floor),
            self.matrix.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            constant / self.cost_scale,
            cost / self.cost_scale,
            scaled.low,
            scaled.high,
            self.floor,
            self.ceiling,
            self.matrix.indptr.astype(np.int32),
            self.matrix.indices.astype(np.int32),
            self.matrix.data,
            (scaled.integer & integer).astype(np.int32),
        )
        budget.work += _loading_work(self.matrix.nnz)
        self.loaded = status != highspy.HighsStatus.kError
        if self.matrix.nnz > INTERRUPTIBLE_FROM and not integer:
            self.engine.cbSimplexInterrupt.subscribe(partial(_interrupt, budget))

    def set(self, options: Options) -> None:
        for name, value in options.items():
            known = self.engine.setOptionValue(name, value) != highspy.HighsStatus.kError
            # Older releases lack some of the lean options, and are merely slower for it.
            assert known or name in LEAN, f"HiGHS refuses {name} = {value}"

    def start_from_one_bus(self) -> None:
        """Start from the optimum with no limit on what flows either way at no cost.

        Presolve then reduces a network to one bus, and the few lines that bind take few steps.
        """
        scaled = self.scaled
        columns = np.flatnonzero(scaled.is_two_way & (self.cost == 0)).astype(np.int32)
        if len(columns) > ONE_BUS_FROM:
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
        self.budget.work += _solving_work(self.matrix.nnz, self.engine.getInfo())
        return Status.kUnknown if failed else self.engine.getModelStatus()

    def values(self) -> Floats | None:
        feasible = int(highspy.SolutionStatus.kSolutionStatusFeasible)
        if self.engine.getInfo().primal_solution_status != feasible:
            return None
        return np.array(self.engine.getSolution().col_value)

    def solution(self, status: Status) -> Solution:
        """Of a linear program. The bound is worked out anew, by weak duality."""
        scaled = self.scaled
        values = self.values() if status == Status.kOptimal else None
        if values is None:
            return scaled.no_point(np.inf if status == Status.kInfeasible else -np.inf)
        duals = self.cost_scale * np.array(self.engine.getSolution().row_dual)
        side = np.where(duals > 0, self.floor, self.ceiling)
        duals[np.isinf(side)] = 0.0
        terms = np.append(duals * np.where(np.isinf(side), 0.0, side), self.constant)
        least = scaled.least(self.cost - self.matrix.T @ duals)
        bound = terms.sum() + least - 1e-14 * np.abs(terms).sum()
        resume = partial(_resume, scaled, self.cost, self.constant, self.engine.getBasis())
        return Solution(
            scaled.point(values), scaled.duals(duals[: len(scaled.floor)]), bound, resume=resume
        )


def release_threads() -> None:
    """Let the calling program choose HiGHS's count of threads again.

    The first solve in a thread fixes the count for all later ones in it, and ours is 1.
    """
    highspy.Highs.resetGlobalScheduler(True)


class Repricing:
    """One linear program, solved again and again with other costs on a few of its variables."""

    def __init__(self, program: Program, amounts: Linear, budget: Budget) -> None:
        """Each of the `amounts` is a multiple of one variable, or a constant."""
        self.scaled = scaled = Scaled(program)
        self.highs = None
        if scaled.free.any() and not scaled.impossible:
            cap = COST_CAP * program.usual_cost
            self.highs = Highs(scaled, np.clip(scaled.cost, -cap, cap), 0.0, budget, integer=False)
        self.amounts, _ = scaled.affine([amounts])

    def solve(self, costs: Floats) -> Floats | None:
        """The best point, with these costs added for each amount."""
        if (highs := self.highs) is None:
            return None if self.scaled.impossible else self.scaled.origin
        columns = np.unique(self.amounts.indices).astype(np.int32)
        cost = (highs.cost + self.amounts.T @ costs)[columns] / highs.cost_scale
        highs.engine.changeColsCost(len(columns), columns, cost)
        values = highs.values() if highs.run() == Status.kOptimal else None
        return None if values is None else self.scaled.point(values)


# Work is in about seconds of one core. It only has to be repeatable, and roughly in proportion.


def _loading_work(weights: int) -> float:
    return 5e-3 + 1e-6 * weights


def _solving_work(weights: int, info: highspy.HighsInfo) -> float:
    """A step of the interior-point method counts as 300 of the simplex method."""
    steps = max(0, info.simplex_iteration_count) + 300 * max(0, info.ipm_iteration_count)
    return float(3e-4 + 5e-8 * weights + steps * (1e-5 + 5e-7 * weights**0.5))


def _root_work(weights: int) -> float:
    """Presolve and cutting planes, of which HiGHS gives no count."""
    return 0.01 + 5e-5 * weights


def _interrupt(budget: Budget, event: highspy.highs.HighsCallbackEvent) -> None:
    """Not a method: the engine would hold its own holder, and outlive the solve."""
    event.interrupt(budget.spent)


def _resume(
    scaled: Scaled, cost: Floats, constant: float, basis: highspy.HighsBasis, budget: Budget
) -> Highs:
    highs = Highs(scaled, cost, constant, budget, integer=False)
    highs.engine.setBasis(basis)
    highs.set({"simplex_dual_edge_weight_strategy": DEVEX})
    return highs


def solve_linear(program: Program, budget: Budget, *, leeway: float = 0.0) -> Solution:
    """Integers are taken as fractions."""
    scaled = Scaled(program, leeway=leeway)

    def solve(cost: Floats, constant: float) -> Solution:
        if not len(cost):
            return scaled.only_point(constant)
        highs = Highs(scaled, cost, constant, budget, integer=False)
        highs.set({"primal_feasibility_tolerance": 1e-9})
        highs.start_from_one_bus()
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
    leeway: float = 0.0,
) -> Solution:
    """The effort is limited by `nodes`, not by the clock, so that a seed decides the result.

    `gap` is a cost. `start` has values for the first of the program's variables.
    """
    scaled = Scaled(program, leeway=leeway)
    if not scaled.integer.any():
        return solve_linear(program, budget, leeway=leeway)
    limits = {
        "random_seed": seed,
        "mip_max_nodes": min(nodes, MOST_NODES),
        "mip_rel_gap": 0.0,
        **options,
    }
    branch = partial(_branch, scaled, budget, limits, gap, start)
    return scaled.with_capped_costs(branch, any_point=gap == np.inf)


def _branch(
    scaled: Scaled,
    budget: Budget,
    options: Options,
    gap: float,
    start: Floats | None,
    cost: Floats,
    constant: float,
) -> Solution:
    highs = Highs(scaled, cost, constant, budget, integer=True)
    highs.set({**options, "mip_abs_gap": min(gap / highs.cost_scale, 1e15)})
    # HiGHS would complete a partial start by a search of its own, off the clock.
    if start is not None and not scaled.program.integer[len(start) :].any():
        values = scaled.start(start)
        given = np.flatnonzero(scaled.integer & (values >= scaled.low) & (values <= scaled.high))
        highs.engine.setSolution(len(given), given.astype(np.int32), values[given])
    if highs.matrix.nnz * int(options["mip_max_nodes"]) > 30 * INTERRUPTIBLE_FROM:
        highs.engine.cbMipInterrupt.subscribe(partial(_interrupt, budget))
    status = highs.run()
    budget.work += _root_work(highs.matrix.nnz)
    if options.get("mip_heuristic_run_rins", True):
        budget.work += SUB_TREE_WORK * max(0, highs.engine.getInfo().simplex_iteration_count)
    if status == Status.kInfeasible:
        return scaled.no_point(np.inf)
    if status != Status.kOptimal and status not in STOPPED:
        return scaled.no_point(-np.inf)
    found = highs.values()
    bound = highs.cost_scale * highs.engine.getInfo().mip_dual_bound
    bound = bound if np.isfinite(bound) else -np.inf
    if found is None:
        return scaled.no_point(bound)
    found[scaled.integer] = found[scaled.integer].round()
    duals = np.zeros(len(scaled.kept))
    return Solution(scaled.point(found), duals, bound, finished=status == Status.kOptimal)


def _tangent_rows(scaled: Scaled) -> tuple[sparse.csr_array, Floats]:
    """In place of the cones: rows that are at least their floors, with a largest weight of 1."""
    rows, constant = scaled.affine([cones.tangents()[0] for cones in scaled.program.cones])
    row = np.repeat(np.arange(len(constant)), np.diff(rows.indptr))
    norm = np.zeros(len(constant))
    np.maximum.at(norm, row, np.abs(rows.data))
    kept = norm > 1e-9 * (1 + np.abs(constant))
    rows.data /= norm[row]
    # The engine would drop these weights, so their rows are widened by what they could add.
    is_faint = np.abs(rows.data) <= FAINT
    most = np.maximum(rows.data * scaled.low[rows.indices], rows.data * scaled.high[rows.indices])
    rows.data[is_faint] = 0.0
    floor = -constant[kept] / norm[kept] - np.bincount(row, most * is_faint, len(norm))[kept]
    rows.eliminate_zeros()
    return rows[np.flatnonzero(kept)], floor
