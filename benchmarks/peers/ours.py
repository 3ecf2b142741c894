"""hydro itself, in the form of a peer."""

import sys
import time
from contextlib import ExitStack
from unittest.mock import patch

from hydro.solver.memetic.population import Population
from hydro.solver.options import options_for
from hydro.solver.running.processes import usable_cores
from hydro.solver.running.trial import Trial, run_trial
from hydro.solver.search.refinement import develop, refine
from hydro.solver.solving import compile_kernels
from peers.result import Result, decisions_of


def solve(case, seconds, seed, method="memetic", **options):
    """Loading the kernels is off the clock. A schedule counts from when it is made or admitted."""
    trial = Trial(case, options_for([method], {"time_limit": seconds, **options})[0], seed)
    compile_kernels(case, trial.options)
    progress, admit = [], Population.admit

    def note(candidate):
        if candidate and candidate.feasible:
            progress.append((time.perf_counter() - started, candidate.objective))
        return candidate

    def noting(function):
        return lambda *arguments, **options: note(function(*arguments, **options))

    with ExitStack() as watched:
        watched.enter_context(patch.object(Population, "admit", lambda p, c: admit(p, note(c))))
        for name, module in list(sys.modules.items()):
            for function in (develop, refine) if name.startswith("hydro.solver.memetic.") else ():
                if vars(module).get(function.__name__) is function:
                    watched.enter_context(patch.object(module, function.__name__, noting(function)))
        started = time.perf_counter()
        run = run_trial(trial, usable_cores())
    tables = run.schedule and decisions_of(run.schedule)
    return Result(tables, run.record.lower_bound, progress, run.record.seconds)


def cold(case, seconds, seed):
    return solve(case, seconds, seed, cold=True)
