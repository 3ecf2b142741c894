"""From a case to the outcome of one method's search: state it, relax it, and search.

The lower bound comes about in these steps:

    parts/                 state the rules, as rows and curves
    program/problem.py     narrows each variable to what the rows leave it
    curves/                draw a convex envelope around each curve within those ranges;
                           `surface_envelope.py` has the formula for turbines and pumps
    search/relaxation.py   solves that, with fractions for the choices
    engines/               work the bound out by weak duality, which holds at any accuracy
    memetic/proving.py     tries for a higher one; those of its trees rest on HiGHS's tolerances

`memetic/stopping.py` says when the search ends.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from operator import attrgetter
from types import ModuleType

import numpy as np

from hydro.case import Case
from hydro.solver.budget import Budget
from hydro.solver.curves.charts import Charts
from hydro.solver.memetic.beginning import begin
from hydro.solver.memetic.search import search
from hydro.solver.model import Model, model_of
from hydro.solver.options import Options
from hydro.solver.program.candidate import TOLERANCE, Candidate
from hydro.solver.program.decisions import Decisions, place
from hydro.solver.program.narrowing import propagate
from hydro.solver.program.program import Program
from hydro.solver.replanning import replan
from hydro.solver.search.outcome import NO_SCHEDULE, Outcome, is_disproved
from hydro.solver.search.refinement import develop
from hydro.solver.search.relaxation import relax

LEEWAY = 0.8 * TOLERANCE
"""Of the verifier's tolerance, all but a tenth for a candidate's own errors, and one to spare."""

Keep = Callable[[Model, Candidate, float], None]
"""As `Budget.keep`, with the model that the schedule belongs to."""


def compile_kernels(case: Case, options: Options) -> None:
    """Those that this search will use are loaded, or compiled, off the clock."""
    propagate(Program(1.0))
    if case.turbines.height or case.curves.height:
        Charts([np.zeros((1, 3))]).at(np.zeros(1, np.int64), np.zeros(1), np.zeros(1))
    _method(options).compile_kernels(case, options)


def solve_case(
    case: Case,
    options: Options,
    seed: int,
    budget: Budget,
    cores: int,
    keep: Keep | None = None,
    start: Decisions | None = None,
) -> tuple[Model, Outcome]:
    """Limits are kept exactly, unless that leaves no schedule and the tolerance might.

    `start` is a schedule of a like case, which the default method begins with.
    """

    def solved(model: Model, budget: Budget) -> tuple[Model, Outcome]:
        budget = replace(budget, keep=keep and partial(keep, model))
        return model, solve_model(model, options, seed, budget, cores, start)

    model, outcome = solved(model_of(case), budget)
    if outcome.bound == np.inf:
        return solved(model_of(case, leeway=LEEWAY), budget.extended())
    return model, outcome


def solve_model(
    model: Model,
    options: Options,
    seed: int,
    budget: Budget,
    cores: int,
    start: Decisions | None = None,
) -> Outcome:
    outcome = _search(model, options, seed, budget, cores, start)
    if outcome.best is None:
        return outcome
    # A bound a hair above the schedule is rounding, and is lowered to it. More, and it is false.
    if is_disproved(outcome.bound, outcome.best):
        return replace(outcome, bound=-np.inf, discarded_bounds=outcome.discarded_bounds + 1)
    return replace(outcome, bound=min(outcome.bound, outcome.best.objective))


def _search(
    model: Model, options: Options, seed: int, budget: Budget, cores: int, start: Decisions | None
) -> Outcome:
    if options.method != "memetic":
        # The paper's methods are a baseline, which a start from a better schedule would hide.
        relaxation = relax(model.problem, budget)
        if relaxation.bound == np.inf:
            return NO_SCHEDULE
        outcome: Outcome = _method(options).search(model, relaxation, options, seed, budget, cores)
        return outcome
    first = _schedule_from(start, model, budget) if start else None
    if _has_an_earlier_plan(model) and not first:
        return replan(model, options, seed, budget, cores)
    beginning = begin(model, options, seed, budget, cores, first)
    return search(model, beginning, options, seed, budget, cores)


def _has_an_earlier_plan(model: Model) -> bool:
    """A diagnosis asks what is possible, whatever was planned."""
    return not model.system.elastic and bool(model.system.case.earlier_plan.height)


def _schedule_from(start: Decisions, model: Model, budget: Budget) -> Candidate | None:
    """With the same machines running, and the flows that suit this case."""
    problem = model.problem
    point = np.zeros(problem.width)
    place(start, problem.statement.variable_blocks, point)
    given = Candidate.at(problem, point, model.usual_duals())
    found = [develop(given, budget.extended(), is_close=True), given]
    return min((one for one in found if one and one.feasible), key=attrgetter("rank"), default=None)


def _method(options: Options) -> ModuleType:
    """Imported only now, since each method has kernels of its own to load."""
    package = "memetic" if options.method == "memetic" else "paper"
    return import_module(f"hydro.solver.{package}.search")
