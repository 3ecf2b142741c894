"""The matrix of transmission losses."""

from dataclasses import replace

import numpy as np

from hydro.ingestion.cells.references import check_unique
from hydro.ingestion.cells.sheet import Row, Sheet
from hydro.ingestion.cells.values import read_values
from hydro.ingestion.files.grid import ROW
from hydro.ingestion.findings import Findings
from hydro_schemas.fields import Table, number

COEFFICIENT = number("coefficient", "1/MW", "An entry of the B matrix.", required=True)


def read_losses(sheet: Sheet, findings: Findings) -> list[Row]:
    """A row per generator, whose `coefficients` are in the order of the names."""
    rows = read_values(sheet, findings)
    check_unique(rows, ["name"], findings)
    named = {row["name"]: row for row in rows.rows() if row["name"] is not None}
    columns = {*sheet.spread.values()}
    for name in sorted(columns - {*named}):
        findings.fault(f"{sheet.origin}: {name} has a column and no row")
    for name in sorted({*named} - columns):
        findings.fault(f"{sheet.at(named[name][ROW], 'name')}: {name} has a row and no column")
    if not columns:
        return []

    cells = replace(sheet, table=Table("losses", "entry", (COEFFICIENT,))).stacked("generator")
    values = read_values(cells, findings).cells["coefficient"]
    entries = dict(zip(cells.cells.select(ROW, "generator").iter_rows(), values, strict=True))
    order = sorted(named)
    matrix = [[entries.get((named[a][ROW], b)) for b in order] for a in order]
    numbers = np.array(matrix, dtype=float)
    if not np.allclose(numbers, numbers.T, atol=0, equal_nan=True):
        findings.warn(f"{sheet.origin}: the matrix is not symmetric")
    return [named[name] | {"coefficients": row} for name, row in zip(order, matrix, strict=True)]
