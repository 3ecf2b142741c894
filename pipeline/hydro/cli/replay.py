"""`hydro replay`."""

from contextlib import closing
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hydro.cli import outcomes
from hydro.cli.batch import Batch
from hydro.cli.formats import Format, FormatOption, print_rows, print_sentences
from hydro.cli.options import After, Day, Hours, Out, Quiet
from hydro.cli.search import with_search_options
from hydro.cli.streams import incoming
from hydro.cli.terminal import log, progress

if TYPE_CHECKING:
    from hydro.stages.solve import Job

_STYLES = dict.fromkeys(
    ("cost", "penalty_cost", "water_worth", "objective", "seconds", "water_left"), "z,.2f"
)


@with_search_options
def replay(
    days: Annotated[int, Option("--days", min=1, help="How many days to live through.")],
    sources: Annotated[
        list[Path] | None,
        Argument(metavar="SOURCE...", help="As for ingest. Default: the paths on standard input."),
    ] = None,
    day: Day = None,
    hours: Hours = None,
    after: After = None,
    *,
    job: "Job",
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
    from hydro.stages.replay import Replay, Total, ranking
    from hydro.stages.run import Horizons
    from hydro.store.layout import output_folder

    batch, asked = Batch(), Horizons(list(incoming(sources)), day, days, hours, after)
    replayed = Replay(asked, job, output_folder(out))
    with progress() as show, closing(replayed.runs(show)) as steps:
        for step in steps:
            outcomes.tell(step, batch)
    for (name, seed), chain in replayed.chains.items():
        if (done := len(chain.runs)) < days:
            log.error("%s, seed %d, failed on day %d and has no total.", name, seed, done + 1)

    totals, columns = replayed.totals(), [field.name for field in fields(Total)]
    if form is Format.TABLE:
        columns = [*columns[: columns.index("volumes")], "water_left"]
    print_rows(
        columns, [[getattr(each, name) for name in columns] for each in totals], form, _STYLES
    )
    print_sentences(ranking(totals), form)
    batch.finish()
