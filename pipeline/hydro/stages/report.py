"""The fourth stage: runs in, pages out."""

from pathlib import Path

from hydro.plans.figures import Solution
from hydro.reporting.report import report_page
from hydro.schedule import Run
from hydro.stages.diff import against_the_plan
from hydro.store.atomic import write_file
from hydro.store.folders import read_run
from hydro.store.verdicts import read_verdict
from hydro.verifier import reserve_held

REPORT_FILE = "report.html"


def report(*runs: str | Path) -> list[Path]:
    """Write `report.html` into each run, and return the pages' paths.

    A run that is unverified, broken or without a schedule gets a page that says so.
    Raises InputError for a run that cannot be read.
    """
    pages = []
    for path in map(Path, runs):
        # The verdict is read last, so that an edit meanwhile voids it.
        run, verdict = read_run(path), read_verdict(path)
        solution = run.schedule and Solution(run.record.run_id, run.case, run.schedule, verdict)
        changed = against_the_plan(path, solution) if solution else None
        write_file(path / REPORT_FILE, report_page(run, verdict, _reserve(run), changed))
        pages.append(path / REPORT_FILE)
    return pages


def _reserve(run: Run) -> list[float]:
    needed = any(run.case.load["reserve_mw"])
    return reserve_held(run.case, run.schedule) if run.schedule and needed else []
