"""Elastic limits, for a diagnosis: some may change, and the objective is the sum of the changes.

Every other limit is a row too, a little inside its variable's bounds, so that its dual tells
whether it stands in the way.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydro.solver.arrays import Flags, Floats
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.names import UNLABELLED
from hydro.solver.program.program import Program
from hydro.solver.system.limit import Limit, Side
from hydro.solver.system.scales import Scales
from hydro_schemas.inputs import INPUTS
from hydro_schemas.settings import SETTINGS

CHANGE_COST = 100.0
"""Of a change as large as its field's scale."""
FIRM_ROOM = 0.01
"""The share by which the bounds lie outside a limit that may not change."""
OUTAGE_FIELDS = ("discharge_max", "power_max_mw", "limit_mw", "flow_max")
"""A 0 in one of these is an outage."""
TIMED_TABLES = ("load", "bus_loads", "market")


@dataclass(frozen=True)
class Elasticity:
    """Which limits may change."""

    fields: tuple[str, ...]
    name: str | None = None
    """If given, only the limits of this thing."""
    periods: range | None = None
    """If given, the load and the market change only in these, counted from 0."""

    def __post_init__(self) -> None:
        known = {name for table in (*INPUTS.values(), SETTINGS) for name in table.columns}
        if unknown := set(self.fields) - known:
            raise KeyError(f"No table has the field {', '.join(sorted(unknown))}")


class Fact(NamedTuple):
    """Something that cannot change, such as an outage, and may still explain a conflict."""

    limit: Limit
    holds: Callable[[Candidate], ArrayLike]
    """By thing and period."""
    causes_shortage: bool
    """Whether it can leave the system short of power."""


class ElasticLimits:
    def __init__(self, elasticity: Elasticity, program: Program, scales: Scales) -> None:
        self.elasticity = elasticity
        self.program = program
        self.scales = scales
        self.limits: list[Limit] = []
        self.facts: list[Fact] = []

    def ease(self, limit: Limit, scale: float | None) -> None:
        """Widen `limit.outer`, and give `limit.change` its variables."""
        limit.scale = scale or self.scales.of(limit.field)
        may_change = self._may_change(limit)
        up, down = _room(limit, may_change)
        limit.can_change = bool((up + down).any())
        limit.outer = limit.stated + (up if limit.side == Side.MAX else -down)
        if may_change.any():
            self._add_changes(limit, may_change, up, down)
        if limit.side == Side.MAX and limit.field in OUTAGE_FIELDS:
            self.facts.append(Fact(limit, lambda _: limit.stated == 0, causes_shortage=True))
        self.limits.append(limit)

    def _may_change(self, limit: Limit) -> Flags:
        elasticity = self.elasticity
        by_thing = np.array([[elasticity.name in (None, name)] for name in limit.names])
        may_change: Flags = by_thing & (limit.field in elasticity.fields)
        if elasticity.periods and limit.table in TIMED_TABLES:
            return may_change & np.isin(np.arange(limit.stated.shape[1]), elasticity.periods)
        return may_change

    def _add_changes(self, limit: Limit, may_change: Flags, up: Floats, down: Floats) -> None:
        """One variable for each cell that the user wrote, so that the advice is one figure."""
        no_cell = 2**40
        cells = np.where(_is_negotiable(limit) & may_change, limit.cell, no_cell)
        _, first, cell = np.unique(cells, return_index=True, return_inverse=True)
        for way, sign, room in (("rise", 1, up), ("fall", -1, down)):
            most = (room * may_change).ravel()[first]
            amount = self.program.variables(f"{limit.field}_{way}", UNLABELLED, 0, most)
            self.program.minimise(amount * (CHANGE_COST / limit.scale))
            limit.change += amount[cell.reshape(limit.stated.shape)] * sign


def _is_negotiable(limit: Limit) -> Flags:
    """A maximum of 0 is an outage as a rule, which is a fact and no limit to be argued with."""
    zero_is_a_figure = limit.side == Side.EQUAL or limit.table == "market" or "ramp" in limit.field
    return np.asarray(np.isfinite(limit.stated) & ((limit.stated != 0) | zero_is_a_figure))


def _room(limit: Limit, may_change: Flags) -> tuple[Floats, Floats]:
    """How far it can rise, to a few times its scale, and how far it can fall, to 0."""
    negotiable = _is_negotiable(limit)
    stated = np.where(negotiable, limit.stated, 0.0)
    up = np.minimum(np.abs(stated), limit.scale) + limit.scale
    up *= np.where(may_change, 2, FIRM_ROOM) * (negotiable & (limit.side != Side.MIN))
    down = np.maximum(stated, 0) * np.where(may_change, 1, FIRM_ROOM) * (limit.side != Side.MAX)
    return up, down
