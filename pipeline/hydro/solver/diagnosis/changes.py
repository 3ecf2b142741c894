"""Changes to the cells that the user wrote."""

import math
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from hydro.case import Case
from hydro.solver.arrays import rows_of
from hydro.solver.curves.table import Table
from hydro.solver.parts.limits import Limit
from hydro.solver.parts.system import System
from hydro.solver.program.plan import Plan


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
        places = (
            0 if self.cell.table == "settings" else digits - 1 - math.floor(math.log10(abs(change)))
        )
        away, error = (
            math.copysign(1, change),
            min(0.1, 1e-7 * (abs(self.to) + abs(change)) * 10**places),
        )
        to = round(away * math.ceil(away * self.to * 10**places - error) / 10**places, places) + 0.0
        return replace(
            self, to=to if self.cell.field.startswith(("level", "inflow")) else max(to, 0.0)
        )


def cells_of(case: Case, limit: Limit, where: np.ndarray) -> list[tuple[Cell, int, int]]:
    """Each cell behind these things and periods, with its thing and its first period."""
    found: dict[tuple[int, int], list[int]] = {}
    for thing, period in np.argwhere(where).tolist():
        found.setdefault((thing, int(limit.cell[thing, period])), []).append(period + 1)
    cells = []
    for (thing, row), periods in found.items():
        table, field, value = limit.table, limit.field, float(limit.stated[thing, periods[0] - 1])
        level = field.replace("volume", "level")
        if row < 0:
            table, row = "limits", -1 - row
            field, value = case.limits["field"][row], case.limits["value"][row]
        elif field.startswith("volume") and getattr(case, table)[level][row] is not None:
            field, value = level, getattr(case, table)[level][row]
        cells.append(
            (
                Cell(table, row, limit.names[thing], field, value, tuple(periods)),
                thing,
                periods[0] - 1,
            )
        )
    return cells


def changes_in(system: System, plan: Plan) -> list[Change]:
    changes = []
    for limit in system.limits:
        change = limit.change.at(plan.point)
        gives = np.abs(change) > 1e-7 * np.maximum(
            np.abs(np.nan_to_num(limit.stated, posinf=0)), 1e-2
        )
        for cell, thing, period in cells_of(system.case, limit, gives):
            to = float(limit.stated[thing, period] + change[thing, period])
            if cell.field.startswith("level"):
                to = _read(_levels(system.case, cell), to)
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
        table = getattr(case, cell.table)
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
