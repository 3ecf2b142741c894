"""Find the runs that the history is behind on, without reading their files."""

import os
import re
import sys
import zlib
from collections.abc import Collection
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

from hydro.store import layout
from hydro.store.database import Connection
from hydro.store.definitions import FOLDERS, PUBLICATION_FILES, RESULT_FOLDERS, RUN_TABLES, SPANS
from hydro.store.shelves import SHELVES, Shelf

AMONG = "run_id IN (SELECT unnest(?::VARCHAR[]))"

_STAMPED = (*layout.RUN_FILES, layout.VERDICT_FILE)
_OF_THE_PLAN = re.compile(r"\b(published_\w+|publications|stale_plans)\b", re.IGNORECASE)
_OF_ANY_RUN = re.compile(
    rf"\b({'|'.join(RUN_TABLES)}|power_schedule|best_\w+|daily_comparison)\b", re.IGNORECASE
)


class Change(NamedTuple):
    run_id: str
    stamp: str | None
    """None if the folder is gone."""
    fingerprint: str | None
    """That of the content which the history holds; None for a new run."""


def changes(connection: Connection, out: Path, only: Collection[str] | None) -> list[Change]:
    """Among the runs named, or else among all, those that are new, changed or gone."""
    query = f"SELECT run_id, stamp, fingerprint FROM {FOLDERS.name}"
    runs = str(out / layout.RUNS)
    if only is None:
        rows, present = connection.execute(query).fetchall(), set(layout.run_ids(out))
    else:
        rows = connection.execute(f"{query} WHERE {AMONG}", [list(only)]).fetchall()
        present = {run_id for run_id in only if os.path.isdir(f"{runs}/{run_id}")}  # noqa: PTH112
    known = {run_id: (stamp, fingerprint) for run_id, stamp, fingerprint in rows}
    found = []
    for run_id in sorted(present | known.keys()):
        stamp = _stamp(f"{runs}/{run_id}") if run_id in present else None
        stamp_before, fingerprint = known.get(run_id, (None, None))
        if stamp != stamp_before:
            found.append(Change(run_id, stamp, fingerprint))
    return found


class ResultChange(NamedTuple):
    shelf: Shelf
    result_id: str
    stamp: str | None
    """None if the folder is gone."""


def result_changes(
    connection: Connection, out: Path, only: Collection[str] | None
) -> list[ResultChange]:
    """As `changes`, for bids and water values."""
    known = dict(connection.execute(f"SELECT folder, stamp FROM {RESULT_FOLDERS.name}").fetchall())
    found = []
    for shelf in SHELVES:
        read = {folder.partition("/")[2] for folder in known if folder.startswith(f"{shelf.name}/")}
        for result_id in sorted(read | set(shelf.ids(out)) if only is None else only):
            folder = f"{shelf.name}/{result_id}"
            files = (*shelf.files, layout.VERDICT_FILE)
            stamp = _stamp(f"{out}/{folder}", files) if (out / folder).is_dir() else None
            if stamp != known.get(folder):
                found.append(ResultChange(shelf, result_id, stamp))
    return found


def is_current(connection: Connection, out: Path, sql: str) -> bool:
    """Whether the history can answer. A query of the plan alone needs only the runs in force."""
    only = None
    if _OF_THE_PLAN.search(sql) and not _OF_ANY_RUN.search(sql):
        in_force = connection.execute(f"SELECT run_id FROM {SPANS.name}").fetchall()
        only = {*layout.pending(out).values(), *(run_id for (run_id,) in in_force)}
    is_behind = changes(connection, out, only) or result_changes(connection, out, None)
    return not (is_behind or plan_changed(connection, out))


def plan_changed(connection: Connection, out: Path) -> bool:
    return publications_read(connection) != set(layout.publication_files(out))


def publications_read(connection: Connection) -> set[str]:
    return {file for (file,) in connection.execute(f"FROM {PUBLICATION_FILES.name}").fetchall()}


def _stamp(run: str, files: Collection[str] = _STAMPED) -> str:
    """Changes with any edit, even one that puts the time of modification back."""
    marks = []
    # Listing first is quicker than asking for files that most runs lack; and Path is slow.
    with suppress(FileNotFoundError):
        for name in filter(os.listdir(run).__contains__, files):  # noqa: PTH208
            status = os.stat(f"{run}/{name}")  # noqa: PTH116
            # On Windows st_ctime is the time of creation, so only the content tells of an edit.
            on_windows = sys.platform == "win32"
            edit = zlib.crc32(Path(run, name).read_bytes()) if on_windows else status.st_ctime_ns
            marks.append(f"{name} {status.st_size} {status.st_mtime_ns} {edit}")
    return blake2b(" ".join(marks).encode(), digest_size=12).hexdigest()
