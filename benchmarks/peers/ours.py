"""hydro itself, in the form of a peer."""

import time
from unittest.mock import patch

from hydro.solver.memetic import search
from hydro.solver.options import options_for
from hydro.solver.trial import Trial, run_trial
from hydro.solver.workers import usable_cores
from peers.result import Result, decisions_of


def solve(case, seconds, seed, method="memetic", **options):
    """Loading the kernels is off the clock, as building a model is for the peers."""
    found = []

    def noting(refine):
        def noted(*arguments, **keywords):
            child = refine(*arguments, **keywords)
            if child and child.plan.feasible:
                found.append((time.perf_counter(), child.plan.objective))
            return child

        return noted

    trial = Trial(case, options_for([method], {"time_limit": seconds, **options})[0], seed)
    with patch.multiple(search, grown=noting(search.grown), finished=noting(search.finished)):
        run = run_trial(trial, usable_cores())
    started = time.perf_counter() - run.record.seconds
    progress = [(moment - started, objective) for moment, objective in found]
    tables = run.schedule and decisions_of(run.schedule)
    return Result(tables, run.record.lower_bound, progress, run.record.seconds)


def cold(case, seconds, seed):
    return solve(case, seconds, seed, cold=True)
