"""`hydro export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hydro.cli.options import Out, Quiet
from hydro.cli.streams import incoming
from hydro.errors import UsageError


def export(
    to: Annotated[
        Path, Option("--to", metavar="FILE", help="The .xlsx, .csv, .mps or .lp file to write.")
    ],
    run: Annotated[
        Path | None,
        Argument(
            metavar="[RUN]", help="A run; - reads standard input. Default: the plan in force."
        ),
    ] = None,
    day: Annotated[
        str | None,
        Option("--day", metavar="DAY", help="Only this day: 2026-03-01, today or tomorrow."),
    ] = None,
    case: Annotated[
        str | None, Option("--case", metavar="NAME", help="The case, if several have a plan.")
    ] = None,
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """Write a schedule for the control room, and print the file's path.

    It has a row per period, in local time, and a column for each thing's power, flows, levels
    and energy. An .mps or .lp file gets the run's program instead, for any other solver.

    \b
    Example:
      hydro export --day tomorrow --to tomorrow.xlsx
      hydro export RUN --to model.mps
    """
    from hydro.stages import export as stage

    runs = [] if run is None else list(incoming([run]))
    if run is not None and len(runs) != 1:
        raise UsageError(f"A file holds one run, and {len(runs)} arrived.")
    print(stage.export(*runs, to=to, day=day, case=case, out=out), flush=True)
