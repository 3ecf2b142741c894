"""Efficiency charts and output curves."""

from hydro.ingestion.checks.system import System


def check_charts(system: System) -> None:
    for chart, axis in ((system["efficiencies"], "head"), (system["curves"], "volume")):
        chart.check_unique(chart.key, axis, "discharge")
        for name, rows in chart.grouped("discharge").items():
            blank = [row for row in rows if row[axis] is None]
            if given := [row for row in rows if blank and row[axis] is not None]:
                system.findings.fault(
                    f"{chart.at(blank[0], axis)}: the cell is blank, "
                    f"though {chart.row_name(given[0])} gives a {axis} for {name}"
                )
