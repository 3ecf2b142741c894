"""From a case to the outcome of one method's search: state it, relax it, and search."""

from dataclasses import replace
from importlib import import_module
from types import ModuleType

import numpy as np

from hydro.case import Case
from hydro.solver.budget import Budget
from hydro.solver.curves.charts import Charts
from hydro.solver.model import Model, model_of
from hydro.solver.options import Options
from hydro.solver.program.candidate import TOLERANCE
from hydro.solver.program.narrowing import propagate
from hydro.solver.program.program import Program
from hydro.solver.search.outcome import NO_SCHEDULE, Outcome, is_disproved
from hydro.solver.search.relaxation import relax

LEEWAY = 0.8 * TOLERANCE
"""Of the verifier's tolerance, all but what a candidate's own violation may take."""


def compile_kernels(case: Case, options: Options) -> None:
    """Those that this search will use are loaded, or compiled, off the clock."""
    propagate(Program(1.0))
    if case.turbines.height or case.curves.height:
        Charts([np.zeros((1, 3))]).at(np.zeros(1, np.int64), np.zeros(1), np.zeros(1))
    _method(options).compile_kernels(case, options)


def solve_case(
    case: Case, options: Options, seed: int, budget: Budget, cores: int
) -> tuple[Model, Outcome]:
    """Limits are kept exactly, unless that leaves no schedule and the tolerance might."""
    model = model_of(case)
    outcome = solve_model(model, options, seed, budget, cores)
    if outcome.bound == np.inf:
        model = model_of(case, leeway=LEEWAY)
        outcome = solve_model(model, options, seed, budget.extended(), cores)
    return model, outcome


def solve_model(model: Model, options: Options, seed: int, budget: Budget, cores: int) -> Outcome:
    outcome = _search(model, options, seed, budget, cores)
    if outcome.best is None:
        return outcome
    if is_disproved(outcome.bound, outcome.best):
        return replace(outcome, bound=-np.inf, discarded_bounds=outcome.discarded_bounds + 1)
    return replace(outcome, bound=min(outcome.bound, outcome.best.objective))


def _search(model: Model, options: Options, seed: int, budget: Budget, cores: int) -> Outcome:
    # The paper's methods are a baseline, which a start from a better schedule would hide.
    if options.method == "memetic" and _has_an_earlier_plan(model):
        from hydro.solver.replanning import replan

        return replan(model, options, seed, budget, cores)
    relaxation = relax(model.problem, budget)
    if relaxation.bound == np.inf:
        return NO_SCHEDULE
    outcome: Outcome = _method(options).search(model, relaxation, options, seed, budget, cores)
    return outcome


def _has_an_earlier_plan(model: Model) -> bool:
    """Of a model of one case, and not of one that a diagnosis has stated."""
    if len(model.scenarios) > 1 or model.system.elastic:
        return False
    return bool(model.system.case.earlier_plan.height)


def _method(options: Options) -> ModuleType:
    """Imported only now, since each method has kernels of its own to load."""
    package = "memetic" if options.method == "memetic" else "paper"
    return import_module(f"hydro.solver.{package}.search")
