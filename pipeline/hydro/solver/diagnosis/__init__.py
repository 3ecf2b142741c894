"""Why a case has no schedule, and the smallest change found after which it has one.

The parts state the case again with some limits elastic, and the usual search finds the least that
they must change. Then the figures are rounded, written into the case, and solved.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydro.case import Case
from hydro.solver.budget import Budget
from hydro.solver.diagnosis.causes import suspects
from hydro.solver.diagnosis.changes import Change, applied, changes_in
from hydro.solver.diagnosis.conflict import conflict_in
from hydro.solver.diagnosis.wording import Diagnosis
from hydro.solver.model import Model, model_of
from hydro.solver.options import ANY_SCHEDULE, Options
from hydro.solver.search.relaxation import relax
from hydro.solver.solving import solve_case, solve_model
from hydro.solver.system.elastic import Elasticity, ElasticLimits

__all__ = ["Diagnosis", "diagnose"]

FINAL = ("volume_final", "volume_final_min", "volume_final_max", "energy_final_mwh")
SURPLUS = ("power_mw",)
"""What a source with `must_take` has available."""
DEMAND = ("reserve_mw", "load_mw")
MARKET = ("sell_max_mw", "buy_max_mw")
PHYSICAL = (
    "outflow_min",
    "flow_min",
    "outflow_max",
    "rise_max",
    "fall_max",
    "volume_min",
    "volume_max",
    "energy_min_mwh",
    "energy_max_mwh",
    "discharge_min",
    "discharge_ramp",
    "ramp_up_mw",
    "ramp_down_mw",
    "station_starts_max",
    "spill_max",
    "discharge_max",
    "power_min_mw",
    "power_max_mw",
)
"""In the order in which they are tried: what a licence sets, before what a machine can do."""
DIGITS = (3, 2, 1, 6, 9)
"""A figure is rounded away from the limit. At the very edge, a schedule may be hard to find."""
LEAST = Options("memetic", population=4, generations=3, time_limit=np.inf, gap=5e-3)
ANY = replace(ANY_SCHEDULE, generations=2)
"""Both end by a count and with one seed, so that the advice is the same on every run."""


def diagnose(case: Case, budget: Budget, cores: int) -> Diagnosis:
    """For a case that is proven to have no schedule."""
    diagnosis = _least_change(case, budget, cores)
    for cause, undone in suspects(case, diagnosis.conflict):
        if _has_a_schedule(undone, budget, cores):
            return replace(diagnosis, cause=cause)
    return diagnosis


def _least_change(case: Case, budget: Budget, cores: int) -> Diagnosis:
    untried = Diagnosis(case)
    for model in _elastic_models(case, budget):
        best = solve_model(model, LEAST, 0, budget, cores).best
        if best and (exact := changes_in(case, _elastic(model), best)):
            conflict = conflict_in(case, _elastic(model), best, exact)
            unproven = [change.rounded(DIGITS[0]) for change in exact]
            if budget.spent:
                return Diagnosis(case, conflict, unproven, complete=False)
            if changes := _solved_with(case, exact, budget, cores):
                return Diagnosis(case, conflict, changes, solved=True, complete=not budget.spent)
            if not untried.changes:
                untried = Diagnosis(case, conflict, unproven)
        if budget.spent:
            return replace(untried, complete=False)
    return untried


def _elastic_models(case: Case, budget: Budget) -> Iterator[Model]:
    """Each first with only the thing that the relaxation changes most, and only when it does."""
    for fields in _fields_in_turn(case):
        model = model_of(case, elasticity=Elasticity(fields))
        if (relaxed := relax(model.problem, budget).rounded) is None:
            continue
        size_by_name: Counter[str | None] = Counter()
        is_changed = np.zeros(case.settings.periods, np.bool_)
        for limit in _elastic(model).limits:
            size = np.abs(limit.change.at(relaxed.point)) / limit.scale
            is_changed |= (size > 1e-6).any(axis=0)
            by_name = zip(limit.names, size, strict=True)
            size_by_name.update({name: row.max() for name, row in by_name if row.any()})
        if is_changed.any() and len(fields) <= len(FINAL):
            [(name, _)] = size_by_name.most_common(1)
            changed = np.flatnonzero(is_changed)
            periods = range(changed[0], changed[-1] + 1)
            yield model_of(case, elasticity=Elasticity(fields, name, periods))
        yield model


def _fields_in_turn(case: Case) -> Iterator[tuple[str, ...]]:
    """A target is sooner given up than a limit, and one kind of limit than several."""

    def one_by_one(fields: tuple[str, ...]) -> list[tuple[str, ...]]:
        return [(field,) for field in fields]

    everything = (*FINAL, *SURPLUS, *DEMAND, *PHYSICAL)
    turns = [FINAL, SURPLUS, *one_by_one(DEMAND), DEMAND, (*FINAL, *SURPLUS, *DEMAND)]
    turns += [*one_by_one(PHYSICAL), everything, (*everything, "inflow")]
    if not case.load["load_mw"].max():
        # A producer without a load is not helped by being told to have one.
        turns = one_by_one(MARKET) + turns

    limits = _elastic(model_of(case, elasticity=Elasticity(()))).limits
    stated = {limit.field for limit in limits if limit.can_change}
    tried = set()
    for fields in turns:
        present = frozenset(stated.intersection(fields))
        if present and present not in tried:
            tried.add(present)
            yield fields


def _solved_with(
    case: Case, exact: list[Change], budget: Budget, cores: int
) -> list[Change] | None:
    """The changes, in figures with which the case was solved."""
    tried = []
    for digits in DIGITS:
        changes = [change.rounded(digits) for change in exact]
        if changes not in tried:
            tried.append(changes)
            if _has_a_schedule(applied(case, changes), budget, cores):
                return changes
    return None


def _has_a_schedule(case: Case, budget: Budget, cores: int) -> bool:
    if budget.spent:
        return False
    _, outcome = solve_case(case, ANY, 0, budget, cores)
    return outcome.best is not None


def _elastic(model: Model) -> ElasticLimits:
    assert model.system.elastic
    return model.system.elastic
