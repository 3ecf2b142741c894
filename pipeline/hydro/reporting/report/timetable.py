"""The schedule as tables for the control room, each narrow enough for a sheet of paper."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from hydro.reporting.charts import Marks
from hydro.reporting.numbers import number, numbers
from hydro.reporting.report.rivers import River
from hydro.reporting.report.view import Generator, View
from hydro.reporting.report.water import spills

# In characters: what a portrait page holds, and the space between two columns.
_PAGE_WIDTH, _GAP = 118, 2


@dataclass(frozen=True)
class Column:
    title: str
    unit: str
    cells: Sequence[str]
    marks: Marks


Group = tuple[str, list[Column]]
"""Columns under one heading, which stay on one sheet."""


def timetables(view: View, rivers: Sequence[River]) -> dict[str, list[list[Group]]]:
    """The sheets of each river, and then those of the units and the system."""
    tables = {
        river.name: list(_sheets(_of_plant(view, plant) for plant in river.plants))
        for river in rivers
    }
    groups = [*(_of_unit(view, unit) for unit in view.units), _of_system(view)]
    return tables | {"Units and system" if view.units else "System": list(_sheets(groups))}


def _of_plant(view: View, plant: Generator) -> Group:
    schedule, name = plant.schedule, plant.name
    flow_marks = view.marks("discharge", name)
    columns = [Column("Discharge", view.flow_unit, numbers(schedule["discharge"]), flow_marks)]
    if spills(plant):
        columns.append(Column("Spill", view.flow_unit, numbers(schedule["spill"]), {}))
    return name, [
        *columns,
        Column("Volume", view.volume_unit, numbers(schedule["volume"]), view.marks("volume", name)),
        Column("Output", "MW", _megawatts(schedule["power_mw"]), view.marks("output", name)),
    ]


def _of_unit(view: View, unit: Generator) -> Group:
    states = zip(_megawatts(unit.schedule["power_mw"]), unit.schedule["on"], strict=True)
    cells = [mw if on else "off" for mw, on in states]
    return unit.name, [Column("Output", "MW", cells, view.marks("unit", unit.name))]


def _of_system(view: View) -> Group:
    system = view.system
    titles = {
        "Hydro": "hydro_mw",
        "Thermal": "thermal_mw",
        "Bought": "market_mw",
        "Loss": "loss_mw",
    }
    columns = [
        Column(title, "MW", _megawatts(system[key]), {})
        for title, key in titles.items()
        if any(system[key])
    ]
    load = Column("Load", "MW", _megawatts(system["load_mw"]), view.marks("system"))
    return "System", [*columns, load]


def _megawatts(values: Sequence[float]) -> list[str]:
    return [number(value, 1) for value in values]


def _sheets(groups: Iterable[Group]) -> Iterator[list[Group]]:
    sheet: list[Group] = []
    for group in groups:
        if sheet and sum(map(_width, (*sheet, group))) > _PAGE_WIDTH:
            yield sheet
            sheet = []
        sheet.append(group)
    yield sheet


def _width(group: Group) -> int:
    name, columns = group
    needed = sum(max(map(len, (c.title, c.unit, *c.cells))) + _GAP for c in columns)
    # A heading wraps between words, and is set in bold and often in capitals.
    return max([needed, *(round(1.2 * len(word)) + _GAP for word in name.split())])
