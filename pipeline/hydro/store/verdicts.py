"""A run's verdict, kept in its folder with a fingerprint of the files that it was passed on."""

import hashlib
from contextlib import nullcontext, suppress
from dataclasses import asdict
from pathlib import Path

from hydro.errors import InputError
from hydro.schedule import Miss, Verdict, Violation
from hydro.store import documents, layout
from hydro.store.atomic import write_file

VERDICT_FORMAT = 2


def fingerprint(run: Path) -> str:
    digest = hashlib.sha256()
    for name in layout.RUN_FILES:
        with suppress(InputError):  # A run has only the files that its case needs.
            content = documents.read_bytes(run / name)
            digest.update(f"{name} {len(content)}\n".encode() + content)
    return digest.hexdigest()


def write_verdict(verdict: Verdict, seen: str) -> None:
    """`seen` is the fingerprint from before the run was read, so an edit meanwhile voids it."""
    run = verdict.path
    if read_verdict(run) == verdict:
        return
    document = {
        "format_version": VERDICT_FORMAT,
        "fingerprint": seen,
        "cost": verdict.cost,
        "objective": verdict.objective,
        "violations": [asdict(violation) for violation in verdict.violations],
        "misses": [asdict(miss) for miss in verdict.misses],
    }
    store = layout.store_of(run)
    with layout.changing(store, run.resolve().name) if store else nullcontext():
        write_file(run / layout.VERDICT_FILE, documents.dump(document))


def read_verdict(run: Path) -> Verdict | None:
    """None if the run was never verified, or was edited since."""
    path = run / layout.VERDICT_FILE
    try:
        document = documents.load(path, VERDICT_FORMAT)
        with documents.parsing(path):
            if document["fingerprint"] != fingerprint(run):
                return None
            violations = tuple(Violation(**violation) for violation in document["violations"])
            misses = tuple(Miss(**miss) for miss in document.get("misses", ()))
            cost, objective = float(document["cost"]), float(document["objective"])
            return Verdict(run, cost, objective, violations, misses)
    except documents.NewerFormatError:
        raise
    except InputError:
        return None
