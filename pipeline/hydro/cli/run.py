"""`hydro run`."""

from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from hydro.cli import search
from hydro.cli.batch import Batch
from hydro.cli.options import After, Day, Days, Hours, Json, Out, Quiet
from hydro.cli.streams import incoming
from hydro.cli.terminal import log, progress
from hydro.cli.verify import RULE_BROKEN, explain

if TYPE_CHECKING:
    from hydro.stages.solve import Job, Solved


def run(
    sources: Annotated[
        list[Path] | None,
        Argument(metavar="SOURCE...", help="As for ingest. Default: the paths on standard input."),
    ] = None,
    day: Day = None,
    days: Days = 1,
    hours: Hours = None,
    after: After = None,
    method: search.Methods = None,
    seed: search.Seed = 0,
    trials: search.Trials = 1,
    population: search.Population = None,
    generations: search.Generations = None,
    time_limit: search.TimeLimit = None,
    gap: search.Gap = None,
    cold: search.Cold = False,
    penalty: search.Penalty = None,
    crossover: search.Crossover = None,
    elites: search.Elites = None,
    bits: search.Bits = None,
    workers: search.Workers = None,
    scheduler: search.Scheduler = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Ingest, solve, verify and report in one process, and print each run's path.

    With --after and --days, each day starts from the best run of the day before.

    \b
    Example:
      hydro run inputs/paper
      hydro run system forecast --day tomorrow --after latest
    """
    job = search.job_of(locals())

    from hydro.stages.ingest import first_day, ingest
    from hydro.store import history
    from hydro.store.layout import output_folder

    paths, folder, batch = list(incoming(sources)), output_folder(out), Batch()

    def finish(cases: list[Path]) -> list["Solved"]:
        runs = []
        with progress() as show:
            for solved in _verified(cases, job, folder, batch, show):
                search.emit_run(solved, as_json=as_json)
                runs.append(solved)
        return runs

    try:
        if after is None or days == 1:
            finish(ingest(*paths, day=day, days=days, hours=hours, after=after, out=out))
        else:
            first = first_day(*paths, day=day)
            for today in (first + timedelta(offset) for offset in range(days)):
                if not (
                    runs := finish(ingest(*paths, day=today, hours=hours, after=after, out=out))
                ):
                    log.error("%s has no schedule, so no day can follow it.", today)
                    break
                after = str(min(runs, key=lambda solved: solved.objective or 0.0).path)
    finally:
        history.record(folder)
    batch.finish()


def _verified(
    cases: list[Path],
    job: "Job",
    out: Path,
    batch: Batch,
    show: Callable[[str, float], None] | None,
) -> Iterator["Solved"]:
    from hydro.stages.report import report
    from hydro.stages.solve import solving
    from hydro.stages.verify import judge

    with closing(solving(map(job.open, cases), job, out, show)) as runs:
        for solved in runs:
            if not search.summarise(solved, batch):
                continue
            verdict = judge(solved.path)
            [page] = report(solved.path)
            if verdict.verified:
                log.info("Every rule holds. The report is %s", page)
                yield solved
            else:
                batch.fail(RULE_BROKEN, explain(verdict))
