"""The fourth stage: runs in, pages out."""

from pathlib import Path

from hydro.reporting.report import report_page
from hydro.store.folders import read_run, write_file
from hydro.store.verdicts import read_verdict

REPORT_FILE = "report.html"


def report(*runs: str | Path) -> list[Path]:
    """Write `report.html` into each run, and return the pages' paths.

    A run that is unverified, broken or without a schedule gets a page that says so.
    Raises InputError for a run that cannot be read.
    """
    pages = []
    for path in map(Path, runs):
        # The verdict is read last, so that an edit meanwhile voids it.
        write_file(path / REPORT_FILE, report_page(read_run(path), read_verdict(path)))
        pages.append(path / REPORT_FILE)
    return pages
