"""hydro itself, in the form of a peer."""

import time

from hydro.solver.memetic.population import Population
from hydro.solver.options import options_for
from hydro.solver.trial import Trial, run_trial
from hydro.solver.workers import usable_cores
from peers.result import Result, decisions_of


def solve(case, seconds, seed, method="memetic", **options):
    """Loading the kernels is off the clock, as building a model is for the peers."""
    found, close_generation = [], Population.close_generation

    def noting(population):
        close_generation(population)
        if population.best:
            found.append((time.perf_counter(), population.best.plan.objective))

    Population.close_generation = noting
    trial = Trial(case, options_for([method], {"time_limit": seconds, **options})[0], seed)
    run = run_trial(trial, usable_cores())
    started = time.perf_counter() - run.record.seconds
    Population.close_generation = close_generation
    progress = [(moment - started, objective) for moment, objective in found]
    tables = run.schedule and decisions_of(run.schedule)
    return Result(tables, run.record.lower_bound, progress, run.record.seconds)


def cold(case, seconds, seed):
    return solve(case, seconds, seed, cold=True)
