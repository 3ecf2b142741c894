"""`hydro run`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hydro.cli import outcomes
from hydro.cli.batch import Batch
from hydro.cli.options import After, Bids, Day, Days, From, Hours, Json, Out, Quiet, Scenario
from hydro.cli.search import with_search_options
from hydro.cli.streams import incoming
from hydro.cli.terminal import log, progress

if TYPE_CHECKING:
    from hydro.stages.solve import Job


@with_search_options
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
    bid: Bids = None,
    scenario: Scenario = None,
    publish: Annotated[
        bool, Option("--publish", help="Put the best verified run of each day in force.")
    ] = False,
    *,
    job: "Job",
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
      hydro run system prices --day tomorrow --after latest --bid BID --publish
      hydro run system forecast --from now --after latest
    """
    from hydro.stages.report import REPORT_FILE
    from hydro.stages.run import Horizons, running
    from hydro.store.layout import output_folder

    batch = Batch()
    asked = Horizons(list(incoming(sources)), day, days, hours, after, start, bid or (), scenario)
    with (
        progress() as show,
        closing(running(asked, job, output_folder(out), publish=publish, progress=show)) as steps,
    ):
        for step in steps:
            if checked := outcomes.tell(step, batch):
                log.info("Every rule holds. The report is %s", checked.run.path / REPORT_FILE)
                outcomes.emit_run(checked.run, as_json=as_json)
    batch.finish()
