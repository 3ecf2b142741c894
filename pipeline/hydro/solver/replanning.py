"""The default method for a case with an earlier plan: follow it, search, and take back."""

from dataclasses import replace

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.memetic.search import search
from hydro.solver.model import Model
from hydro.solver.options import Options
from hydro.solver.search.earlier_plan import EarlierPlan
from hydro.solver.search.following import improved, kept, nearest
from hydro.solver.search.outcome import NO_SCHEDULE, Outcome
from hydro.solver.search.refinement import repriced
from hydro.solver.search.relaxation import relax
from hydro.solver.search.taking_back import taken_back

SEARCH_SHARE = 0.9
"""The rest of a time limit is kept for taking back the changes that gain nothing."""


def replan(model: Model, options: Options, seed: int, budget: Budget, cores: int) -> Outcome:
    plan = EarlierPlan(model)
    # Before the relaxation, so that however little time there is, the plan in force is not lost.
    first = kept(plan, budget.extended())
    first = first and improved(first, budget)
    searching = replace(budget, seconds=SEARCH_SHARE * budget.seconds)
    relaxation = relax(model.problem, searching)
    if relaxation.bound == np.inf:
        return NO_SCHEDULE
    first = first or nearest(plan, relaxation, searching.fork())
    outcome = search(model, relaxation, options, seed, searching, cores, first=first)
    if outcome.best is None:
        return outcome
    best = taken_back(plan, outcome.best, first, budget)
    return (
        outcome
        if best is outcome.best
        else replace(outcome, best=repriced(best, budget.extended()))
    )
