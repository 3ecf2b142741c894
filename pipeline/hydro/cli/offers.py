"""`hydro offers`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hydro.cli.batch import Batch
from hydro.cli.formats import Format, FormatOption, print_rows
from hydro.cli.options import Quiet
from hydro.cli.streams import incoming
from hydro.errors import UsageError

_STYLES = dict.fromkeys(("mw", "from_mw", "to_mw", "discharge", "cost", "price"), "z.2f")


def offers(
    runs: Annotated[
        list[Path] | None,
        Argument(metavar="RUN...", help="Run folders. Default: the paths on standard input."),
    ] = None,
    plants: Annotated[
        list[str] | None,
        Option("--plant", metavar="NAME", help="Only this plant. Repeatable."),
    ] = None,
    form: FormatOption = Format.TABLE,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object a line.")] = False,
    quiet: Quiet = False,
) -> None:
    """Price each plant's steps up and down from a run, for intraday and balancing offers.

    A step's cost per MWh counts the water's value down the river, and starts. Reserve that the run
    holds is not offered.

    \b
    Example:
      hydro run inputs/reserves | hydro offers
      hydro offers RUN --plant Upper --format csv
    """
    from hydro.plans.margins.ladder import Offer
    from hydro.stages import offers as stage

    if as_json and form is Format.CSV:
        raise UsageError("Give --json or --format csv, not both.")
    batch, found = Batch(), []
    for path in incoming(runs):
        with batch.item():
            found.append(stage.offers(path, plants or ()))

    columns = [*Offer._fields, "run_id"]
    rows = [[*offer, run_id] for run_id, ladders in found for offer in ladders]
    if as_json:
        for row in rows:
            print(json.dumps(dict(zip(columns, row, strict=True)), ensure_ascii=False))
    elif found:
        if form is not Format.JSON:
            rows = [[", ".join(c) if isinstance(c, tuple) else c for c in row] for row in rows]
        if form is Format.TABLE and len(found) == 1:
            columns.remove("run_id")
        print_rows(columns, rows, form, _STYLES)
    batch.finish()
