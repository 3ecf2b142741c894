"""A plan against the meters, as tables for the terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from hydro.plans.metered.deviations import Deviations
from hydro.reporting.report.assets import assets_of
from hydro.reporting.report.rivers import rivers_of


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    styles: dict[str, str]


def tables_of(found: Deviations) -> Iterator[Table]:
    """Those that have rows, by day and then down the river."""
    settings = found.case.settings
    plants = [plant.name for river in rivers_of(assets_of(found.case)) for plant in river.plants]
    place = {name: at for at, name in enumerate(plants)}

    def table(title: str, rows: Sequence[Any], decimals: int, *columns: str) -> Iterator[Table]:
        cells = [[_cell(row, column) for column in columns] for row in rows]
        # The name is in the second column. What is no plant follows the plants.
        cells.sort(key=lambda row: (row[0], place.get(str(row[1]), len(place))))
        styles = {c: f"{'+' * c.startswith(('by', 'worst'))}z,.{decimals}f" for c in columns}
        if cells:
            yield Table(title, columns, cells, styles | {"hours": ".4g"})

    energy = ("planned_mwh", "measured_mwh", "by_mwh", "worst_mw", "worst_time")
    yield from table("Power", found.power, 1, "day", "name", "hours", *energy)
    compared = ("planned", "measured", "by")
    for column in ("discharge", "spill"):
        rows = [row for row in found.flows if row.column == column]
        title = f"Mean {column} [{settings.flow_unit}]"
        yield from table(title, rows, 2, "day", "name", "hours", *compared)
    for column, title, decimals in (
        ("level", f"Level [{settings.level_unit}]", 2),
        ("volume", f"Volume [{settings.volume_unit}]", 3),
        ("energy_mwh", "Stored energy [MWh]", 1),
    ):
        stocks = [row for row in found.stored if row.column == column]
        title += " at the day's last reading"
        yield from table(title, stocks, decimals, "day", "name", "time", *compared)
    title = f"Mean inflow that the levels imply [{settings.flow_unit}]"
    implied = ("forecast", "implied", "by", "discharge_from")
    yield from table(title, found.inflows, 2, "day", "plant", "hours", *implied)


def _cell(row: Any, column: str) -> object:
    value = getattr(row, column)
    if not column.endswith("time"):
        return value
    return value[11:16] if value.startswith(row.day) else "24:00"
