"""Level and tailwater tables, and levels that stand in for volumes."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import GIVEN, Checked
from hydro.ingestion.files.grid import ROW
from hydro_schemas.fields import LEVEL


def along(rows: Sequence[Row], x: str, y: str, at: float) -> float:
    """Linear between the rows, which rise in `x`, and along the end segments beyond them."""
    index = bisect_left(rows, at, key=lambda row: row[x])
    if len(rows) == 1 or (index < len(rows) and rows[index][x] == at):
        return float(rows[min(index, len(rows) - 1)][y])
    index = min(max(index, 1), len(rows) - 1)
    low, high = rows[index - 1], rows[index]
    return float(low[y] + (high[y] - low[y]) * (at - low[x]) / (high[x] - low[x]))


class Levels:
    """Each plant's level table. One that is at fault has no rows."""

    def __init__(self, system: System) -> None:
        self.tables = {
            plant: rows if all(map(_rises, pairwise(rows))) else []
            for plant, rows in system["levels"].grouped("volume").items()
        }

    def level(self, plant: str, volume: float | None) -> float | None:
        rows = self.tables.get(plant)
        return along(rows, "volume", "level", volume) if rows and volume is not None else None

    def volume(self, table: Checked, row: Row, column: str, plant: str) -> float | None:
        """The volume at the level in this cell; None, and a fault, if there is none."""
        rows = self.tables.get(plant)
        if rows is None:
            table.fault(row, column, f"is a level, and plant {plant} has no rows in levels")
        elif len(rows) == 1:
            table.fault(
                row,
                column,
                f"tells no volume, as plant {plant} has one row in levels, so its level is fixed. "
                "Give a volume instead (0 if it stores no water), or add a row to levels",
            )
        elif rows:
            return along(rows, "level", "volume", row[column])
        return None

    def fill_volumes(self, table: Checked, *columns: str) -> None:
        """Fill in these columns of volumes, wherever a level stands in their place."""
        for row in table:
            for column in columns:
                level = column.replace("volume", "level")
                table.exclude(row, level, column)
                if None in (row[level], row[table.key]) or column in row[GIVEN]:
                    continue
                row[column] = self.volume(table, row, level, row[table.key])
                if row[column] is not None and row[column] < 0:
                    table.fault(row, level, "lies below the level of the empty reservoir")
                    row[column] = None


def _rises(pair: tuple[Row, Row]) -> bool:
    return all(pair[0][column] < pair[1][column] for column in ("volume", "level"))


def check_levels(system: System) -> None:
    levels = system["levels"]
    levels.check_unique("plant", "volume")
    for plant, rows in levels.grouped("volume").items():
        for low, high in pairwise(rows):
            if low["volume"] < high["volume"] and not _rises((low, high)):
                levels.fault(
                    high,
                    "level",
                    f"is not above the {low['level']:.15g} of row {low[ROW]}, "
                    f"where plant {plant} holds less",
                )


def check_tailwater(system: System) -> None:
    system["tailwater"].check_unique("plant", "outflow")


def check_unit(system: System, table: Checked) -> None:
    """Whatever is measured in `level_unit` needs that setting."""
    if "level_unit" in system.settings or not table:
        return
    for field in table.sheet.table.fields:
        if field.unit.startswith(LEVEL) and any(row[field.name] != field.default for row in table):
            lacks_unit(system)


def lacks_unit(system: System) -> None:
    system.findings.fault("case.toml, level_unit: is required with levels and heads (m, ft)")
