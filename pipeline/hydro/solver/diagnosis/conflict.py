"""The limits that stand in the way of those that have to change."""

from collections.abc import Iterator

import numpy as np

from hydro.case import Case
from hydro.solver.arrays import Floats
from hydro.solver.diagnosis.changes import Cell, Change, cells_of
from hydro.solver.program.candidate import Candidate
from hydro.solver.system.elastic import CHANGE_COST, ElasticLimits
from hydro.solver.system.limit import Limit

WEIGHTY = 0.2
"""A limit counts if easing it would spare this share of a change, scale for scale."""
SLIGHT = 0.01
"""Its periods count down to this share of its weightiest."""


def conflict_in(
    case: Case, elastic: ElasticLimits, solved: Candidate, changes: list[Change]
) -> list[Cell]:
    """The cells that change, then those whose rows have duals, then the facts that bear on them."""
    cells = [change.cell for change in changes]
    changed = {(cell.table, cell.row, cell.field) for cell in cells}
    for cell in _binding(case, elastic, solved):
        if (cell.table, cell.row, cell.field) not in changed:
            cells.append(cell)

    is_short = np.zeros(case.settings.periods, np.bool_)
    for change in changes:
        if change.cell.field in ("load_mw", "reserve_mw") and change.to < change.cell.value:
            is_short[np.array(change.cell.periods) - 1] = True
    named = {cell.name for cell in cells if cell.name}
    for fact in elastic.facts:
        is_named = np.array([name in named for name in fact.limit.names])[:, None]
        bears = np.asarray(fact.holds(solved)) & (is_named | is_short & fact.causes_shortage)
        cells += [found.cell for found in cells_of(case, fact.limit, bears)]
    return list(dict.fromkeys(cells))


def _binding(case: Case, elastic: ElasticLimits, solved: Candidate) -> Iterator[Cell]:
    """The weightiest first."""
    weights = [(limit, _weight(limit, solved)) for limit in elastic.limits]
    for limit, weight in sorted(weights, key=lambda pair: -pair[1].sum()):
        counts = weight.sum(axis=1, keepdims=True) > WEIGHTY
        for found in cells_of(case, limit, counts & (weight > SLIGHT * weight.max(initial=0))):
            yield found.cell


def _weight(limit: Limit, solved: Candidate) -> Floats:
    """By thing and period: the share of a change that easing it would spare."""
    weight = np.zeros(limit.stated.shape)
    for rows in limit.rows:
        duals = np.abs(rows.pick(solved.duals))
        weight += duals.reshape(*weight.shape, -1).sum(axis=2)
    return weight * (limit.scale / CHANGE_COST)
