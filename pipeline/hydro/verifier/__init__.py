"""Check a schedule against every rule of the model, with none of the solver's arithmetic.

`replay` works out what a schedule comes to in each period. `rules` then holds a function per
rule, named as in docs/model.md.
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from hydro.case import Case
from hydro.schedule import Miss, Record, Schedule, Verdict, Violation
from hydro.verifier.replay.horizon import replay
from hydro.verifier.replay.river import River
from hydro.verifier.replay.worth import worth_of_water
from hydro.verifier.rules import grid, machines, power, reserves, water
from hydro.verifier.rules.cost import cost
from hydro.verifier.rules.maintenance import maintenance
from hydro.verifier.rules.replan import replan
from hydro.verifier.tolerance import TOLERANCE

__all__ = [
    "RULES",
    "TOLERANCE",
    "Cost",
    "check",
    "costs",
    "growth",
    "imbalances",
    "reserve_held",
    "worth_of_water",
]

_OF_THE_SCHEDULE = (
    *water.RULES,
    *machines.RULES,
    *power.RULES,
    *grid.RULES,
    *reserves.RULES,
    maintenance,
    replan,
)
RULES = (*_OF_THE_SCHEDULE, cost)


def check(
    case: Case,
    schedule: Schedule,
    *,
    tolerance: float = TOLERANCE,
    stated: Record | None = None,
    path: Path = Path(),
) -> Verdict:
    """Every violation and miss, rule by rule. `stated` holds the totals that the run claims."""
    horizon = replay(case, schedule, tolerance, stated)
    found = [(rule.__name__, breach) for rule in _OF_THE_SCHEDULE for breach in rule(horizon)]
    misses = tuple(Miss(rule, *b[:4], b.cost) for rule, b in found if b.cost is not None)
    horizon = replace(horizon, penalty_cost=sum(miss.cost for miss in misses))
    found += [(cost.__name__, breach) for breach in cost(horizon)]
    violations = tuple(Violation(rule, *b[:4]) for rule, b in found if b.cost is None)
    return Verdict(path, horizon.cost, horizon.objective, violations, misses)


class Cost(NamedTuple):
    """The part of a schedule's cost that falls in one period."""

    total: float
    market: float
    """Purchases less sales, which the total includes."""
    reserve_revenue: dict[str, float]
    """By product, what its sales earn. The total is that much lower."""


def costs(case: Case, schedule: Schedule) -> list[Cost]:
    """For each period. Whatever shows or sums a part of the cost takes it from here."""
    horizon = replay(case, schedule, TOLERANCE, None)
    return [
        Cost(s.cost, s.market_cost, {p.product.product: p.revenue for p in s.products})
        for s in horizon.periods
    ]


def imbalances(case: Case, schedule: Schedule) -> list[float | None]:
    """In each period, the MW by which it is short of its position. None where it has none."""
    if not case.market["position_mw"].count():
        return [None] * case.settings.periods
    return [period.imbalance_mw for period in replay(case, schedule, TOLERANCE, None).periods]


def reserve_held(case: Case, schedule: Schedule) -> list[float]:
    """The headroom that counts as reserve in each period, in MW."""
    horizon = replay(case, schedule, TOLERANCE, None)
    return [power.headroom(horizon, period) for period in horizon.periods]


def growth(case: Case, schedule: Schedule, periods: int) -> dict[str, float]:
    """What each reservoir gains in the first so many periods, water on its way included."""
    reservoirs = River(case, schedule, TOLERANCE).reservoirs
    return {name: sum(own.growth[:periods]) for name, own in reservoirs.items()}
