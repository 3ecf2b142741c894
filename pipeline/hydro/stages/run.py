"""All the stages in one process, for one day or for a chain of days."""

import logging
from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path

from hydro.schedule import Verdict
from hydro.solver.budget import Progress
from hydro.stages.ingest import check_bids, first_day, ingest
from hydro.stages.publish import Publisher, check_day, publishing
from hydro.stages.repeats import Repeats
from hydro.stages.report import report
from hydro.stages.solve import Job, Solved, solving
from hydro.stages.verify import judge
from hydro.store import history

log = logging.getLogger("hydro")


@dataclass(frozen=True)
class Horizons:
    """What to ingest: the arguments of `ingest`."""

    sources: Sequence[Path]
    day: date | str | None = None
    days: int = 1
    hours: float | None = None
    after: str | Path | None = None
    start: datetime | str | None = None
    bid: Sequence[Path] = ()
    scenario: str | None = None

    def ingest(self, out: Path) -> list[Path]:
        options = {key: value for key, value in vars(self).items() if key != "sources"}
        return ingest(*self.sources, **options, out=out)

    def one_by_one(self) -> Iterator["Horizons"]:
        first = first_day(*self.sources, day=self.day, start=self.start)
        yield replace(self, day=self.day if self.start else first, days=1)
        for offset in range(1, self.days):
            yield replace(self, day=first + timedelta(offset), days=1, start=None)


@dataclass(frozen=True)
class Checked:
    run: Solved
    verdict: Verdict


Steps = Generator[Solved | Checked, None, Solved | None]


def running(
    asked: Horizons, job: Job, out: Path, *, publish: bool = False, progress: Progress | None = None
) -> Generator[Solved | Checked, None, None]:
    """Each run when it is solved and, if it has a schedule, again when it is checked.

    The best verified run of a day is the one that is published, and that the next day follows.
    """
    chained, after = asked.after is not None and asked.days > 1, asked.after
    check_bids(asked.bid, asked.days)
    repeats = Repeats()
    try:
        with publishing(out) as publisher:
            for today in asked.one_by_one() if chained else [asked]:
                with repeats.left_out():
                    cases = replace(today, after=after).ingest(out)
                best = yield from _steps(cases, job, out, publisher if publish else None, progress)
                if best is None:
                    if chained:
                        day = today.day or today.start
                        log.error("%s has no schedule, so no day can follow it.", day)
                    return
                after = best.path
    finally:
        history.record(out)


def _steps(
    paths: list[Path], job: Job, out: Path, publisher: Publisher | None, progress: Progress | None
) -> Steps:
    """Returns the best verified run of the last case."""
    if publisher:  # That should not cost a search first.
        check_day(job.open(paths[0]))
    tried: dict[str, list[Solved | None]] = defaultdict(list)
    best = None
    with closing(solving(map(job.open, paths), job, out, progress)) as runs:
        for run in runs:
            yield run
            checked = _checked(run) if run.status == "solved" else None
            rivals = tried[run.case_hash]
            rivals.append(run if checked and checked.verdict.verified else None)
            best = min(filter(None, rivals), key=lambda each: each.objective or 0.0, default=None)
            # Before the last path is printed, so that whoever reads it finds the new plan.
            if publisher and best and len(rivals) == job.trials * len(job.methods):
                publisher.publish(best.path)
            if checked:
                yield checked
    return best


def _checked(run: Solved) -> Checked:
    verdict = judge(run.path)
    report(run.path)
    return Checked(run, verdict)
