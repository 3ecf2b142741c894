"""Which plan in force a command is about."""

from pathlib import Path

from hydro.errors import InputError, UsageError
from hydro.plans.in_force import Plan
from hydro.prose import listing
from hydro.store.publications import read_plans


def chosen_plan(out: Path, case: str | None, verb: str) -> Plan:
    """`verb` says what the command does with a run."""
    plans = read_plans(out)
    if not plans:
        raise InputError(f"Nothing is published in {out}. Publish a run, or name one to {verb}.")
    if case is None and len(plans) > 1:
        raise UsageError(f"Several cases have a plan. Choose with --case: {listing(plans)}.")
    if case is not None and case not in plans:
        raise InputError(f"No case called {case} has a plan. These have: {listing(plans)}.")
    return plans[case or next(iter(plans))]
