"""The last stage: verified runs in, the plan in force out."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from hydro.case import Case
from hydro.ctrl_c import ctrl_c_unmasked
from hydro.errors import InputError, UsageError
from hydro.plans.in_force import Publication
from hydro.store import history, layout, publications
from hydro.store.folders import read_case
from hydro.store.records import read_record
from hydro.store.verdicts import fingerprint, read_verdict

log = logging.getLogger("hydro")


@dataclass(frozen=True)
class Published(Publication):
    """The record of a publication, and the folder of its run."""

    path: Path


def publish(*runs: str | Path, out: str | Path | None = None) -> list[Published]:
    """Put each run in force, in the order given and in the store that it lies in.

    Warns of the plans that this leaves stale. Raises InputError for a run that is not verified as
    it stands, or has no day; those before it stay published.
    """
    with ctrl_c_unmasked(), publishing(out) as publisher:
        return [publisher.publish(Path(run)) for run in runs]


@dataclass
class Publisher:
    out: str | Path | None
    done: dict[Path, list[Publication]] = field(default_factory=dict)
    """By store."""

    def publish(self, path: Path) -> Published:
        draft, store = _draft(path), layout.store_of(path)
        if store is None or path.resolve().name != draft.run_id:
            raise InputError(
                f"{path} is not published: it has to lie in a store, as runs/{draft.run_id}."
            )
        if self.out and Path(self.out).resolve() != store:
            raise UsageError(f"{path} is not published: it lies in {store}, not in {self.out}.")
        publication = publications.append(store, draft)
        self.done.setdefault(store, []).append(publication)
        start = publication.start[:16].replace("T", " ")
        log.info("%s: %s is in force from %s.", publication.case_name, publication.run_id, start)
        return Published(**vars(publication), path=path)


@contextmanager
def publishing(out: str | Path | None) -> Iterator[Publisher]:
    """Stale plans are told of at the end, since the runs that follow may replace them."""
    publisher = Publisher(out)
    try:
        yield publisher
    finally:
        for store, done in publisher.done.items():
            history.record(store)
            _warn_of_stale(store, {publication.number for publication in done})


def check_day(case: Case) -> None:
    if case.settings.start is None:
        raise InputError(f"{case.name} has no day, so it cannot be published. Give it one: --day.")


def _draft(path: Path) -> Publication:
    seen, record, verdict = fingerprint(path), read_record(path), read_verdict(path)
    if record.status != "solved":
        raise InputError(f"{path} is not published: it found no schedule ({record.status}).")
    if verdict is None:
        raise InputError(
            f"{path} is not published: it was never verified, or was edited since. "
            "Pass it through hydro verify."
        )
    if not verdict.verified:
        raise InputError(
            f"{path} is not published: it breaks the rule {verdict.violations[0].rule}."
        )
    case = read_case(path)
    check_day(case)
    return Publication(
        number=0,
        published_at="",
        case_name=case.name,
        run_id=record.run_id,
        after_run_id=record.after_run_id,
        fingerprint=seen,
        start=str(case.settings.start),
        timezone=case.settings.timezone,
        step_minutes=case.settings.step_minutes,
        periods=case.settings.periods,
    )


def _warn_of_stale(store: Path, numbers: set[int]) -> None:
    try:
        plans = publications.read_plans(store)
    except InputError as error:  # The runs are published, and the exit code has to say so.
        log.warning("%s", error)
        return
    for case_name, plan in plans.items():
        if stale := [span for span in plan.spans if span.stale_since in numbers]:
            log.warning(
                "%s: these plans are stale, since the plan before them has changed:\n%s\n"
                "Schedule that time again with --after latest, and publish it.",
                case_name,
                "\n".join(f"  {plan.words(span)}: {span.publication.run_id}" for span in stale),
            )
