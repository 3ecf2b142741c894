"""`hydro publish`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from hydro.cli.batch import Batch
from hydro.cli.options import Json, Out, Quiet
from hydro.cli.streams import emit, incoming


def publish(
    runs: Annotated[
        list[Path] | None,
        Argument(metavar="RUN...", help="Verified runs. Default: the paths on standard input."),
    ] = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Put each verified run in force over its horizon, and print its path.

    Where runs overlap, the one published last holds. So publishing an earlier run again rolls
    back. A warning names the later plans that no longer follow on.

    \b
    Example:
      hydro solve inputs/month | hydro verify | hydro publish
    """
    from hydro.stages.publish import publishing

    batch = Batch()
    with publishing(out) as publisher:
        for run in incoming(runs):
            with batch.item():
                details = vars(publisher.publish(run)).copy()
                emit(details.pop("path"), details, as_json=as_json)
    batch.finish()
