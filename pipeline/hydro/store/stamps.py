"""Find the runs that the history is behind on, without reading their files."""

import os
from collections.abc import Collection
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

from hydro.store import layout
from hydro.store.database import Connection
from hydro.store.definitions import FOLDERS, PUBLICATION_FILES

AMONG = "run_id IN (SELECT unnest(?::VARCHAR[]))"


class Change(NamedTuple):
    run_id: str
    stamp: str | None
    """None if the folder is gone."""
    fingerprint: str | None
    """That of the content which the history holds; None for a new run."""


def changes(connection: Connection, out: Path, only: Collection[str] | None) -> list[Change]:
    """Among the runs named, or else among all, those that are new, changed or gone."""
    query = f"SELECT run_id, stamp, fingerprint FROM {FOLDERS.name}"
    if only is None:
        rows, present = connection.execute(query).fetchall(), set(layout.run_ids(out))
    else:
        rows = connection.execute(f"{query} WHERE {AMONG}", [list(only)]).fetchall()
        present = {run_id for run_id in only if (out / layout.RUNS / run_id).is_dir()}
    known = {run_id: (stamp, fingerprint) for run_id, stamp, fingerprint in rows}
    runs, found = str(out / layout.RUNS), []
    for run_id in sorted(present | known.keys()):
        stamp = _stamp(f"{runs}/{run_id}") if run_id in present else None
        stamp_before, fingerprint = known.get(run_id, (None, None))
        if stamp != stamp_before:
            found.append(Change(run_id, stamp, fingerprint))
    return found


def plan_changed(connection: Connection, out: Path) -> bool:
    return publications_read(connection) != set(layout.publication_files(out))


def publications_read(connection: Connection) -> set[str]:
    return {file for (file,) in connection.execute(f"FROM {PUBLICATION_FILES.name}").fetchall()}


def _stamp(run: str) -> str:
    """Changes with any edit, even one that puts the time of modification back."""
    marks = []
    for name in (*layout.RUN_FILES, layout.VERDICT_FILE):
        try:
            status = os.stat(f"{run}/{name}")  # noqa: PTH116 - Path costs as much as the call.
        except FileNotFoundError:
            continue
        marks.append(f"{name} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}")
    return blake2b(" ".join(marks).encode(), digest_size=12).hexdigest()
