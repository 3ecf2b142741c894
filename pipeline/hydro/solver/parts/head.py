"""A plant's head: the level of its reservoir, less its tailwater and its losses."""

from functools import cached_property

import numpy as np

from hydro.solver.arrays import Flags, Ints, column, rows_of
from hydro.solver.curves.drop import NO_LEVEL, Drop
from hydro.solver.curves.table import Table
from hydro.solver.parts.reservoir import Reservoirs
from hydro.solver.program.linear import Linear
from hydro.solver.system import System


class Heads:
    def __init__(
        self, system: System, reservoirs: Reservoirs, discharge: Linear, spill: Linear
    ) -> None:
        self.system = system
        self.reservoirs = reservoirs
        self.discharge = discharge
        self.spill = spill

    @cached_property
    def level(self) -> Linear:
        """At the volume that `head_volume` picks."""
        reservoirs = self.reservoirs
        return reservoirs.level_at("head_level", reservoirs.head_volume, reservoirs.has_levels)

    @cached_property
    def tailwater(self) -> Table:
        case = self.system.case
        tables = rows_of(case.tailwater, "plant", self.reservoirs.names, "outflow", "level")
        return Table.of([rows if len(rows) else np.array([[0.0, NO_LEVEL]]) for rows in tables])

    @cached_property
    def has_backwater(self) -> Flags:
        asked = column(self.system.case.plants, "backwater") > 0
        return asked & (self.reservoirs.downstream >= 0)

    @cached_property
    def known(self) -> Flags:
        """Which plants have a head."""
        at_rest = self.tailwater.at(np.zeros(len(self.reservoirs.names)))
        has_tailwater: Flags = self.has_backwater | (at_rest > NO_LEVEL)
        return np.asarray(self.reservoirs.has_levels & has_tailwater)

    def drop(self, plant: Ints, period: Ints, complete: Flags) -> Drop:
        """drop = max(tailwater(Q + S), the level downstream) + head_loss × Q²"""
        plants = self.system.case.plants
        has_backwater = self.has_backwater[plant]
        level_below = self.level[self.reservoirs.downstream[plant], period]
        return Drop(
            name="tailwater",
            axes=self.reservoirs.axes[plant, period],
            key=plant * self.system.horizon.periods + period,
            complete=complete,
            factor=np.ones(len(plant)),
            flow=self.discharge[plant, period],
            spill=self.spill[plant, period] * column(plants, "spill_raises_tailwater")[plant],
            table=self.tailwater[plant],
            backwater=level_below * has_backwater + NO_LEVEL * ~has_backwater,
            friction=column(plants, "head_loss")[plant],
        )
