"""hydro itself, in the form of a peer."""

import time
from unittest.mock import patch

from hydro.solver.memetic import search
from hydro.solver.memetic.population import Population
from hydro.solver.options import options_for
from hydro.solver.running.trial import Trial, run_trial
from hydro.solver.running.workers import usable_cores
from peers.result import Result, decisions_of


def solve(case, seconds, seed, method="memetic", **options):
    """Loading the kernels is off the clock, as building a model is for the peers."""
    found = []

    def note(child):
        if child and child.plan.feasible:
            found.append((time.perf_counter(), child.plan.objective))
        return child

    grown, admit = search.grown, Population.admit
    trial = Trial(case, options_for([method], {"time_limit": seconds, **options})[0], seed)
    with (
        patch.object(search, "grown", lambda *given, **named: note(grown(*given, **named))),
        patch.object(Population, "admit", lambda self, child: admit(self, note(child))),
    ):
        run = run_trial(trial, usable_cores())
    started = time.perf_counter() - run.record.seconds
    progress = [(moment - started, objective) for moment, objective in found]
    tables = run.schedule and decisions_of(run.schedule)
    return Result(tables, run.record.lower_bound, progress, run.record.seconds)


def cold(case, seconds, seed):
    return solve(case, seconds, seed, cold=True)
