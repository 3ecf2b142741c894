"""`hydro verify`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hydro.cli.batch import Batch
from hydro.cli.options import Json, Out, Quiet
from hydro.cli.outcomes import holds
from hydro.cli.streams import emit, incoming
from hydro.cli.terminal import log

if TYPE_CHECKING:
    from hydro.schedule import Verdict


def verify(
    runs: Annotated[
        list[Path] | None,
        Argument(metavar="RUN...", help="Runs or bids. Default: the paths on standard input."),
    ] = None,
    case: Annotated[
        Path | None,
        Option(
            "--case",
            metavar="CASE",
            help="Check against this case, and record nothing. A RUN is then any folder with "
            "a run's CSV files, of which only the decisions are required.",
        ),
    ] = None,
    tolerance: Annotated[
        float,
        Option(
            help="Share of each limit's scale by which it may be missed. "
            "The history always holds the verdict at the default."
        ),
    ] = 1e-6,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Check every rule, record the verdict, and pass on only the runs that hold.

    A limit that gave way at its price is a miss: the run holds, and a warning lists it.

    \b
    Example:
      hydro solve inputs/paper | hydro verify
      hydro verify --case inputs/paper their-schedule --json
    """
    from hydro.stages import verify as stage
    from hydro.stages.ingest import open_case

    stage.check_tolerance(tolerance)
    against = None if case is None else open_case(case)
    batch, seen = Batch(), []
    try:
        for path in incoming(runs):
            seen.append(path)
            with batch.item():
                _announce(stage.judge(path, case=against, tolerance=tolerance), batch, as_json)
    finally:
        stage.record_verdicts(seen, out)
    batch.finish()


def _announce(verdict: "Verdict", batch: Batch, as_json: bool) -> None:
    if holds(verdict, batch):
        money = f"{'net revenue' if verdict.cost < 0 else 'cost'} {abs(verdict.cost):,.2f}"
        log.info("%s: every rule holds; %s", verdict.path, money)
    if verdict.verified or as_json:
        details = {
            "verified": verdict.verified,
            "cost": verdict.cost,
            "objective": verdict.objective,
            "violations": [asdict(violation) for violation in verdict.violations],
            "penalty_cost": verdict.penalty_cost,
            "misses": [asdict(miss) for miss in verdict.misses],
        }
        emit(verdict.path, details, as_json=as_json)
