"""One trial: one case, one method and one seed in, one run out."""

import secrets
import threading
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import polars as pl

import hydro
from hydro.case import Case
from hydro.prose import counted
from hydro.schedule import RUN_FORMAT, Record, Run, Status
from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget, Progress
from hydro.solver.diagnosis import Diagnosis, diagnose
from hydro.solver.model import Model
from hydro.solver.options import Options
from hydro.solver.running.interrupts import Flag
from hydro.solver.search.outcome import Outcome, gap_of
from hydro.solver.solving import compile_kernels, solve_case
from hydro_schemas.dtypes import dtypes
from hydro_schemas.outputs import GENERATIONS

DIAGNOSIS_SECONDS = 10.0
"""A diagnosis has what is left of the time limit, and at least this."""


@dataclass(frozen=True)
class Trial:
    case: Case
    options: Options
    seed: int


def run_trial(
    trial: Trial, cores: int = 1, interrupted: Flag | None = None, progress: Progress | None = None
) -> Run:
    """The seed alone decides the result, unless the time limit or an interrupt cuts it short."""
    compile_kernels(trial.case, trial.options)
    budget = Budget(trial.options.time_limit, interrupted or threading.Event(), progress)
    model, outcome = solve_case(trial.case, trial.options, trial.seed, budget, cores)
    diagnosis = None
    if outcome.best is None and outcome.bound == np.inf:
        diagnosis = diagnose(trial.case, budget.extended(DIAGNOSIS_SECONDS), cores)
    schedule = model.system.outputs.schedule(outcome.best) if outcome.best else None
    record = _record(trial, model, outcome, diagnosis, budget.elapsed)
    return Run(record, trial.case, schedule, _generations(outcome.history))


def _generations(history: Floats) -> pl.DataFrame:
    values = [np.arange(len(history)), *history.reshape(-1, 3).T]
    columns = dict(zip(GENERATIONS.columns, values, strict=True))
    return pl.DataFrame(columns, schema=dtypes(GENERATIONS), nan_to_null=True)


def _record(
    trial: Trial, model: Model, outcome: Outcome, diagnosis: Diagnosis | None, seconds: float
) -> Record:
    case = trial.case
    best = outcome.best
    accounts = model.system.accounts
    now = datetime.now(UTC)
    bound = outcome.bound if np.isfinite(outcome.bound) else None
    status: Status = "solved"
    message = f"The search {outcome.stopped}."
    if outcome.discarded_bounds:
        false_bounds = counted(outcome.discarded_bounds, "bound")
        message += f" It discarded {false_bounds} that lay above its own schedule."
    if diagnosis:
        status, message = "infeasible", diagnosis.message
    elif best is None:
        status, message = "not_found", f"No schedule was found, though one may exist. {message}"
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
        cost=accounts.total("cost", best) if best else None,
        objective=best.objective if best else None,
        search_cost=outcome.search_cost,
        lower_bound=bound,
        gap=gap_of(best.objective, bound) if best and bound is not None else None,
        generations=max(0, len(outcome.history) - 1),
        evaluations=outcome.evaluations,
        seconds=seconds,
        created_at=now.isoformat(),
        version=hydro.__version__,
        message=message,
        penalty_cost=accounts.total("penalty", best) if best else None,
        diagnosis=diagnosis.document if diagnosis else None,
    )
