"""Set a run, or the plan in force, against the meters."""

import logging
from pathlib import Path

from hydro.errors import InputError, UsageError
from hydro.ingestion import read_meters
from hydro.plans.figures import Solution
from hydro.plans.metered.deviations import Deviations, deviations
from hydro.plans.metered.minutes import start_of
from hydro.prose import listing
from hydro.stages.selection import chosen_plan
from hydro.store import layout
from hydro.store.solutions import published_solution, read_solution

log = logging.getLogger("hydro")


def against_meters(
    file: Path, run: Path | None = None, *, case: str | None = None, out: str | Path | None = None
) -> Deviations:
    """Without a run, the plan in force over the time that the file covers."""
    if run is not None and case is not None:
        raise UsageError("--case chooses among the plans in force. Give it or a run, not both.")
    found = _of_a_run(file, run) if run else _of_the_plan(file, layout.output_folder(out), case)
    gauged = {row.name for row in found.stored if row.kind == "plant"}
    if lone := sorted(gauged - {row.plant for row in found.inflows}):
        log.info("%s: no inflow is implied without two readings that tell a volume.", listing(lone))
    return found


def _of_a_run(file: Path, path: Path) -> Deviations:
    run = read_solution(path)
    if run.case.settings.start is None:
        raise InputError(f"{path} has no day, so no reading is of its time. Run it with --day.")
    slots = run.slots(start_of(run))
    meters = read_meters(file, run.case, slots[0].begin, slots[-1].end)
    return deviations(slots, {run.run_id: run}, meters)


def _of_the_plan(file: Path, out: Path, case: str | None) -> Deviations:
    plan = chosen_plan(out, case, "set against the meters")
    # The file is read by the names and units of the newest run. Older ones are opened if needed.
    newest = published_solution(out, plan.spans[-1].publication)
    meters = read_meters(file, newest.case, plan.spans[0].begin, plan.spans[-1].end)
    begin = min(own[0].begin for own in meters.values())
    end = max(own[-1].end for own in meters.values())
    # A lone reading may stand on the edge of a span.
    spans = plan.within(begin, end) or plan.within(begin - 1, end + 1)
    if not spans:
        raise InputError(f"{file}: {newest.case.name} has no plan for the time of its readings.")
    publications = dict.fromkeys(span.publication for span in spans)
    runs = {each.run_id: published_solution(out, each) for each in publications}
    for run in runs.values():
        _check_units(run, newest)
    return deviations([slot for span in spans for slot in plan.slots_of(span)], runs, meters)


def _check_units(run: Solution, newest: Solution) -> None:
    for key in ("volume_unit", "flow_unit", "level_unit"):
        old, new = (getattr(each.case.settings, key) for each in (run, newest))
        if old and new and old != new:
            raise InputError(
                f"The {key} of the plan changes from {old} in {run.run_id} to {new}. "
                "Name one run to set against the meters."
            )
