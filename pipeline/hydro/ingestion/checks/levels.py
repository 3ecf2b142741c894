"""Level and tailwater tables, and levels that stand in for volumes."""

from bisect import bisect_left
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby, pairwise

from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import GIVEN, Checked
from hydro.ingestion.files.grid import ROW
from hydro_schemas.fields import LEVEL

# Volumes that round to the same differ by less than a last digit. The rows around them, which tell
# the reservoir's area there, are rounded too.
ROUNDING_DIGITS = 2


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

    def fill_volumes(
        self, table: Checked, *columns: str, plants: dict[str, str] | None = None
    ) -> None:
        """Fill in these columns of volumes, wherever a level stands in their place.

        `plants` has the plant of each name in the table that is not a plant itself.
        """
        for row in table:
            name: str = row[table.key]
            plant = (plants or {}).get(name, name)
            for column in columns:
                level = column.replace("volume", "level")
                table.exclude(row, level, column)
                if None in (row[level], plant) or column in row[GIVEN]:
                    continue
                row[column] = self.volume(table, row, level, plant)
                if row[column] is not None and row[column] < 0:
                    table.fault(row, level, "lies below the level of the empty reservoir")
                    row[column] = None


def _rises(pair: tuple[Row, Row]) -> bool:
    return all(pair[0][column] < pair[1][column] for column in ("volume", "level"))


def check_levels(system: System) -> None:
    levels = system["levels"]
    _drop_repeats(levels, system["plants"].named())
    levels.check_unique("plant", "volume")
    for plant, rows in levels.grouped("volume").items():
        for low, high in pairwise(rows):
            if low["volume"] < high["volume"] and not _rises((low, high)):
                levels.fault(
                    high,
                    "level",
                    f"is not above the {low['level']:.15g} of {levels.row_name(low)}, "
                    f"where plant {plant} holds less",
                )


def _drop_repeats(levels: Checked, plants: dict[str, Row]) -> None:
    """A survey rounds its volumes, so that one may stand beside several levels."""
    dropped: set[int] = set()
    for name, rows in levels.grouped("level").items():
        groups = [list(same) for _, same in groupby(rows, lambda row: row["volume"])]
        if name not in plants or not 1 < len(groups) < len(rows):
            continue
        digit = min(_last_digit(row["volume"]) for row in rows)
        for index, same in enumerate(groups):
            around = groups[max(index - 1, 0)][0], groups[min(index + 1, len(groups) - 1)][-1]
            if len(same) > 1 and (kept := _kept(same, plants[name], around, digit)):
                dropped |= {row[ROW] for row in same if row is not kept}
                levels.findings.note(
                    f"{levels.sheet.origin}: of rows that repeat a volume of {name}, one is read"
                )
    levels.rows = [row for row in levels if row[ROW] not in dropped]


def _last_digit(number: float) -> float:
    exponent = Decimal(repr(number)).normalize().as_tuple().exponent
    return 10.0 ** min(int(exponent), 0)


def _kept(same: list[Row], plant: Row, around: tuple[Row, Row], digit: float) -> Row | None:
    """The row that stands for several of one volume; None if the choice would matter.

    `around` are the rows before and after them, and `digit` is what volumes are rounded to.
    """
    lowest, highest = same[0], same[-1]
    # Outside the plant's range, the row next to the range keeps the levels within it exact.
    for column in ("volume", "level"):
        least, most = plant[f"{column}_min"], plant[f"{column}_max"]
        if not highest["volume"] or (least is not None and highest[column] <= least):
            return highest
        if most is not None and lowest[column] >= most:
            return lowest
    low, high = around
    if high["level"] == low["level"]:
        return None
    area = (high["volume"] - low["volume"]) / (high["level"] - low["level"])
    is_rounding = 0 < area * (highest["level"] - lowest["level"]) <= ROUNDING_DIGITS * digit
    return same[len(same) // 2] if is_rounding else None


def check_by_level(system: System) -> None:
    """The tables of points in which a level may stand for the volume."""
    plants = {name: row["plant"] for name, row in system["turbines"].named().items()}
    known = {*system["plants"].named(), *plants}
    for table in (system["curves"], system["water_values"]):
        by_level = [row for row in table if "level" in row[GIVEN]]
        named = [row for row in by_level if row[table.key] in known]
        Levels(system).fill_volumes(table.having(named), "volume", plants=plants)
        for row in by_level:
            row[GIVEN].add("volume")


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
