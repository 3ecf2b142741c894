"""`hydro replay`."""

from contextlib import closing
from dataclasses import fields
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hydro.cli import search
from hydro.cli.batch import Batch
from hydro.cli.formats import Format, FormatOption, print_rows, print_sentences
from hydro.cli.options import After, Day, Hours, Out, Quiet
from hydro.cli.streams import incoming
from hydro.cli.terminal import log, progress
from hydro.cli.verify import RULE_BROKEN, explain

_STYLES = dict.fromkeys(
    ("cost", "penalty_cost", "water_worth", "objective", "seconds", "water_left"), "z,.2f"
)


def replay(
    days: Annotated[int, Option("--days", min=1, help="How many days to live through.")],
    sources: Annotated[
        list[Path] | None,
        Argument(metavar="SOURCE...", help="As for ingest. Default: the paths on standard input."),
    ] = None,
    day: Day = None,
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
    form: FormatOption = Format.TABLE,
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """Schedule a span of days with each method, and compare the totals and the water left.

    Every day follows the day before of its own method and seed. Nothing is published.

    \b
    Example:
      hydro replay inputs/month --day 2026-03-01 --days 10 -m static -m dynamic --workers 2
    """
    job = search.job_of(locals())

    from hydro.comparison import Total, ranking
    from hydro.schedule import Verdict
    from hydro.stages.replay import Replay
    from hydro.stages.run import Horizons
    from hydro.store.layout import output_folder

    batch, asked = Batch(), Horizons(list(incoming(sources)), day, days, hours, after)
    replayed = Replay(asked, job, output_folder(out))
    with progress() as show, closing(replayed.runs(show)) as steps:
        for step in steps:
            if not isinstance(step, Verdict):
                search.summarise(step, batch)
            elif not step.verified:
                batch.fail(RULE_BROKEN, explain(step))
    for (name, its_seed), chain in replayed.chains.items():
        if (done := len(chain.runs)) < days:
            log.error("%s, seed %d, failed on day %d and has no total.", name, its_seed, done + 1)

    totals, columns = replayed.totals(), [field.name for field in fields(Total)]
    if form is Format.TABLE:
        columns = [*columns[: columns.index("volumes")], "water_left"]
    print_rows(
        columns, [[getattr(each, name) for name in columns] for each in totals], form, _STYLES
    )
    print_sentences(ranking(totals), form)
    batch.finish()
