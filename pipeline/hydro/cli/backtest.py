"""`hydro backtest`."""

from dataclasses import astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hydro.cli.batch import Batch
from hydro.cli.formats import Format, FormatOption, print_rows, print_sentences
from hydro.cli.options import After, Hours, Out, Quiet, Scenarios
from hydro.cli.search import with_search_options
from hydro.cli.streams import incoming
from hydro.cli.terminal import log, progress

if TYPE_CHECKING:
    from hydro.stages.solve import Job

_MONEY = ("revenue", "cost", "penalty_cost", "water_worth", "objective", "loss")
_STYLES = dict.fromkeys(_MONEY, "z,.2f") | {"imbalance_mwh": "z,.1f", "loss_share": "z.2%"}


@with_search_options
def backtest(
    day: Annotated[str, Option("--day", metavar="DAY", help="The first day, such as 2026-03-01.")],
    days: Annotated[int, Option("--days", min=1, help="How many days to live through.")],
    sources: Annotated[
        list[Path] | None,
        Argument(metavar="SOURCE...", help="As for bid. Default: the paths on standard input."),
    ] = None,
    hours: Hours = None,
    after: After = None,
    scenarios: Scenarios = None,
    *,
    job: "Job",
    form: FormatOption = Format.TABLE,
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """Live through past days of price_history, and say what bidding curves would have earned.

    Each day is bid for, cleared, scheduled and verified, and the next starts from its state. The
    curves are set beside one fixed schedule and perfect foresight. Nothing is published.

    \b
    Example:
      hydro backtest inputs/producer --day 2026-02-20 --days 7
    """
    from hydro.stages.backtest import Backtest, Score, summary
    from hydro.stages.run import Horizons
    from hydro.store.layout import output_folder

    batch, asked = Batch(), Horizons(list(incoming(sources)), day, days, hours, after)
    lived = Backtest(asked, job, scenarios, output_folder(out))
    with batch.item(), progress() as show:
        lived.live(show)
    if scores := lived.scores():
        log.info("The runs are in %s", lived.store)
        print_rows([field.name for field in fields(Score)], [*map(astuple, scores)], form, _STYLES)
        print_sentences(summary(scores), form)
    if job.interrupts.skipped:
        raise job.interrupts.end()
    batch.finish()
