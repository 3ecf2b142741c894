"""The limits that stand in the way of those that have to give."""

import numpy as np

from hydro.solver.diagnosis.changes import Cell, Change, cells_of
from hydro.solver.parts.limits import Giving
from hydro.solver.parts.system import System
from hydro.solver.program.plan import Plan

WEIGHTY = 0.2
"""A limit counts if easing it would spare this share of a change, scale for scale."""


def conflict_in(system: System, plan: Plan, changes: list[Change]) -> list[Cell]:
    """The cells that give way, and then those whose rows have duals, the weightiest first."""
    cells = [change.cell for change in changes]
    changed = {(cell.table, cell.row, cell.field) for cell in cells}
    holding = []
    for limit in system.limits:
        weight = np.zeros(limit.stated.shape)
        for rows, things in limit.rows:
            duals = np.abs(rows.of(plan.duals))
            np.add.at(weight, things, duals.reshape(*duals.shape[:2], -1).sum(axis=2))
        weight *= limit.scale / Giving.COST
        weighty = (weight.sum(axis=1, keepdims=True) > WEIGHTY) & (
            weight > 0.01 * weight.max(initial=0)
        )
        holding.append((weight.sum(), [cell for cell, *_ in cells_of(system.case, limit, weighty)]))
    for _, held in sorted(holding, key=lambda pair: -pair[0]):
        cells += [cell for cell in held if (cell.table, cell.row, cell.field) not in changed]

    # What is no row, such as an outage, counts where it meets a change or a limit in the way.
    everywhere = np.zeros(system.periods, np.bool_)
    for change in changes:
        if change.cell.field in ("load_mw", "reserve_mw") and change.to < change.cell.value:
            everywhere[np.array(change.cell.periods) - 1] = True
    named = {cell.name for cell in cells if cell.name}
    for limit, where, is_shortage in system.facts:
        concerned = np.array([name in named for name in limit.names])[:, None]
        cells += [
            cell
            for cell, *_ in cells_of(
                system.case, limit, np.asarray(where(plan)) & (concerned | everywhere & is_shortage)
            )
        ]
    return list(dict.fromkeys(cells))
