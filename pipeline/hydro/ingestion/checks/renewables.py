"""Wind, sun and the like, which `renewables` declares, or else `availability` alone."""

from dataclasses import replace

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.checks.series import names_in
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import Checked
from hydro.ingestion.files.grid import ROW, as_text
from hydro_schemas.grids import AVAILABILITY
from hydro_schemas.kinds.source import SOURCE


def declare_sources(system: System) -> None:
    declared = system["renewables"]
    if declared or "availability" not in system:
        return
    system.declare("renewables", None)
    if not (sheet := system.open(AVAILABILITY, None)):
        system.declare("renewables", declared)
        return
    if "lines" in system:
        raise InputError(
            f"{sheet.origin}: with lines, its sources need a bus in a table renewables"
        )
    if "source" in sheet.cells:
        cells = sheet.cells.select(ROW, source=as_text(sheet.cells["source"])).drop_nulls()
        cells = cells.unique("source", keep="first", maintain_order=True)
    else:
        names = names_in(sheet)
        header = sheet.cells[ROW][0] - 1
        cells = pl.DataFrame({ROW: [header] * len(names), "source": names})
    system.declare(
        "renewables", Checked.read(replace(sheet, table=SOURCE.table, cells=cells), system.findings)
    )
