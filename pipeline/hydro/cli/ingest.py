"""`hydro ingest`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from hydro.cli.options import After, Bids, Day, Days, From, Hours, Json, Out, Quiet, Scenario
from hydro.cli.streams import emit, incoming


def ingest(
    sources: Annotated[
        list[Path] | None,
        Argument(
            metavar="SOURCE...",
            help="Folders, workbooks, single tables or a pglib-uc JSON file; a later one replaces "
            "what it repeats. "
            "Default: the paths on standard input.",
        ),
    ] = None,
    day: Day = None,
    days: Days = 1,
    hours: Hours = None,
    start: From = None,
    after: After = None,
    bid: Bids = None,
    scenario: Scenario = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Check the input files, and write one normalised case per day.

    \b
    Example:
      hydro ingest inputs/month --day 2026-03-01 --days 30
      hydro ingest system forecast --day tomorrow --after latest
      hydro ingest system forecast --from now --after latest
    """
    from hydro.stages import ingest as stage
    from hydro.store.backlog import catch_up

    paths = stage.ingest(
        *incoming(sources),
        day=day,
        days=days,
        hours=hours,
        start=start,
        after=after,
        bid=bid or (),
        scenario=scenario,
        out=out,
    )
    for path in paths:
        case = stage.open_case(path)
        details = {
            "case_name": case.name,
            "case_hash": case.hash,
            "day": case.day and case.day.isoformat(),
            "periods": case.settings.periods,
        }
        emit(path, details, as_json=as_json)
    catch_up(out)
