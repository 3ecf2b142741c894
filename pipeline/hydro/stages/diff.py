"""Set a run against another, or against the plan in force."""

import logging
from datetime import UTC, datetime
from pathlib import Path

from hydro.errors import InputError, UsageError
from hydro.plans.difference import Difference, difference
from hydro.plans.figures import Solution
from hydro.plans.in_force import Plan
from hydro.plans.matching import Match, matched
from hydro.store import layout
from hydro.store.atomic import write_named_file
from hydro.store.publications import read_plans
from hydro.store.solutions import published_solution, read_solution

log = logging.getLogger("hydro")


def diff(
    run: str | Path,
    later: str | Path | None = None,
    *,
    replaced: bool = False,
    out: str | Path | None = None,
) -> Difference:
    """What changed from `run` to `later` or, given one run, from the plan in force to that run.

    With `replaced`, the plan is that from before the run was last published.
    Raises InputError if there is nothing to set the run against.
    """
    if later is not None:
        if replaced:
            raise UsageError("--replaced is about the plan, and takes one run.")
        return _of_two(read_solution(Path(run)), read_solution(Path(later)))
    path, new = Path(run), read_solution(Path(run))
    store = (None if out else layout.store_of(path)) or layout.output_folder(out)
    plan = read_plans(store).get(new.case.name, Plan([]))
    if replaced and not any(each.run_id == new.run_id for each in plan.publications):
        raise InputError(f"{path} was never published, so it replaced nothing.")
    matches = _in_force(new, plan.before(new.run_id) if replaced else plan, store)
    if not matches:
        raise InputError(
            f"{path}: no plan of {new.case.name} in {store} {'was' if replaced else 'is'} in force "
            "during its horizon. To compare two runs, name both."
        )
    if all(match.old.run_id == new.run_id for match in matches):
        log.info("%s is the plan in force. --replaced shows what it changed.", path)
    return difference(new, matches)


def against_the_plan(path: Path, new: Solution) -> Difference | None:
    """For the report: what the run would change or, once published, what it did change."""
    if (store := layout.store_of(path)) is None:
        return None
    try:
        plan = read_plans(store).get(new.case.name, Plan([]))
        matches = _in_force(new, plan.before(new.run_id), store)
    except InputError as error:
        log.warning("%s: the report cannot say what changed. %s", path, error)
        return None
    return difference(new, matches) if matches else None


def draw(found: Difference, path: Path) -> None:
    """Write the difference as a page."""
    from hydro.reporting.difference import difference_page

    write_named_file(path, difference_page(found))


def _in_force(new: Solution, plan: Plan, store: Path) -> list[Match]:
    if new.case.settings.start is None:
        return []
    slots = new.slots(plan.moment(datetime.fromisoformat(new.case.settings.start)))
    spans = plan.within(slots[0].begin, slots[-1].end)
    runs = {span.publication.run_id: published_solution(store, span.publication) for span in spans}
    return list(matched(slots, [slot for span in spans for slot in plan.slots_of(span)], runs))


def _of_two(old: Solution, new: Solution) -> Difference:
    """By the clock if their horizons overlap, and else from the start of each."""
    runs, matches = {old.run_id: old}, []
    if old.case.settings.start and new.case.settings.start:
        starts = [datetime.fromisoformat(str(run.case.settings.start)) for run in (old, new)]
        if not all(start.tzinfo for start in starts):
            starts = [start.replace(tzinfo=UTC) for start in starts]
        lead = round((starts[1] - starts[0]).total_seconds() / 60)
        matches = list(matched(new.slots(lead), old.slots(), runs))
        if not matches:
            log.warning("The two runs share no time, so each is taken from its own start.")
    return difference(new, matches or list(matched(new.slots(), old.slots(), runs)))
