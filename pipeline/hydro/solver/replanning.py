"""The default method for a case with an earlier plan: follow it, search, and take back."""

from dataclasses import replace

from hydro.solver.budget import Budget
from hydro.solver.memetic.beginning import begin
from hydro.solver.memetic.search import search
from hydro.solver.memetic.stages import stage_length
from hydro.solver.model import Model
from hydro.solver.options import Options
from hydro.solver.search.earlier_plan import EarlierPlan
from hydro.solver.search.following import improved, kept, nearest
from hydro.solver.search.outcome import Outcome
from hydro.solver.search.refinement import repriced
from hydro.solver.search.taking_back import taken_back

SEARCH_SHARE = 0.9
"""The rest of a time limit is kept for taking back the changes that gain nothing."""


def replan(model: Model, options: Options, seed: int, budget: Budget, cores: int) -> Outcome:
    plan = EarlierPlan(model)
    # Before the relaxation, so that however little time there is, the plan in force is not lost.
    first = kept(plan, budget.extended())
    budget.offer(first)
    if first and not stage_length(model):
        first = improved(first, budget)
    searching = replace(budget, seconds=SEARCH_SHARE * budget.seconds)
    beginning = begin(model, options, seed, searching, cores, first, plan.open_choices)
    first = beginning.first or nearest(plan, beginning.relaxation, searching.fork())
    outcome = search(model, beginning._replace(first=first), options, seed, searching, cores)
    if outcome.best is None:
        return outcome
    best = taken_back(plan, outcome.best, first, budget, beginning.window)
    if best is not outcome.best and not beginning.window:
        best = repriced(best, budget.extended())
    return replace(outcome, best=best)
