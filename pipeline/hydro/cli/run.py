"""`hydro run`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hydro.cli import search
from hydro.cli.batch import Batch
from hydro.cli.options import After, Day, Days, From, Hours, Json, Out, Quiet
from hydro.cli.streams import incoming
from hydro.cli.terminal import log, progress
from hydro.cli.verify import RULE_BROKEN, explain


def run(
    sources: Annotated[
        list[Path] | None,
        Argument(metavar="SOURCE...", help="As for ingest. Default: the paths on standard input."),
    ] = None,
    day: Day = None,
    days: Days = 1,
    hours: Hours = None,
    start: From = None,
    after: After = None,
    publish: Annotated[
        bool, Option("--publish", help="Put the best verified run of each day in force.")
    ] = False,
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
      hydro run system forecast --day tomorrow --hours 48 --after latest --publish
      hydro run system forecast --from now --after latest
    """
    job = search.job_of(locals())

    from hydro.stages.run import Checked, Horizons, running
    from hydro.store.layout import output_folder

    batch, asked = Batch(), Horizons(list(incoming(sources)), day, days, hours, after, start)
    with (
        progress() as show,
        closing(running(asked, job, output_folder(out), publish=publish, progress=show)) as steps,
    ):
        for step in steps:
            if not isinstance(step, Checked):
                search.summarise(step, batch)
            elif step.verdict.verified:
                log.info("Every rule holds. The report is %s", step.page)
                search.emit_run(step.run, as_json=as_json)
            else:
                batch.fail(RULE_BROKEN, explain(step.verdict))
    batch.finish()
