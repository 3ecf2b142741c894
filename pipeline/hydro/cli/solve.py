"""`hydro solve`."""

from collections import deque
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from hydro.cli import outcomes
from hydro.cli.batch import Batch
from hydro.cli.options import Json, Out, Quiet, Scenario
from hydro.cli.search import with_search_options
from hydro.cli.streams import feeds_a_pipe, incoming
from hydro.cli.terminal import progress
from hydro.errors import HydroError

if TYPE_CHECKING:
    from hydro.case import Case
    from hydro.stages.solve import Job


@with_search_options
def solve(
    cases: Annotated[
        list[Path] | None,
        Argument(
            metavar="CASE...",
            help="Ingested cases, runs or raw sources. Default: the paths on standard input.",
        ),
    ] = None,
    scenario: Scenario = None,
    *,
    job: "Job",
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Write and record one run per case, method and trial.

    The first Ctrl-C, or SIGTERM, stops the search and keeps its best schedule. A warning tells of
    the limits that gave way at their price.

    \b
    Example:
      hydro solve inputs/operator-day --time-limit 10
      hydro ingest inputs/paper | hydro solve -m static -m dynamic --trials 10
    """
    from hydro.stages.solve import solving
    from hydro.stages.verify import warn_of_misses
    from hydro.store.layout import output_folder

    batch = Batch()
    # Cases are opened ahead of the runs. A failure waits its turn, so that the first comes first.
    queue: deque[HydroError | None] = deque()

    def opened() -> Iterator["Case"]:
        for path in incoming(cases):
            try:
                case = job.open(path, scenario)
            except HydroError as error:
                queue.append(error)
                tell_failures()
            else:
                queue.extend([None] * (job.trials * len(job.methods)))
                yield case

    def tell_failures() -> None:
        while queue and (error := queue[0]):
            batch.fail(error.exit_code, str(queue.popleft()))

    with progress() as show, closing(solving(opened(), job, output_folder(out), show)) as runs:
        for run in runs:
            if outcomes.summarise(run, batch):
                # In a pipe, verify is likely to follow with the whole list.
                with batch.item():
                    warn_of_misses(run.path, in_brief=feeds_a_pipe())
                outcomes.emit_run(run, as_json=as_json)
            queue.popleft()
            tell_failures()
    batch.finish()
