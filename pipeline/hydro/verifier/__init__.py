"""Check a schedule against every rule of the model, with none of the solver's arithmetic.

`plants`, `units` and `system` work out what a schedule comes to in each period. `water`, `power`
and `cost` then hold a function per rule, named and ordered as in docs/model.md.
"""

from pathlib import Path

from hydro.case import Case
from hydro.schedule import Record, Schedule, Verdict, Violation
from hydro.verifier import cost, power, water
from hydro.verifier.system import replay
from hydro.verifier.tolerance import TOLERANCE

__all__ = ["RULES", "TOLERANCE", "check"]

RULES = (*water.RULES, *power.RULES, cost.cost)


def check(
    case: Case,
    schedule: Schedule,
    *,
    tolerance: float = TOLERANCE,
    stated: Record | None = None,
    path: Path = Path(),
) -> Verdict:
    """Every violation, rule by rule. `stated` holds the totals that the run claims for itself."""
    horizon = replay(case, schedule, tolerance, stated)
    violations = [Violation(rule.__name__, *breach) for rule in RULES for breach in rule(horizon)]
    return Verdict(path, horizon.cost, horizon.objective, tuple(violations))
