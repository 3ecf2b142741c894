"""Price the steps by which each plant could depart from a run."""

from collections.abc import Collection
from pathlib import Path

from hydro.errors import BrokenRuleError, InputError, UsageError
from hydro.plans.margins.ladder import Offer, ladders
from hydro.plans.margins.water import has_marginal_values
from hydro.prose import listing
from hydro.store.solutions import read_solution
from hydro.verifier import check


def offers(path: Path, plants: Collection[str] = ()) -> tuple[str, list[Offer]]:
    """The run's id, and the offers of these plants or of all."""
    run = read_solution(path)
    names = run.case.plants["plant"].to_list()
    if not names:
        raise InputError(f"{path} has no hydro plant, so there is nothing to offer.")
    if unknown := [name for name in plants if name not in names]:
        raise UsageError(
            f"--plant {unknown[0]}: {path} has no such plant. It has {listing(names)}."
        )
    if violations := (run.verdict or check(run.case, run.schedule)).violations:
        raise BrokenRuleError(f"{path} has no offers: it breaks the rule {violations[0].rule}.")
    if not has_marginal_values(run.schedule):
        raise InputError(
            f"{path}: offers need a marginal_water_value and a marginal_cost in every period."
        )
    return run.run_id, ladders(run, plants or names)
