"""The matrix of transmission losses."""

from dataclasses import replace

import numpy as np

from hydro.ingestion.cells.headings import spread_field
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.cells.values import read_values
from hydro.ingestion.checks.names import refuse_ambiguous
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import Checked
from hydro.ingestion.files.grid import ROW
from hydro_schemas.fields import Table
from hydro_schemas.inputs import LOSSES


def read_losses(system: System) -> list[Row]:
    """A row per generator, whose `coefficients` are in the order of the names."""
    generators, findings = system.names("plants", "thermal"), system.findings
    if not (sheet := system.open(LOSSES, generators)):
        return []
    losses = Checked.read(sheet, findings)
    losses.check_known("name", generators, "plant or unit")
    losses.check_unique("name")
    named = losses.named()
    for name, row in named.items():
        if (generators or []).count(name) > 1:
            refuse_ambiguous(losses, row)
    columns = {*sheet.spread.values()}
    for name in sorted(columns - {*named}):
        findings.fault(f"{sheet.origin}: {name} has a column and no row")
    for name in sorted({*named} - columns):
        findings.fault(f"{sheet.at(named[name][ROW], 'name')}: {name} has a row and no column")
    if not columns:
        return []

    cells = replace(sheet, table=Table("losses", "entry", (spread_field(LOSSES),))).stacked(
        "generator"
    )
    values = read_values(cells, findings).cells["coefficient"]
    entries = dict(zip(cells.cells.select(ROW, "generator").iter_rows(), values, strict=True))
    order = sorted(named)
    matrix = [[entries.get((named[a][ROW], b)) for b in order] for a in order]
    numbers = np.array(matrix, dtype=float)
    if not np.allclose(numbers, numbers.T, atol=0, equal_nan=True):
        findings.warn(f"{sheet.origin}: the matrix is not symmetric")
    return [named[name] | {"coefficients": row} for name, row in zip(order, matrix, strict=True)]
