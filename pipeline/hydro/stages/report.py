"""The fourth stage: runs in, pages out."""

from pathlib import Path

from hydro.bids import Bid
from hydro.plans.figures import Solution
from hydro.reporting.report import report_page
from hydro.schedule import Run
from hydro.seasons import Valuation
from hydro.stages.diff import against_the_plan
from hydro.store import results
from hydro.store.atomic import write_file
from hydro.store.bids import read_bid
from hydro.store.folders import read_run
from hydro.store.shelves import BIDS, VALUES
from hydro.store.verdicts import read_verdict
from hydro.verifier import reserve_held

REPORT_FILE = "report.html"


def report(*runs: str | Path) -> list[Path]:
    """Write `report.html` into each run, bid or valuation, and return the pages' paths.

    A run that is unverified, broken or without a schedule gets a page that says so.
    Raises InputError for a run that cannot be read.
    """
    pages = []
    for path in map(Path, runs):
        if VALUES.holds(path):
            pages.append(report_valuation(path))
        else:
            pages.append(report_bid(path) if BIDS.holds(path) else _report_run(path))
    return pages


def report_bid(path: Path, bid: Bid | None = None) -> Path:
    """`bid` is what the folder holds, if that is at hand."""
    from hydro.reporting.bid import bid_page

    page = bid_page(bid or read_bid(path), results.read_verdict(BIDS, path))
    write_file(path / REPORT_FILE, page)
    return path / REPORT_FILE


def report_valuation(path: Path, valuation: Valuation | None = None) -> Path:
    from hydro.reporting.seasons import valuation_page
    from hydro.store.values import read_valuation

    page = valuation_page(valuation or read_valuation(path), results.read_verdict(VALUES, path))
    write_file(path / REPORT_FILE, page)
    return path / REPORT_FILE


def _report_run(path: Path) -> Path:
    # The verdict is read last, so that an edit meanwhile voids it.
    run, verdict = read_run(path), read_verdict(path)
    solution = run.schedule and Solution(run.record.run_id, run.case, run.schedule, verdict)
    changed = against_the_plan(path, solution) if solution else None
    write_file(path / REPORT_FILE, report_page(run, verdict, _reserve(run), changed))
    return path / REPORT_FILE


def _reserve(run: Run) -> list[float]:
    needed = any(run.case.load["reserve_mw"])
    return reserve_held(run.case, run.schedule) if run.schedule and needed else []
