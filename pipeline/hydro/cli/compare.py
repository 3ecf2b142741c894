"""`hydro compare`."""

from dataclasses import fields
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hydro.cli.formats import Format, FormatOption, Rows, print_rows, print_sentences
from hydro.cli.options import Out, Quiet
from hydro.cli.terminal import log

if TYPE_CHECKING:
    from hydro.comparison import Comparison

_DAY = ["%Y-%m-%d"]
_STYLES = {"mean_gap": ".4%", "mean_seconds": ".2f"} | dict.fromkeys(
    (
        "best_cost",
        "mean_cost",
        "mean_objective",
        "mean_difference",
        "interval_low",
        "interval_high",
    ),
    ",.2f",
)


def compare(
    case: Annotated[
        str | None, Option("--case", metavar="CASE", help="Only this case: its name or its source.")
    ] = None,
    first: Annotated[
        datetime | None, Option("--from", metavar="DAY", formats=_DAY, help="The first day.")
    ] = None,
    last: Annotated[
        datetime | None, Option("--to", metavar="DAY", formats=_DAY, help="The last day.")
    ] = None,
    pairs: Annotated[
        bool, Option("--pairs", help="Print a row per pair of methods instead of one per day.")
    ] = False,
    form: FormatOption = Format.TABLE,
    html: Annotated[
        Path | None, Option("--html", metavar="FILE", help="Also draw the comparison as a page.")
    ] = None,
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """Set the methods side by side, day by day, and say which was cheaper over the days.

    \b
    Example:
      hydro compare --case month --from 2026-03-01 --to 2026-03-30
      hydro compare --html comparison.html
    """
    from hydro.stages import compare as stage

    comparison = stage.compare(
        case=case,
        first=first.date() if first else None,
        last=last.date() if last else None,
        out=out,
    )
    if html is not None:
        stage.draw(comparison, html)
    if not comparison.trials:
        log.warning("There is no verified run to compare.")
    print_rows(*(_by_pair(comparison) if pairs else _by_day(comparison, form)), form, _STYLES)
    print_sentences([*(pair.sentence for pair in comparison.pairs), *comparison.notes], form)


def _by_day(comparison: "Comparison", form: Format) -> tuple[list[str], Rows]:
    from hydro.comparison import Trials

    columns = [field.name for field in fields(Trials)]
    rows = [vars(group) for group in comparison.trials]
    if form is Format.TABLE:
        columns = [name for name in columns if name != "settings"]
        rows = [
            vars(group) | {"method": variant, "case_hash": group.case_hash[:8]}
            for group, variant in comparison.trials.items()
        ]
    return columns, [[row[name] for name in columns] for row in rows]


def _by_pair(comparison: "Comparison") -> tuple[list[str], Rows]:
    columns = ["case_name", "first", "second", "wins", "losses", "ties", "mean_difference"]
    rows = [
        [*(getattr(pair, name) for name in columns), *(pair.interval or (None, None))]
        for pair in comparison.pairs
    ]
    return [*columns, "interval_low", "interval_high"], rows
