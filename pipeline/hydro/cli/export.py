"""`hydro export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hydro.cli.options import Out, Quiet
from hydro.cli.streams import incoming
from hydro.errors import UsageError


def export(
    to: Annotated[
        Path,
        Option("--to", metavar="FILE", help="The .xlsx, .csv, .json, .mps or .lp file to write."),
    ],
    run: Annotated[
        Path | None,
        Argument(
            metavar="[RUN]",
            help="A run or a bid; - reads standard input. Default: the plan in force.",
        ),
    ] = None,
    day: Annotated[
        str | None,
        Option("--day", metavar="DAY", help="Only this day: 2026-03-01, today or tomorrow."),
    ] = None,
    case: Annotated[
        str | None, Option("--case", metavar="NAME", help="The case, if several have a plan.")
    ] = None,
    auction: Annotated[
        str | None, Option(metavar="ID", help="For a bid's .json: the exchange's auctionId.")
    ] = None,
    portfolio: Annotated[
        str | None, Option(metavar="NAME", help="For a bid's .json: your portfolio.")
    ] = None,
    area: Annotated[
        str | None, Option(metavar="CODE", help="For a bid's .json: the area, such as SE2.")
    ] = None,
    contracts: Annotated[
        str | None,
        Option(
            metavar="NAMES",
            help="For a bid: a pattern such as 'SE2-{period:02}', or a file with a contract's "
            "name on each line.",
        ),
    ] = None,
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """Write a schedule for the control room, or a bid for the exchange, and print the file's path.

    A schedule has a row per period, in local time, and a column for each thing's power, flows,
    levels and energy. An .mps or .lp file gets the run's program instead, for any other solver.

    A bid becomes Nord Pool's price matrix or, in a .json file, its curve orders. There a purchase
    is positive.

    \b
    Example:
      hydro export --day tomorrow --to tomorrow.xlsx
      hydro export BID --to matrix.xlsx
      hydro export RUN --to model.mps
    """
    from hydro.stages import export as stage

    runs = [] if run is None else list(incoming([run]))
    if run is not None and len(runs) != 1:
        raise UsageError(f"A file holds one run, and {len(runs)} arrived.")
    names = {"auction": auction, "portfolio": portfolio, "area": area, "contracts": contracts}
    print(stage.export(*runs, to=to, day=day, case=case, out=out, **names), flush=True)
