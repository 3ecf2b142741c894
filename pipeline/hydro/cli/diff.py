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
    as_json: Annotated[bool, Option("--json", help="Print one JSON object, unrounded.")] = False,
    html: Annotated[
        Path | None, Option("--html", metavar="FILE", help="Also draw the changes as a page.")
    ] = None,
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """Show what a run changes: inputs, starts and stops, power, what is stored, and cost.

    One run is set against the plan in force. Only the time that both sides cover counts.

    \b
    Example:
      hydro run system forecast --from now --after latest | hydro diff
      hydro diff outputs/runs/OLD outputs/runs/NEW --html changes.html
    """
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
