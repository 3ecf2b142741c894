"""The second stage: cases in, runs out."""

import time
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from hydro.case import Case
from hydro.errors import UsageError
from hydro.schedule import Record
from hydro.solver.budget import Progress
from hydro.solver.options import Options, options_for
from hydro.solver.running.interrupts import Interrupts
from hydro.stages.ingest import open_case
from hydro.stages.verify import warn_of_misses
from hydro.store import history
from hydro.store.folders import write_run
from hydro.store.layout import output_folder, prepare_store

if TYPE_CHECKING:
    from hydro.solver.running.trial import Trial

RECORD_EVERY_SECONDS = 30
MOST_SEED = 2**62


@dataclass(frozen=True)
class Solved(Record):
    """A run's `run.json`, and the folder that it is in."""

    path: Path


@dataclass(frozen=True)
class Job:
    """What is to be done with each case, and where."""

    methods: Sequence[Options]
    seed: int = 0
    trials: int = 1
    workers: int | None = None
    scheduler: str | None = None
    interrupts: Interrupts = field(default_factory=Interrupts)

    def __post_init__(self) -> None:
        if not 0 <= self.seed <= MOST_SEED:
            raise UsageError(f"--seed is from 0 to {MOST_SEED}, not {self.seed}.")
        for flag, count in (("--trials", self.trials), ("--workers", self.workers)):
            if count is not None and count < 1:
                raise UsageError(f"{flag} is 1 or more, not {count}.")
        if self.workers and self.scheduler:
            raise UsageError("Give --workers or --scheduler: a cluster has its own workers.")

    @classmethod
    def of(
        cls,
        method: str | Sequence[str],
        *,
        seed: int,
        trials: int,
        workers: int | None,
        scheduler: str | None,
        **shaping: Any,
    ) -> Self:
        """From the arguments of `solve`. Each method takes its own of those in `shaping`."""
        methods = options_for([method] if isinstance(method, str) else method, shaping)
        return cls(methods, seed, trials, workers, scheduler)

    def open(self, path: Path, scenario: str | None = None) -> Case:
        case = open_case(path, scenario)
        for options in self.methods:
            options.check_size(case)
        return case


def solve(
    *cases: str | Path,
    method: str | Sequence[str] = "memetic",
    seed: int = 0,
    trials: int = 1,
    population: int | None = None,
    generations: int | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    abs_gap: float | None = None,
    cold: bool = False,
    penalty: str | None = None,
    crossover: str | None = None,
    elites: int | None = None,
    bits: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
) -> list[Solved]:
    """Write and record one run per case, method and trial, and return them in that order.

    Trial n has the seed `seed` + n. None stands for a method's default. A run that found no
    schedule is returned too: see its `status` and `message`. A warning tells of any misses.
    """
    job = Job.of(
        method,
        seed=seed,
        trials=trials,
        workers=workers,
        scheduler=scheduler,
        population=population,
        generations=generations,
        time_limit=time_limit,
        gap=gap,
        abs_gap=abs_gap,
        cold=cold,
        penalty=penalty,
        crossover=crossover,
        elites=elites,
        bits=bits,
    )
    runs = list(solving([job.open(Path(case)) for case in cases], job, output_folder(out)))
    # A command ends here anyway. A program that goes on would have swallowed the order to stop.
    if job.interrupts.terminated:
        raise job.interrupts.end()
    for run in runs:
        if run.status == "solved":
            warn_of_misses(run.path, in_brief=False)
    return runs


def solving(
    cases: Iterable[Case], job: Job, out: Path, progress: Progress | None = None
) -> Generator[Solved, None, None]:
    """Each run as soon as it is written. A signal that left trials undone then ends the caller."""
    from hydro.solver.running.trial import Trial

    def trials() -> Iterator[Trial]:
        for case in cases:
            # A folder that cannot be written should not cost a search first.
            prepare_store(out)
            for options in job.methods:
                yield from (Trial(case, options, job.seed + n) for n in range(job.trials))

    return recording(trials(), job, out, progress)


def recording(
    trials: Iterable["Trial | None"], job: Job, out: Path, progress: Progress | None
) -> Generator[Solved, None, None]:
    """As `solving`, for any trials. None among them waits for the runs before it."""
    from hydro.solver.running.workers import run_trials

    interrupts, recorded = job.interrupts, time.monotonic()
    try:
        with interrupts.caught():
            for run in run_trials(
                trials,
                workers=job.workers,
                scheduler=job.scheduler,
                interrupts=interrupts,
                progress=progress,
            ):
                record = replace(run.record, after_run_id=run.case.after_run_id)
                yield Solved(**vars(record), path=write_run(replace(run, record=record), out))
                if time.monotonic() - recorded > RECORD_EVERY_SECONDS:
                    history.record(out)
                    recorded = time.monotonic()
    finally:
        history.record(out)
    if interrupts.skipped:
        raise interrupts.end()
