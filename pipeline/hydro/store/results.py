"""Write a bid or water values into a store, and keep the verdict on it in its folder."""

import hashlib
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from secrets import token_hex

from hydro.errors import InputError
from hydro.schedule import Miss, Verdict, Violation
from hydro.store import documents, layout
from hydro.store.atomic import write_file, write_folder
from hydro.store.shelves import Shelf

VERDICT_FORMAT = 3


def new_id(word: str) -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%S}-{word}-{token_hex(5)}"


def write_result(shelf: Shelf, out: Path, result_id: str, files: Mapping[str, str]) -> Path:
    path = out / shelf.name / result_id
    with layout.changing(out, result_id):
        write_folder(path, files, drafts=out / layout.DRAFTS)
    return path


def fingerprint(shelf: Shelf, path: Path) -> str:
    digest = hashlib.sha256()
    for name in shelf.files:
        with suppress(InputError):  # Whoever reads the folder tells of a missing file.
            content = documents.read_bytes(path / name)
            digest.update(f"{name} {len(content)}\n".encode() + content)
    return digest.hexdigest()


def write_verdict(shelf: Shelf, verdict: Verdict, seen: str) -> None:
    """`seen` is the fingerprint from before it was read, so an edit meanwhile voids it."""
    path = verdict.path
    if read_verdict(shelf, path) == verdict:
        return
    document = {
        "format_version": VERDICT_FORMAT,
        "fingerprint": seen,
        "cost": verdict.cost,
        "objective": verdict.objective,
        "violations": [asdict(violation) for violation in verdict.violations],
        "misses": [asdict(miss) for miss in verdict.misses],
    }
    store = layout.store_of(path)
    with layout.changing(store, path.resolve().name) if store else nullcontext():
        write_file(path / layout.VERDICT_FILE, documents.dump(document))


def read_verdict(shelf: Shelf, path: Path) -> Verdict | None:
    """None if it was never verified, or was edited since."""
    file = path / layout.VERDICT_FILE
    try:
        document = documents.load(file, VERDICT_FORMAT)
        with documents.parsing(file):
            if document["fingerprint"] != fingerprint(shelf, path):
                return None
            violations = tuple(Violation(**each) for each in document["violations"])
            misses = tuple(Miss(**each) for each in document["misses"])
            return Verdict(path, document["cost"], document["objective"], violations, misses)
    except documents.NewerFormatError:
        raise
    except InputError:
        return None
