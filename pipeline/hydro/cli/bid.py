"""`hydro bid`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from hydro.cli.batch import Batch
from hydro.cli.options import After, Day, Days, From, Hours, Json, Out, Quiet, Scenarios
from hydro.cli.outcomes import emit_result, holds
from hydro.cli.search import with_search_options
from hydro.cli.streams import incoming
from hydro.cli.terminal import log, progress
from hydro.prose import counted

if TYPE_CHECKING:
    from hydro.stages.bid import StoredBid
    from hydro.stages.solve import Job


@with_search_options
def bid(
    sources: Annotated[
        list[Path] | None,
        Argument(metavar="SOURCE...", help="As for ingest. Default: the paths on standard input."),
    ] = None,
    day: Day = None,
    days: Days = 1,
    hours: Hours = None,
    start: From = None,
    after: After = None,
    scenarios: Scenarios = None,
    *,
    job: "Job",
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Make a day's bid curves before its prices are known, and print the bid's folder.

    The scenarios are those of market, or are made from price_history. The bid is verified and
    recorded. --time-limit and --gap are those of the whole bid.

    \b
    Example:
      hydro bid inputs/producer
      hydro bid system forecast --day tomorrow --hours 48 --after latest
    """
    from hydro.stages.bid import bidding
    from hydro.stages.run import Horizons
    from hydro.store.layout import output_folder

    batch, asked = Batch(), Horizons(list(incoming(sources)), day, days, hours, after, start)
    with progress() as show:
        for stored in bidding(asked, job, scenarios, output_folder(out), show):
            _summarise(stored)
            if holds(stored.verdict, batch):
                log.info("Every rule holds. The report is %s", stored.path / "report.html")
                emit_result(stored, as_json=as_json)
    batch.finish()


def _summarise(bid: "StoredBid") -> None:
    figures = [
        f"expected revenue {bid.revenue:,.2f}",
        f"imbalance {bid.imbalance_mwh:,.1f} MWh",
        f"objective {bid.objective:,.2f}",
    ]
    if bid.lower_bound is not None:
        figures.append(f"proven gap {bid.objective - bid.lower_bound:z,.2f} ({bid.gap:z.4%})")
    title = " ".join(filter(None, (bid.case_name, bid.day)))
    scenarios = counted(bid.scenarios, "scenario")
    log.info("%s, %s: %s, in %.2f s.", title, scenarios, ", ".join(figures), bid.seconds)
