"""`hydro fit`."""

import csv
import io
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option, echo

from hydro.cli.options import Quiet
from hydro.cli.terminal import log


def fit(
    points: Annotated[
        Path, Argument(metavar="POINTS", help="A table of plant, volume, discharge and power_mw.")
    ],
    sheet: Annotated[str | None, Option(help="The sheet to read, in a workbook.")] = None,
    encoding: Annotated[str | None, Option(help="The file's encoding. Default: detected.")] = None,
    decimal: Annotated[
        Literal[".", ","] | None, Option(help="The decimal mark. Default: detected.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Fit each plant's output curve to measured points, and print c1 to c6 as CSV.

    \b
    Example:
      hydro fit points.csv > coefficients.csv
    """
    from hydro.ingestion.fitting import fit_curves

    curves = fit_curves(points, sheet=sheet, encoding=encoding, decimal=decimal)
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(["plant", "c1", "c2", "c3", "c4", "c5", "c6"])
    for curve in curves:
        writer.writerow([curve.plant, *curve.coefficients])
        log.info(
            "%s: largest error %.3g MW over %d points",
            curve.plant,
            curve.largest_error_mw,
            curve.points,
        )
    echo(table.getvalue().encode(), nl=False)
