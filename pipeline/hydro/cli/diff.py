"""`hydro diff`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hydro.cli.formats import Format, print_rows
from hydro.cli.options import Out, Quiet
from hydro.cli.streams import incoming
from hydro.cli.terminal import printable
from hydro.errors import UsageError
from hydro.prose import listing

_MOST_COLUMNS = 12


def diff(
    runs: Annotated[
        list[Path] | None,
        Argument(
            metavar="[OLD] RUN",
            help="A run, after the one to set it against. Default: the paths on standard input.",
        ),
    ] = None,
    replaced: Annotated[
        bool, Option("--replaced", help="Against the plan as it was before RUN was published.")
    ] = False,
    measured: Annotated[
        Path | None,
        Option(
            "--measured",
            metavar="FILE",
            help="Set RUN, or else the plan in force, against these readings of the meters.",
        ),
    ] = None,
    case: Annotated[
        str | None,
        Option("--case", metavar="NAME", help="With --measured: the case, if several have a plan."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object, unrounded.")] = False,
    html: Annotated[
        Path | None, Option("--html", metavar="FILE", help="Also draw the changes as a page.")
    ] = None,
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """Show what a run changes: inputs, starts and stops, power, what is stored, and cost.

    One run is set against the plan in force. Only the time that both sides cover counts.

    --measured shows each day's deviations from the plan, and the inflow that the levels imply.

    \b
    Example:
      hydro run system forecast --from now --after latest | hydro diff
      hydro diff outputs/runs/OLD outputs/runs/NEW --html changes.html
      hydro diff --measured meters.csv
    """
    if measured is not None:
        if replaced or html is not None:
            raise UsageError("--replaced and --html are for two plans, and not for --measured.")
        _against_meters(measured, runs, case, out, as_json=as_json)
        return
    if case is not None:
        raise UsageError("--case goes with --measured. A run is set against its own case's plan.")

    from hydro.stages import diff as stage

    paths = list(incoming(runs))
    if len(paths) not in (1, 2):
        raise UsageError(f"Give one run or two, not {len(paths)}.")
    found = stage.diff(*paths, replaced=replaced, out=out)
    if html is not None:
        stage.draw(found, html)
    if as_json:
        print(json.dumps(found.document, ensure_ascii=False, default=vars), flush=True)
        return

    from hydro.reporting.difference import Changes

    changes = Changes(found)
    print(printable("\n".join([changes.scope, *changes.summary])))
    for table in changes.tables(_MOST_COLUMNS):
        print(f"\n{printable(table.title)}")
        print_rows(
            table.columns, table.rows, Format.TABLE, dict.fromkeys(table.columns, table.style)
        )


def _against_meters(
    file: Path, runs: list[Path] | None, case: str | None, out: Path | None, *, as_json: bool
) -> None:
    from hydro.reporting.deviations import tables_of
    from hydro.stages.measured import against_meters

    paths = list(incoming(runs)) if runs else []
    if runs and len(paths) != 1:
        raise UsageError(f"--measured takes one run or none, not {len(paths)}.")
    found = against_meters(file, *paths, case=case, out=out)
    if as_json:
        print(json.dumps(found.document, ensure_ascii=False, default=vars), flush=True)
        return
    print(printable(f"{found.case.name}: {file} against {listing(found.against, 3)}"))
    for table in tables_of(found):
        print(f"\n{printable(table.title)}")
        print_rows(table.columns, table.rows, Format.TABLE, table.styles)
