"""`hydro study`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from hydro.cli import search
from hydro.cli.formats import Rows, table_lines
from hydro.cli.options import Json, Out, Quiet
from hydro.cli.streams import emit
from hydro.cli.terminal import log, progress
from hydro.errors import EXIT_CODES

if TYPE_CHECKING:
    from hydro.experiments.claims import Claim
    from hydro.experiments.results import Study


def study(
    case: Annotated[Path, Argument(metavar="CASE", help="An ingested case, a run or a source.")],
    trials: Annotated[int, Option(help="Runs per variant.")] = 10,
    seed: search.Seed = 0,
    generations: search.Generations = None,
    workers: Annotated[
        int | None, Option(help="Trials side by side. Default: one per core.")
    ] = None,
    scheduler: search.Scheduler = None,
    out: Out = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Repeat the paper's experiments on a case, test its five claims, and print the page's path.

    The figures are kept beside the page, in study.json.

    \b
    Example:
      hydro study inputs/paper
      hydro study inputs/valve-zones --trials 30 --seed 100
    """
    from hydro.stages import study as stage

    with progress() as show:
        done = stage.study(
            case,
            trials=trials,
            seed=seed,
            generations=generations,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=show,
        )

    log.info("%s\n", "\n".join([*_tables(done.study), *_verdicts(done.claims)]))
    for note in done.study.notes:
        log.warning("%s", note)
    details = {
        "figures": str(done.page.with_name(stage.FIGURES_FILE)),
        "claims": [claim.outcome for claim in done.claims],
    }
    emit(done.page, details, as_json=as_json)
    for record in done.errors:
        log.error("%s, seed %d: %s", record.method, record.seed, record.message)
    if done.errors:
        raise Exit(EXIT_CODES["error"])


def _tables(found: "Study") -> Iterator[str]:
    from hydro.experiments.design import TABLES

    figures, blank = ["best", "mean", "worst"], (None,) * 3
    if found.printed:
        figures += [f"printed {figure}" for figure in figures]
    for table in TABLES:
        rows = [
            (
                variant.decoding,
                getattr(variant, table.factor),
                *(found.samples[variant].spread or blank),
                *found.printed.get(variant, blank),
            )
            for variant in table.variants
        ]
        yield f"Table {table.number}. {table.title}"
        yield _table(["decoding", table.factor, *figures], rows)
    yield "Table 8. Best schedules"
    yield _table(["method", "cost", "generations", "seconds"], found.table_8)
    if found.default and found.default.lower_bound is not None:
        yield f"No schedule can lie below {found.default.lower_bound:,.2f}.\n"


def _table(columns: list[str], rows: Rows) -> str:
    styles = dict.fromkeys(columns, ",.1f") | {"seconds": ".2f"}
    return "\n".join(table_lines(columns, rows, styles)) + "\n"


def _verdicts(claims: list["Claim"]) -> Iterator[str]:
    for place, claim in enumerate(claims, start=1):
        yield f"Claim {place}, {claim.outcome.upper()}: {claim.text}"
        for finding in claim.findings:
            yield (
                f"  {finding.outcome:9}  {finding.test.measure}: "
                f"{finding.estimate}, claimed {finding.claimed}"
            )
