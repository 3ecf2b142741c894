"""`hydro value`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hydro.cli.batch import Batch
from hydro.cli.options import After, Json, Out, Quiet
from hydro.cli.outcomes import emit_result, holds
from hydro.cli.search import Scheduler
from hydro.cli.streams import incoming
from hydro.cli.terminal import log, progress


def value(
    sources: Annotated[
        list[Path] | None,
        Argument(metavar="SOURCE...", help="As for ingest. Default: the paths on standard input."),
    ] = None,
    day: Annotated[
        str | None,
        Option("--day", metavar="DAY", help="The first day: 2026-03-01, today or tomorrow."),
    ] = None,
    stages: Annotated[
        int | None,
        Option(help="How many, each of stage_h. Default: the whole of the series, or a year."),
    ] = None,
    after: After = None,
    skip_gaps: Annotated[
        bool, Option("--skip-gaps", help="Leave out the years in which a history has gaps.")
    ] = False,
    seed: Annotated[int, Option(help="Seed of the paths that are drawn.")] = 0,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="It stops sooner once the bound has settled. Default: 240."),
    ] = None,
    workers: Annotated[
        int | None, Option(help="Processes that make cuts side by side. Default: every core.")
    ] = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Work out what the water is worth over a season, and print the folder of its cuts.

    The scenarios are those of the series, or the past years of inflow_history and price_history.
    The folder is a source for hydro run and hydro bid. Ctrl-C keeps the cuts so far.

    \b
    Example:
      hydro run inputs/producer "$(hydro value inputs/producer --stages 26)"
      hydro value system --day tomorrow --stages 104 --after latest
    """
    from hydro.stages.solve import Job
    from hydro.stages.value import Asked, valuing
    from hydro.store.layout import output_folder

    job = Job.of(
        "memetic", seed=seed, trials=1, workers=workers, scheduler=scheduler, time_limit=time_limit
    )
    batch, asked = (
        Batch(),
        Asked(list(incoming(sources)), day, stages, after, skip_gaps, time_limit),
    )
    with progress() as show:
        found = valuing(asked, job, output_folder(out), show)
    if found.wetness is not None:
        log.info("Today is wetter than %.0f%% of the past years.", 100 * found.wetness)
    log.info(
        "%s: lower bound %s, simulated %s, after %s passes in %.2f s. %s",
        found.case_name,
        f"{found.lower_bound:,.2f}",
        f"{found.simulated:,.2f}",
        f"{found.iterations:,}",
        found.seconds,
        found.message,
    )
    if holds(found.verdict, batch):
        log.info("The simulated water balances. The report is %s", found.path / "report.html")
        emit_result(found, as_json=as_json)
    batch.finish()
