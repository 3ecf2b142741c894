"""The record of what was published: a file for each time, which is never written again."""

from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from hydro.errors import InputError, UnreachableError
from hydro.plans.in_force import Plan, Publication, plans_of
from hydro.store import documents, layout
from hydro.store.atomic import write_file, writing

PUBLICATION_FORMAT = 2

_TURN_TIMEOUT_S = 60


def read_publication(out: Path, name: str, number: int) -> Publication:
    path = out / layout.PUBLISHED / name
    document = documents.load(path, PUBLICATION_FORMAT)
    with documents.parsing(path):
        del document["format_version"]
        publication = Publication(number=number, **document)
        datetime.fromisoformat(publication.published_at)
        Plan([publication]).days(publication)  # Any figure of the wrong kind fails here.
    return publication


def read_plans(out: Path) -> dict[str, Plan]:
    """The plan in force of each case that has one."""
    layout.check_store(out)
    try:
        every = [read_publication(out, *file) for file in layout.publication_files(out).items()]
    except documents.NewerFormatError:
        raise
    except InputError as error:
        raise InputError(
            f"{error}. Without it the plan in force is unknown: restore it, or delete it."
        ) from None
    return plans_of(every)


def append(out: Path, draft: Publication) -> Publication:
    """Give it the next number and the time. Publishers take turns, so none is overwritten."""
    folder = out / layout.PUBLISHED
    with layout.changing(out, draft.run_id), writing(folder):
        folder.mkdir(exist_ok=True)
        try:
            with FileLock(out / ".publish.lock", timeout=_TURN_TIMEOUT_S):
                return _write_next(out, draft)
        except Timeout:
            raise UnreachableError(f"{folder}: another hydro command is busy with it") from None


def _write_next(out: Path, draft: Publication) -> Publication:
    number = max(layout.publication_files(out).values(), default=0) + 1
    publication = replace(draft, number=number, published_at=datetime.now(UTC).isoformat())
    document = {"format_version": PUBLICATION_FORMAT} | asdict(publication)
    del document["number"]
    path = out / layout.PUBLISHED / f"{number:06}-{draft.run_id}.json"
    write_file(path, documents.dump(document))
    return publication
