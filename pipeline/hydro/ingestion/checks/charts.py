"""Efficiency charts and output curves, and efficiencies given in percent."""

from decimal import Decimal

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


def convert_percent(system: System) -> None:
    """A column with a value above 1 is in percent."""
    for table in (system["turbines"], system["efficiencies"], system["pumps"]):
        rows = [row for row in table if row["efficiency"]]
        if all(row["efficiency"] <= 1 for row in rows):
            continue
        system.findings.note(f"{table.sheet.origin}: efficiencies are read as percent")
        lowest = min(rows, key=lambda row: row["efficiency"])
        if lowest["efficiency"] < 2:
            table.warn(lowest, "efficiency", "is read as percent, as the column has values above 1")
        for row in rows:
            # In decimals, so that 91.3 is the 0.913 that a file of shares would hold.
            row["efficiency"] = float(Decimal(repr(row["efficiency"])) / 100)
