"""Why a case has no schedule, and the smallest change after which it has one.

The parts state the case again with some limits free to give way, and the usual search finds the
least that they must. Then the figures are rounded, written into the case, and solved.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydro.case import Case
from hydro.solver.budget import Budget
from hydro.solver.diagnosis.changes import Change, applied, changes_in
from hydro.solver.diagnosis.conflict import conflict_in
from hydro.solver.diagnosis.wording import Diagnosis
from hydro.solver.options import ANY_SCHEDULE, Options
from hydro.solver.parts import Model, model_of
from hydro.solver.parts.limits import Giving
from hydro.solver.search.relaxation import relax
from hydro.solver.solving import solve_case, solve_model

__all__ = ["Diagnosis", "diagnose"]

FINAL = ("volume_final", "volume_final_min", "volume_final_max")
GIVING = (
    FINAL,
    ("reserve_mw",),
    ("load_mw",),
    ("reserve_mw", "load_mw"),
    *(
        (field,)
        for field in (
            "outflow_min",
            "flow_min",
            "outflow_max",
            "rise_max",
            "fall_max",
            "volume_min",
            "volume_max",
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
    ),
)
"""A target is sooner given up than a limit of the machines, and one kind of limit than several."""
DIGITS = (3, 2, 1, 6, 9)
"""A figure is rounded away from the limit. At the very edge, a schedule may be hard to find."""
LEAST = Options("memetic", population=4, generations=3, time_limit=np.inf, gap=5e-3)
ANY = replace(ANY_SCHEDULE, generations=2)
"""Both end by a count and with one seed, so that the advice is the same on every run."""


def diagnose(case: Case, budget: Budget, cores: int) -> Diagnosis:
    """For a case that is proven to have no schedule."""
    untried = Diagnosis(case)
    for model in _models(case, budget):
        outcome = solve_model(model, LEAST, 0, budget, cores)
        if outcome.best and (exact := changes_in(model.system, outcome.best)):
            conflict = conflict_in(model.system, outcome.best, exact)
            unproven = [change.rounded(DIGITS[0]) for change in exact]
            if budget.spent:
                return Diagnosis(case, conflict, unproven, complete=False)
            if changes := _proven(case, exact, budget, cores):
                return Diagnosis(case, conflict, changes, solved=True, complete=not budget.spent)
            if not untried.changes:
                untried = Diagnosis(case, conflict, unproven)
        if budget.spent:
            return Diagnosis(case, untried.conflict, untried.changes, complete=False)
    return untried


def _models(case: Case, budget: Budget) -> Iterator[Model]:
    """Each first with only the thing that the relaxation changes most, and only when it does."""
    for fields in _candidates(case):
        model = model_of(case, giving=Giving(fields))
        if (plan := relax(model.problem, budget).plan) is None:
            continue
        sizes: Counter[str | None] = Counter()
        changed = np.zeros(case.settings.periods, np.bool_)
        for limit in model.system.limits:
            size = np.abs(limit.change.at(plan.point)) / limit.scale
            changed |= (size > 1e-6).any(axis=0)
            sizes.update(
                {name: row.max() for name, row in zip(limit.names, size, strict=True) if row.any()}
            )
        if changed.any() and len(fields) <= len(FINAL):
            first, *_, last = np.repeat(np.flatnonzero(changed), 2)
            yield model_of(
                case, giving=Giving(fields, sizes.most_common(1)[0][0], range(first, last + 1))
            )
        yield model


def _candidates(case: Case) -> Iterator[tuple[str, ...]]:
    """One kind at a time; then the targets together; then everything, and at last the inflow."""
    stated = {
        limit.field for limit in model_of(case, giving=Giving(())).system.limits if limit.can_give
    }
    # A producer without a load is not helped by being told to have one.
    first = () if case.load["load_mw"].max() else (("sell_max_mw",), ("buy_max_mw",))
    everything = tuple(field for fields in GIVING for field in fields)
    targets = (*FINAL, "reserve_mw", "load_mw")
    tried = set()
    for fields in (*first, *GIVING[:4], targets, *GIVING[4:], everything, (*everything, "inflow")):
        if (present := frozenset(stated.intersection(fields))) and present not in tried:
            tried.add(present)
            yield fields


def _proven(case: Case, exact: list[Change], budget: Budget, cores: int) -> list[Change] | None:
    """The changes, in figures with which the case was solved."""
    tried = []
    for digits in DIGITS:
        changes = [change.rounded(digits) for change in exact]
        if changes not in tried and not budget.spent:
            tried.append(changes)
            if solve_case(applied(case, changes), ANY, 0, budget, cores)[1].best:
                return changes
    return None
