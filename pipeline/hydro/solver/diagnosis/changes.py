"""Changes to the cells that the user wrote."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from hydro.case import Case
from hydro.solver.arrays import Flags, rows_of
from hydro.solver.curves.table import Table
from hydro.solver.program.candidate import Candidate
from hydro.solver.system.elastic import ElasticLimits
from hydro.solver.system.limit import Limit

ENGINE_ERROR = 1e-7
"""The share of a figure by which an engine may miss it."""


@dataclass(frozen=True)
class Cell:
    """One figure of the case, as it was written: a level, if a level was given for a volume."""

    table: str
    row: int
    name: str | None
    field: str
    value: float
    periods: tuple[int, ...]


@dataclass(frozen=True)
class Change:
    cell: Cell
    to: float

    def rounded(self, digits: int) -> "Change":
        """To so many digits of the change, away from the old value but for an engine's error."""
        change = self.to - self.cell.value
        is_count = self.cell.table == "settings"
        places = 0 if is_count else digits - 1 - math.floor(math.log10(abs(change)))
        away = math.copysign(1, change)
        error = min(0.1, ENGINE_ERROR * (abs(self.to) + abs(change)) * 10**places)
        to = round(away * math.ceil(away * self.to * 10**places - error) / 10**places, places) + 0.0
        may_be_negative = self.cell.field.startswith(("level", "inflow"))
        return replace(self, to=to if may_be_negative else max(to, 0.0))


class Found(NamedTuple):
    cell: Cell
    place: tuple[int, int]
    """Its thing and its first period, in the arrays of its limit."""


def cells_of(case: Case, limit: Limit, where: Flags) -> list[Found]:
    """Each cell behind these things and periods."""
    periods_of: dict[tuple[int, int], list[int]] = {}
    for thing, period in np.argwhere(where).tolist():
        periods_of.setdefault((thing, int(limit.cell[thing, period])), []).append(period + 1)
    found = []
    for (thing, row), periods in periods_of.items():
        place = thing, periods[0] - 1
        table = limit.table
        field = limit.field
        value = float(limit.stated[place])
        as_level = field.replace("volume", "level")
        if row < 0:
            table = "limits"
            row = -1 - row
            field, value = case.limits.select("field", "value").row(row)
        elif field.startswith("volume") and case[table][as_level][row] is not None:
            field = as_level
            value = case[table][as_level][row]
        found.append(
            Found(Cell(table, row, limit.names[thing], field, value, tuple(periods)), place)
        )
    return found


def changes_in(case: Case, elastic: ElasticLimits, solved: Candidate) -> list[Change]:
    changes = []
    for limit in elastic.limits:
        change = limit.change.at(solved.point)
        size = np.maximum(np.abs(np.nan_to_num(limit.stated, posinf=0)), 1e-2)
        for cell, place in cells_of(case, limit, np.abs(change) > ENGINE_ERROR * size):
            to = float(limit.stated[place] + change[place])
            if cell.field.startswith("level"):
                to = _read(_levels(case, cell), to)
            changes.append(Change(cell, to))
    return changes


def applied(case: Case, changes: list[Change]) -> Case:
    """As ingest would make it of the edited files."""
    for change in changes:
        cell = change.cell
        if cell.table == "settings":
            case = replace(case, settings=replace(case.settings, **{cell.field: int(change.to)}))  # type: ignore[arg-type]
            continue
        values = {"value" if cell.table == "limits" else cell.field: change.to}
        if cell.field.startswith("level") and cell.table != "limits":
            values[cell.field.replace("level", "volume")] = _read(
                _levels(case, cell).inverse(), change.to
            )
        table = case[cell.table]
        edited = table.with_columns(
            table[name].clone().scatter(cell.row, value) for name, value in values.items()
        )
        case = case.with_tables(**{cell.table: edited})
    if case.bus_loads.height:
        totals = case.bus_loads.group_by("period", maintain_order=True).agg(pl.sum("load_mw"))
        case = case.with_tables(load=case.load.with_columns(totals["load_mw"]))
    return case


def _levels(case: Case, cell: Cell) -> Table:
    return Table.of(rows_of(case.levels, "plant", [str(cell.name)], "volume", "level"))


def _read(table: Table, at: float) -> float:
    return float(table.at(np.array([at]))[0])
