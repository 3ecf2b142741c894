"""`hydro report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from hydro.cli.batch import Batch
from hydro.cli.options import Json, Out, Quiet
from hydro.cli.streams import emit, incoming


def report(
    runs: Annotated[
        list[Path] | None,
        Argument(metavar="RUN...", help="Run folders. Default: the paths on standard input."),
    ] = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Write report.html into each run, and print its path.

    The page is one file that needs no network.

    \b
    Example:
      hydro solve inputs/paper | hydro verify | hydro report
    """
    from hydro.stages import report as stage
    from hydro.store.backlog import catch_up

    batch = Batch()
    for run in incoming(runs):
        with batch.item():
            [page] = stage.report(run)
            emit(page, {"run": str(run)}, as_json=as_json)
    catch_up(out)
    batch.finish()
