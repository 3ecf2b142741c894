"""One trial: one case, one method and one seed in, one run out."""

import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Protocol

import numpy as np
import polars as pl

import hydro
from hydro.case import Case
from hydro.prose import counted
from hydro.schedule import RUN_FORMAT, Record, Run, Schedule, Status
from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget, Progress
from hydro.solver.diagnosis import Diagnosis, diagnose
from hydro.solver.finishing import finished_schedule, steadied
from hydro.solver.model import Model
from hydro.solver.options import Options
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.decisions import Decisions, decisions_in
from hydro.solver.running.interrupts import Flag
from hydro.solver.search.outcome import Outcome, gap_of, is_disproved
from hydro.solver.solving import Keep, compile_kernels, solve_case
from hydro_schemas.dtypes import dtypes
from hydro_schemas.outputs import GENERATIONS

DIAGNOSIS_SECONDS = 10.0
"""A diagnosis has what is left of the time limit, and at least this."""
NOT_FOUND = "No schedule was found, though one may exist."


@dataclass(frozen=True)
class Trial:
    case: Case
    options: Options
    seed: int
    start: Decisions | None = None
    """A schedule of a like case, to begin with."""


class Witness(Protocol):
    """Follows a trial that may be ended from outside, and so has to know where it stands."""

    def start(self) -> None:
        """The clock starts now."""

    def extend(self, seconds: float) -> None:
        """The trial has so long from now, whatever its time limit."""

    def offer(self, run: Callable[[], Run]) -> bool:
        """What the run would be if it ended now. Returns whether that was asked for."""


def run_trial(
    trial: Trial,
    cores: int = 1,
    interrupted: Flag | None = None,
    progress: Progress | None = None,
    witness: Witness | None = None,
) -> Run:
    """The seed alone decides the result, unless the time limit or an interrupt cuts it short."""
    run, _ = decided_trial(trial, cores, interrupted, progress, witness)
    return run


def decided_trial(
    trial: Trial,
    cores: int = 1,
    interrupted: Flag | None = None,
    progress: Progress | None = None,
    witness: Witness | None = None,
) -> tuple[Run, Decisions | None]:
    """The run and, if it has a schedule, what another trial could start from."""
    case, options = trial.case, trial.options
    compile_kernels(case, options)
    budget = Budget(options.time_limit, interrupted or threading.Event(), progress)
    if witness:
        witness.start()
    # The paper's methods may borrow the default one, whose schedules are not theirs to report.
    keep = _keeper(trial, witness) if witness and options.method == "memetic" else None
    model, outcome = solve_case(case, options, trial.seed, budget, cores, keep, trial.start)
    if best := outcome.best:
        # The paper's methods are a baseline, and report the flows that their individual has.
        if options.method == "memetic":
            best = steadied(model, best, budget)
            outcome = replace(outcome, best=best)
        schedule = finished_schedule(model, best, budget)
        run = _run(trial, model, outcome, budget.elapsed, schedule=schedule)
        return run, decisions_in(best.point, model.problem.statement.variable_blocks)
    if outcome.bound < np.inf:
        return _run(trial, model, outcome, budget.elapsed), None

    diagnosing = budget.extended(DIAGNOSIS_SECONDS)
    if witness:
        witness.extend(diagnosing.left)
        witness.offer(lambda: _run(trial, model, outcome, 0.0, Diagnosis(case, complete=False)))
    diagnosis = diagnose(case, diagnosing, cores)
    return _run(trial, model, outcome, budget.elapsed, diagnosis), None


def without_schedule(trial: Trial, status: Status, message: str, seconds: float) -> Run:
    """A run of which no more is known than how it ended."""
    case, method, now = trial.case, trial.options.method, datetime.now(UTC)
    record = Record(
        format_version=RUN_FORMAT,
        run_id=f"{now:%Y%m%dT%H%M%S}-{method}-{secrets.token_hex(5)}",
        case_name=case.name,
        case_hash=case.hash,
        day=case.day.isoformat() if case.day else None,
        method=method,
        seed=trial.seed,
        settings=trial.options.settings,
        status=status,
        cost=None,
        objective=None,
        search_cost=None,
        lower_bound=None,
        gap=None,
        generations=0,
        evaluations=0,
        seconds=seconds,
        created_at=now.isoformat(),
        version=hydro.__version__,
        message=message,
    )
    return Run(record, case, None, _generations(np.zeros((0, 3))))


def _keeper(trial: Trial, witness: Witness) -> Keep:
    """Offers the witness each schedule, and each bound, that it has not yet taken."""
    taken: tuple[float, float] | None = None

    def keep(model: Model, best: Candidate, bound: float) -> None:
        nonlocal taken
        bound = -np.inf if is_disproved(bound, best) else min(bound, best.objective)
        outcome = Outcome(best, bound, None, np.zeros((0, 3)), 0, "was cut off")
        is_news = taken != (best.objective, bound)
        if is_news and witness.offer(lambda: _run(trial, model, outcome, 0.0)):
            taken = best.objective, bound

    return keep


def _generations(history: Floats) -> pl.DataFrame:
    values = [np.arange(len(history)), *history.reshape(-1, 3).T]
    columns = dict(zip(GENERATIONS.columns, values, strict=True))
    return pl.DataFrame(columns, schema=dtypes(GENERATIONS), nan_to_null=True)


def _run(
    trial: Trial,
    model: Model,
    outcome: Outcome,
    seconds: float,
    diagnosis: Diagnosis | None = None,
    schedule: Schedule | None = None,
) -> Run:
    """Without a finished `schedule`, the run has the best candidate's as it stands."""
    best = outcome.best
    accounts = model.system.accounts
    bound = outcome.bound if np.isfinite(outcome.bound) else None
    status: Status = "solved"
    message = f"The search {outcome.stopped}."
    if outcome.discarded_bounds:
        false_bounds = counted(outcome.discarded_bounds, "bound")
        message += f" It discarded {false_bounds} that lay above its own schedule."
    if diagnosis:
        status, message = "infeasible", diagnosis.message
    elif best is None:
        status, message = "not_found", f"{NOT_FOUND} {message}"
    record = replace(
        without_schedule(trial, status, message, seconds).record,
        cost=accounts.total("cost", best) if best else None,
        objective=best.objective if best else None,
        search_cost=outcome.search_cost,
        lower_bound=bound,
        gap=gap_of(best.objective, bound) if best and bound is not None else None,
        generations=max(0, len(outcome.history) - 1),
        evaluations=outcome.evaluations,
        penalty_cost=accounts.total("penalty", best) if best else None,
        diagnosis=diagnosis.document if diagnosis else None,
    )
    if best and schedule is None:
        schedule = model.system.outputs.schedule(best)
    return Run(record, trial.case, schedule, _generations(outcome.history))
