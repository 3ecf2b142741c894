"""A plant's head: the level of its reservoir, less its tailwater and its losses."""

from functools import cached_property

import numpy as np

from hydro.solver.arrays import Flags, Ints, column, places, rows_of
from hydro.solver.curves.drop import Drop
from hydro.solver.curves.table import Table
from hydro.solver.parts.reservoir import Reservoirs
from hydro.solver.parts.system import System
from hydro.solver.program.linear import Linear

ABYSS = -1e6
"""A level below any other."""


class Heads:
    def __init__(
        self, system: System, reservoirs: Reservoirs, discharge: Linear, spill: Linear
    ) -> None:
        self.system, self.reservoirs, self.discharge, self.spill = (
            system,
            reservoirs,
            discharge,
            spill,
        )
        self.downstream = places(system.case.plants["downstream"], system.plants)

    @cached_property
    def level(self) -> Linear:
        """At the volume that `head_volume` picks."""
        return self.reservoirs.level_at(self.reservoirs.head_volume, self.reservoirs.has_levels)

    @cached_property
    def tailwater(self) -> Table:
        tables = rows_of(
            self.system.case.tailwater, "plant", self.system.plants, "outflow", "level"
        )
        return Table.of([rows if len(rows) else np.array([[0.0, ABYSS]]) for rows in tables])

    @cached_property
    def backed(self) -> Flags:
        return (column(self.system.case.plants, "backwater") > 0) & (self.downstream >= 0)

    @cached_property
    def known(self) -> Flags:
        """Which plants have a head."""
        has_tailwater: Flags = self.backed | (self.tailwater.y[:, 0] > ABYSS)
        return np.asarray(self.reservoirs.has_levels & has_tailwater)

    def drop(self, plant: Ints, period: Ints, complete: Flags) -> Drop:
        plants, backed = self.system.case.plants, self.backed[plant]
        return Drop(
            key=plant * self.system.periods + period,
            complete=complete,
            factor=np.ones(len(plant)),
            flow=self.discharge[plant, period],
            beside=self.spill[plant, period] * column(plants, "spill_raises_tailwater")[plant],
            table=self.tailwater[plant],
            floor=self.level[self.downstream[plant], period] * backed + ABYSS * ~backed,
            friction=column(plants, "head_loss")[plant],
        )
