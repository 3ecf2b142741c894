"""Write a run or the plan in force for the control room, or a run's program for a solver."""

import logging
import os
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path

from hydro.errors import InputError, UsageError
from hydro.plans.figures import Solution
from hydro.plans.in_force import Slot
from hydro.prose import listing
from hydro.reporting.dispatch import dispatch_of
from hydro.reporting.export import as_csv, as_workbook, columns_of
from hydro.stages.selection import chosen_plan
from hydro.store import layout
from hydro.store.atomic import write_named_file
from hydro.store.folders import read_run
from hydro.store.shelves import BIDS
from hydro.store.solutions import published_solution, read_solution

log = logging.getLogger("hydro")

_SCHEDULES = (".xlsx", ".csv")
_PROGRAMS = (".mps", ".lp")

Selection = tuple[list[Slot], dict[str, Solution]]


def export(
    run: str | Path | None = None,
    *,
    to: str | Path,
    day: date | str | None = None,
    case: str | None = None,
    out: str | Path | None = None,
    auction: str | None = None,
    portfolio: str | None = None,
    area: str | None = None,
    contracts: str | Path | None = None,
) -> Path:
    """Write a run or, without one, the plan in force to an .xlsx or .csv file; return its path.

    `day` keeps one day, and may be "today" or "tomorrow". `case` names the case, if several have
    a plan. Raises InputError if there is nothing to write, and then leaves the file as it was.

    An .mps or .lp file gets the run's program instead, for any solver.

    A bid is written as Nord Pool's price matrix, or to a .json file as its curve orders. The last
    four arguments are the names that go with it.
    """
    path = Path(to)
    if run is not None and BIDS.holds(Path(run)):
        from hydro.stages.orders import export_bid

        if day is not None or case is not None:
            raise UsageError(f"{run} is the bid of one day: give it without --day or --case.")
        export_bid(
            Path(run), path, auction=auction, portfolio=portfolio, area=area, contracts=contracts
        )
        return path
    if any((auction, portfolio, area, contracts)):
        raise UsageError("--auction, --portfolio, --area and --contracts are for a bid.")
    if path.suffix.lower() in _PROGRAMS:
        if run is None or day is not None or case is not None:
            raise UsageError(f"--to {path}: a program is that of one run, without --day or --case.")
        _write_program(Path(run), path)
        return path
    if path.suffix.lower() not in _SCHEDULES:
        raise UsageError(f"--to {path}: the name has to end in .xlsx, .csv, .mps or .lp.")
    target = Path(os.path.realpath(path))
    if target.name in layout.RUN_FILES and (target.parent / layout.RECORD_FILE).exists():
        raise UsageError(f"--to {path}: that is one of the run's own files.")
    if run is None:
        selection = _of_the_plan(layout.output_folder(out), case, day)
    elif case is None:
        selection = _of_a_run(Path(run), day)
    else:
        raise UsageError("--case chooses among the plans in force. Give it or a run, not both.")
    columns = columns_of(*selection)
    if path.suffix.lower() == ".csv":
        write_named_file(path, as_csv(columns))
    else:
        write_named_file(path, as_workbook(columns, dispatch_of(*selection)))
    return path


def _write_program(run: Path, path: Path) -> None:
    """Also of a run without a schedule, whose program another solver may be asked about."""
    from hydro.solver.export import program_file

    text, caveat = program_file(read_run(run).case, path.suffix.lower())
    write_named_file(path, text)
    if caveat:
        log.warning("%s: %s", path, caveat)


def _of_a_run(path: Path, day: date | str | None) -> Selection:
    run = read_solution(path)
    if run.verdict is None:
        log.warning("%s is not verified as it stands", path)
    elif not run.verdict.verified:
        rule = run.verdict.violations[0].rule
        raise InputError(f"{path} is not exported: it breaks the rule {rule}.")
    slots = run.slots()
    if day is not None:
        wanted = _date(day, slots[0].time.tzinfo if slots[0].time else None)
        slots = [slot for slot in slots if slot.time and slot.time.date() == wanted]
        if not slots:
            raise InputError(f"{path} has no period on {wanted}.")
    return slots, {run.run_id: run}


def _of_the_plan(out: Path, case: str | None, day: date | str | None) -> Selection:
    plan = chosen_plan(out, case, "export")
    name, wanted = plan.publications[0].case_name, None if day is None else _date(day, plan.zone)
    in_force = list(plan.slots(wanted, wanted))
    if not in_force:
        last = plan.words(plan.spans[-1])
        raise InputError(f"{name} has no plan for {wanted}. Its last one is for {last}.")
    publications = dict.fromkeys(publication for publication, _ in in_force)
    runs = {each.run_id: published_solution(out, each) for each in publications}
    slots = [slot for _, slot in in_force]

    edges = [(slot.begin, slot.end) for slot in slots]
    if wanted:
        begin, end = (plan.moment(datetime.combine(wanted + timedelta(n), time())) for n in (0, 1))
        edges = [(begin, begin), *edges, (end, end)]
    if missing := sum(max(0, after[0] - before[1]) for before, after in pairwise(edges)):
        log.warning("%s: %g h have no plan, and so no rows.", name, missing / 60)
    if stale := [span for span in plan.within(slots[0].begin, slots[-1].end) if span.stale_since]:
        log.warning("%s: the plan is stale for %s.", name, listing(map(plan.words, stale), 3))
    return slots, runs


def _date(day: date | str, zone: tzinfo | None) -> date:
    from hydro.ingestion import named_day

    return named_day(day, zone)
