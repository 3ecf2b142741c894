"""One trial: one case, one method and one seed in, one run out."""

import secrets
import threading
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import import_module

import numpy as np

import hydro
from hydro.case import Case
from hydro.schedule import RUN_FORMAT, Record, Run, Status
from hydro.solver.budget import Budget, Progress
from hydro.solver.conflicts import explain
from hydro.solver.convex.region import Region
from hydro.solver.convex.relaxation import relax
from hydro.solver.interrupts import Flag
from hydro.solver.options import Options
from hydro.solver.outcome import Outcome, gap_of
from hydro.solver.river import TOLERANCE
from hydro.solver.system import System
from hydro.solver.tables import generations_of, schedule_of


@dataclass(frozen=True)
class Trial:
    case: Case
    options: Options
    seed: int


def run_trial(
    trial: Trial, cores: int = 1, interrupted: Flag | None = None, progress: Progress | None = None
) -> Run:
    """The seed alone decides the result, unless the time limit or an interrupt cuts it short."""
    options, system = trial.options, System.of(trial.case)
    # Each method's kernels are loaded, or compiled, only when it is used; and off the clock.
    package = "memetic" if options.method == "memetic" else "paper"
    method = import_module(f"hydro.solver.{package}.search")
    method.compile_kernels(system, options)

    budget = Budget(options.time_limit, interrupted or threading.Event(), progress)
    # Limits are kept exactly, unless that leaves no schedule or one that only the tolerance allows.
    for slack in (0.0, 0.8 * TOLERANCE):
        whole = Region.whole(system, slack)
        relaxation = relax(whole, budget)
        outcome = Outcome(None, relaxation.bound, None, np.zeros((0, 3)), 0, "")
        if relaxation.bound < np.inf:
            outcome = method.search(whole, relaxation, options, trial.seed, budget, cores)
        if outcome.bound < (outcome.best.plan.objective if outcome.best else np.inf):
            break

    status: Status = "solved"
    message = f"The search {outcome.stopped}."
    if outcome.best is None and outcome.bound == np.inf:
        status, message = "infeasible", explain(system, budget.extended(5.0))
    elif outcome.best is None:
        status, message = "not_found", f"No schedule was found, though one may exist. {message}"
    record = _record(trial, outcome, status, message, budget.elapsed)
    schedule = schedule_of(outcome.best) if outcome.best else None
    return Run(record, trial.case, schedule, generations_of(outcome.history))


def _record(trial: Trial, outcome: Outcome, status: Status, message: str, seconds: float) -> Record:
    case, plan, now = trial.case, outcome.best and outcome.best.plan, datetime.now(UTC)
    bound = outcome.bound if np.isfinite(outcome.bound) else None
    return Record(
        format_version=RUN_FORMAT,
        run_id=f"{now:%Y%m%dT%H%M%S}-{trial.options.method}-{secrets.token_hex(5)}",
        case_name=case.name,
        case_hash=case.hash,
        day=case.day.isoformat() if case.day else None,
        method=trial.options.method,
        seed=trial.seed,
        settings=trial.options.settings,
        status=status,
        cost=float(plan.unit_cost.sum()) if plan else None,
        objective=plan.objective if plan else None,
        search_cost=outcome.search_cost,
        lower_bound=bound,
        gap=gap_of(plan.objective, bound) if plan and bound is not None else None,
        generations=max(0, len(outcome.history) - 1),
        evaluations=outcome.evaluations,
        seconds=seconds,
        created_at=now.isoformat(),
        version=hydro.__version__,
        message=message,
    )
