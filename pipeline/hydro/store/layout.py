"""Where things lie in the output folder, and the notes that tell the history what has changed.

store.json       the format of the whole
cases/NAME/      case.json
runs/RUN_ID/     run.json, case.json, the CSV files; later verdict.json and report.html
published/       NUMBER-RUN_ID.json, for each time that a run was put in force
bids/ID/         bid.json, bid.csv, and a run for each scenario
values/ID/       value.json, cuts.csv, and the simulation
backtests/ID/    a store of its own
studies/ID/      study.html, study.json
history.duckdb   the index of runs/, published/, bids/ and values/
.pending/        a note for each change that the history has yet to see
.drafts/         folders still being written
"""

import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex

from hydro.store import documents
from hydro.store.atomic import write_file, writing
from hydro_schemas.outputs import GENERATIONS, SCHEDULE

STORE_FORMAT = 3

CASES, RUNS, PUBLISHED, HISTORY = "cases", "runs", "published", "history.duckdb"
BIDS, VALUES, BACKTESTS = "bids", "values", "backtests"
RECORDED = (RUNS, BIDS, VALUES)
"""The folders whose contents are in the history."""
PENDING, DRAFTS, MARKER = ".pending", ".drafts", "store.json"

CASE_FILE, RECORD_FILE, VERDICT_FILE = "case.json", "run.json", "verdict.json"
# What a verdict vouches for.
RUN_FILES = (RECORD_FILE, CASE_FILE, *(f"{table.name}.csv" for table in (*SCHEDULE, GENERATIONS)))

# No write takes this long, so its writer was killed.
_ABANDONED_AFTER_S = 3600


def output_folder(out: str | Path | None) -> Path:
    return Path(out or os.environ.get("HYDRO_OUT") or "outputs")


def check_store(out: Path) -> int | None:
    """Refuse a store of a later release, and return the format of any other."""
    if not (out / MARKER).exists():
        return None
    return int(documents.load(out / MARKER, STORE_FORMAT)["format_version"])


def prepare_store(out: Path) -> None:
    if check_store(out) != STORE_FORMAT:
        with writing(out):
            out.mkdir(parents=True, exist_ok=True)
        write_file(out / MARKER, documents.dump({"format_version": STORE_FORMAT}))


def store_of(run: Path) -> Path | None:
    """The store that a run or a result lies in; None for one that was copied elsewhere."""
    runs = run.resolve().parent
    return runs.parent if runs.name in RECORDED and (runs.parent / MARKER).exists() else None


def run_ids(out: Path) -> list[str]:
    if not (out / RUNS).is_dir():
        return []
    with os.scandir(out / RUNS) as entries:
        return [entry.name for entry in entries if entry.is_dir() and entry.name[0] != "."]


def publication_files(out: Path) -> dict[str, int]:
    """The name of each, and the number that it begins with."""
    if not (out / PUBLISHED).is_dir():
        return {}
    with os.scandir(out / PUBLISHED) as entries:
        named = (re.fullmatch(r"([0-9]+)-.*\.json", entry.name) for entry in entries)
        return {match[0]: int(match[1]) for match in named if match}


@contextmanager
def changing(out: Path, run_id: str) -> Iterator[None]:
    """Leave a note for the history that this run changes.

    The note is written first, so that a kill cannot hide the change. It is closed last, and only a
    closed note is cleared, so that recording at the same moment cannot miss the change either.
    """
    prepare_store(out)
    note = out / PENDING / f"{run_id}.{token_hex(4)}.open"
    with writing(out):
        note.parent.mkdir(exist_ok=True)
        note.touch()
    try:
        yield
    finally:
        with suppress(OSError):  # A note that stays open is merely read again.
            note.rename(note.with_suffix(".closed"))


def pending(out: Path) -> dict[Path, str]:
    """Each note, and the run that it is about."""
    return {note: note.name.rsplit(".", 2)[0] for note in (out / PENDING).glob("*.*.*")}


def clear(out: Path, notes: dict[Path, str]) -> None:
    """Remove the notes that the history has seen, and what killed writers left behind."""
    for note in notes:
        if note.suffix == ".closed" or _abandoned(note):
            note.unlink(missing_ok=True)
    for draft in filter(_abandoned, (out / DRAFTS).glob("*")):
        shutil.rmtree(draft, ignore_errors=True)


def _abandoned(path: Path) -> bool:
    try:
        return time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S
    except FileNotFoundError:
        return False
