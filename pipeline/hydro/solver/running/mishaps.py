"""A trial that ends in a bug becomes a run that says so, and the rest of the batch goes on."""

import os
import secrets
import time
import traceback
from datetime import UTC, datetime

import polars as pl

import hydro
from hydro.errors import HydroError, bug_report
from hydro.schedule import RUN_FORMAT, Record, Run
from hydro.solver.budget import Progress
from hydro.solver.running.interrupts import Flag
from hydro.solver.running.trial import Trial, run_trial
from hydro_schemas.dtypes import dtypes
from hydro_schemas.outputs import GENERATIONS


def attempt(
    trial: Trial, cores: int = 1, interrupted: Flag | None = None, progress: Progress | None = None
) -> Run:
    began = time.monotonic()
    try:
        return run_trial(trial, cores, interrupted, progress)
    except (HydroError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in a library written in Rust is no Exception.
        if os.environ.get("HYDRO_DEBUG"):
            traceback.print_exc()
        return _failed(trial, bug_report(error), time.monotonic() - began)


def _failed(trial: Trial, message: str, seconds: float) -> Run:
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
        status="error",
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
    return Run(record, case, None, pl.DataFrame(schema=dtypes(GENERATIONS)))
