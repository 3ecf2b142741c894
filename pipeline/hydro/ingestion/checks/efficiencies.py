"""Efficiencies, which any table may give as shares or in percent."""

from decimal import Decimal

from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import GIVEN, Checked
from hydro.ingestion.files.grid import ROW
from hydro_schemas.inputs import INPUTS, STANDING
from hydro_schemas.kinds import BY_TABLE

# Nothing is this inefficient, so such a value is a share that strayed among percentages.
_LEAST_PLAUSIBLE_PERCENT = 2


def check_efficiencies(system: System) -> None:
    for name in STANDING:
        for field in INPUTS[name].fields:
            if field.quantity == "efficiency":
                with system.findings.gathering():
                    # A chart may fall to 0 at its edge. A thing that is always at 0 cannot work.
                    if name in BY_TABLE:
                        _refuse_zero(system[name], field.name)
                    for part in system[name].by_file():
                        _convert_percent(part, field.name)


def _refuse_zero(table: Checked, column: str) -> None:
    for row in table:
        if row[column] == 0:
            table.fault(row, column, "is not above 0")


def _convert_percent(table: Checked, column: str) -> None:
    """A column with a value above 1 is in percent. The default of a blank cell stays a share."""
    rows = [row for row in table if row[column] and column in row[GIVEN]]
    if all(row[column] <= 1 for row in rows):
        return
    read = "efficiencies are" if column == "efficiency" else f"{column} is"
    part, _ = table.sheet.part_of(rows[0][ROW])
    table.findings.note(f"{part.origin}: {read} read as percent")
    lowest = min(rows, key=lambda row: row[column])
    if lowest[column] < _LEAST_PLAUSIBLE_PERCENT:
        table.warn(lowest, column, "is read as percent, as the column has values above 1")
    for row in rows:
        # In decimals, so that 91.3 is the 0.913 that a file of shares would hold.
        row[column] = float(Decimal(repr(row[column])) / 100)
