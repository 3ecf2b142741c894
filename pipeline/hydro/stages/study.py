"""Repeat the paper's experiments on a case.

The trials stay out of the history, where their dozen variants would swamp `hydro compare`.
"""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from secrets import token_hex

from hydro import __version__
from hydro.case import Case
from hydro.errors import EXIT_CODES, HydroError
from hydro.experiments.claims import Claim, claims_of
from hydro.experiments.design import VARIANTS, Variant
from hydro.experiments.document import document_of
from hydro.experiments.results import Study
from hydro.reporting.study import study_page
from hydro.schedule import Record, Run, Verdict
from hydro.solver.budget import Progress
from hydro.solver.options import Options, options_for
from hydro.stages.solve import Job
from hydro.store import documents, layout
from hydro.store.atomic import write_folder
from hydro.verifier import check

STUDIES, PAGE_FILE, FIGURES_FILE = "studies", "study.html", "study.json"
YARDSTICK_SECONDS = 30.0


class NoScheduleError(HydroError):
    """There is nothing to study, and the exit code is that of the run which shows it."""

    def __init__(self, record: Record) -> None:
        super().__init__(f"{record.case_name}: {record.message}")
        self.exit_code = EXIT_CODES[record.status]


@dataclass(frozen=True)
class Studied:
    study: Study
    claims: list[Claim]
    page: Path
    errors: list[Record]
    """The trials that a bug ended."""


def study(
    source: Path,
    *,
    trials: int,
    seed: int,
    generations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    progress: Progress | None = None,
) -> Studied:
    """Run each variant with the seeds from `seed` on, and write the page and the figures."""
    methods = [_options(variant, generations) for variant in VARIANTS]
    job = Job(methods, seed, trials, workers, scheduler)
    case, folder = job.open(source), layout.output_folder(out)
    layout.prepare_store(folder)

    plan = [variant for variant in VARIANTS for _ in range(trials)]
    with closing(_runs(case, job)) as runs:
        yardstick = next(runs)
        if yardstick.record.status == "infeasible":
            raise NoScheduleError(yardstick.record)
        records = [yardstick.record]
        verdict = _verdict(yardstick)
        default = yardstick.record if verdict and verdict.verified else None
        seeds = range(seed, seed + trials)
        found = Study(case, seeds, methods[0].population, methods[0].generations, default)
        for done, (variant, run) in enumerate(zip(plan, runs, strict=True), start=1):
            found.samples[variant].add(run, _verdict(run))
            records.append(run.record)
            if progress:
                progress(f"trial {done} of {len(plan)}: {variant}", done / len(plan))
    if yardstick.schedule is None and found.winner is None:
        raise NoScheduleError(yardstick.record)

    claims = claims_of(found)
    path = folder / STUDIES / f"{datetime.now(UTC):%Y%m%dT%H%M%S}-{token_hex(3)}"
    files = {
        PAGE_FILE: study_page(found, claims),
        FIGURES_FILE: documents.dump(document_of(found, claims, __version__)),
    }
    write_folder(path, files, drafts=folder / layout.DRAFTS)
    errors = [record for record in records if record.status == "error"]
    return Studied(found, claims, path / PAGE_FILE, errors)


def _options(variant: Variant, generations: int | None) -> Options:
    asked = {name: getattr(variant, name) for name in ("penalty", "crossover", "elites")}
    return options_for([variant.decoding], asked | {"generations": generations})[0]


def _runs(case: Case, job: Job) -> Generator[Run, None, None]:
    """First that of the default method, and then each variant's.

    Ctrl-C is not caught as in `solve`: a trial that it cut short would bias its variant.
    """
    from hydro.solver.running.processes import usable_cores
    from hydro.solver.running.trial import Trial
    from hydro.solver.running.workers import run_trials

    [default] = options_for(["memetic"], {"time_limit": YARDSTICK_SECONDS})
    trials = [Trial(case, default, job.seed)]
    trials += [Trial(case, o, job.seed + n) for o in job.methods for n in range(job.trials)]
    yield from run_trials(
        trials,
        workers=job.workers or usable_cores(),
        scheduler=job.scheduler,
        interrupts=job.interrupts,
        progress=None,
    )


def _verdict(run: Run) -> Verdict | None:
    return check(run.case, run.schedule, stated=run.record) if run.schedule else None
