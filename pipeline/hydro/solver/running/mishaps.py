"""A trial that ends in a bug becomes a run that says so, and the rest of the batch goes on."""

import os
import time
import traceback

from hydro.errors import HydroError, bug_report
from hydro.schedule import Run
from hydro.solver.budget import Progress
from hydro.solver.running.apart import is_large, run_apart
from hydro.solver.running.interrupts import Flag
from hydro.solver.running.trial import Trial, run_trial, without_schedule


def attempt(
    trial: Trial, cores: int = 1, interrupted: Flag | None = None, progress: Progress | None = None
) -> Run:
    began = time.monotonic()
    try:
        run = run_apart if is_large(trial.case) else run_trial
        return run(trial, cores, interrupted, progress)
    except (HydroError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in a library written in Rust is no Exception.
        return run_of_a_bug(trial, error, time.monotonic() - began)


def run_of_a_bug(trial: Trial, error: BaseException, seconds: float) -> Run:
    if os.environ.get("HYDRO_DEBUG"):
        traceback.print_exception(error)
    return without_schedule(trial, "error", bug_report(error), seconds)
