"""Read a run that has a schedule, as it stands or as it was published."""

from pathlib import Path

from hydro.errors import InputError
from hydro.plans.figures import Solution
from hydro.plans.in_force import Publication
from hydro.store import layout
from hydro.store.folders import read_run
from hydro.store.verdicts import fingerprint, read_verdict


def read_solution(path: Path) -> Solution:
    run = read_run(path)
    if run.schedule is None:
        raise InputError(f"{path}: this run found no schedule ({run.record.status})")
    return Solution(run.record.run_id, run.case, run.schedule, read_verdict(path))


def published_solution(out: Path, publication: Publication) -> Solution:
    return read_solution(as_published(out, publication))


def as_published(out: Path, publication: Publication) -> Path:
    path = out / layout.RUNS / publication.run_id
    if fingerprint(path) != publication.fingerprint:
        raise InputError(
            f"{path} is in force, but was {'edited' if path.exists() else 'deleted'} after it was "
            "published. Restore it, or publish a run in its place."
        )
    return path
