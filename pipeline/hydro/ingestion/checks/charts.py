"""Efficiency charts and output curves."""

from hydro.ingestion.checks.system import System
from hydro.ingestion.files.grid import ROW


def check_charts(system: System) -> None:
    for chart, axis in ((system["efficiencies"], "head"), (system["curves"], "volume")):
        chart.check_unique(chart.key, axis, "discharge")
        for name, rows in chart.grouped("discharge").items():
            blank = [row for row in rows if row[axis] is None]
            if given := [row for row in rows if blank and row[axis] is not None]:
                system.findings.fault(
                    f"{chart.at(blank[0], axis)}: the cell is blank, "
                    f"though row {given[0][ROW]} gives a {axis} for {name}"
                )
