"""Reservoirs: their volumes and levels, and where the horizon has to leave them."""

from dataclasses import replace

import numpy as np

from hydro.solver.arrays import Flags, Floats, column, rows_of
from hydro.solver.curves.table import Along, Table
from hydro.solver.parts.limits import Limit
from hydro.solver.parts.system import System
from hydro.solver.program.linear import Linear
from hydro_schemas.settings import METRES

END_SHARE = {"end": 1.0, "mean": 0.5, "start": 0.0}
"""The weight of a period's end, against its start, in the volume that sets the head."""


class Reservoirs:
    def __init__(self, system: System) -> None:
        self.system, case = system, system.case
        tables = rows_of(case.levels, "plant", system.plants, "volume", "level")
        self.levels, self.has_levels = (
            Table.of(tables),
            np.array([len(rows) > 0 for rows in tables]),
        )
        self.initial = column(case.reservoirs, "volume_initial")
        self.capacity = np.maximum(1, column(case.plants, "volume_max"))[:, None]
        self.scale = np.clip(10 * self.initial[:, None], 1, self.capacity)
        """The least scale that the tolerance of a volume can have."""
        lowest, self.highest = self._limit("min", -1), self._limit("max", 1)
        stray = system.slack * self.scale
        self.volume = system.program.variables(
            lowest.outer - stray, self.highest.outer + stray, size=system.scales.volume
        )
        share = END_SHARE[case.settings.head_volume]
        self.head_volume = self.volume
        if share < 1:
            self.head_volume = self.volume * share + self.volume.earlier(self.initial) * (1 - share)

        for limit in (lowest, self.highest):
            system.keep(limit, self.volume, scale=self.scale_at)
        system.note(
            "plants", "volume_min", lambda plan: self.volume.at(plan.point) < 1e-6 * self.scale
        )
        wished = np.zeros(len(self.initial), np.bool_)
        for field in ("level_min", "level_max"):
            wished[wish.thing if (wish := system.wishes(field, system.plants)) else []] = True
        level = self.level_at(self.volume, wished)
        system.wish("level_min", system.plants, -1, level, self.level_scale)
        system.wish("level_max", system.plants, 1, level, self.level_scale)
        self._final_volume()
        system.report(
            "hydro",
            system.plants,
            volume=self.volume,
            level=lambda plan: np.where(
                self.has_levels[:, None], self.levels.at(self.volume.at(plan.point)), np.nan
            ),
        )

    def scale_at(self, point: Floats) -> Floats:
        largest = self.volume.at(point).max(axis=1, keepdims=True)
        return np.asarray(np.clip(10 * largest, self.scale, self.capacity))

    def level_scale(self, point: Floats) -> float:
        return 50 / METRES[self.system.case.settings.level_unit or "m"]

    def level_at(self, volume: Linear, wanted: Flags) -> Linear:
        """The level of the `wanted` reservoirs, and 0 for the others."""
        if not wanted.any():
            return Linear.of(np.zeros(volume.shape))
        # From a datum near the water, so that a row's error is not measured against the altitude.
        datum = self.levels.at(self.initial)[:, None]
        table, where = (
            replace(self.levels, y=self.levels.y - datum),
            wanted[:, None] & np.ones(volume.shape, np.bool_),
        )
        low, high = table.range(*self.system.program.range(volume))
        level = self.system.program.variables((low - 1e-3) * where, (high + 1e-3) * where)
        self.system.program.derived.append(
            Along(level[where], volume[where], table[np.nonzero(where)[0]])
        )
        return level + datum * where

    def _limit(self, end: str, side: int) -> Limit:
        """A row of `limits` may give a level. Of that and one for the volume, the tighter holds."""
        system = self.system
        volume, cell = system.stated("plants", f"volume_{end}")
        if self.has_levels.any():
            level, level_cell = system.stated("plants", f"level_{end}")
            as_volume: Floats = np.maximum(self.levels.inverse().at(np.nan_to_num(level)), 0)
            wins = (level_cell < 0) & ((cell >= 0) | (side * as_volume < side * volume))
            volume, cell = np.where(wins, as_volume, volume), np.where(wins, level_cell, cell)
        return system.limit("plants", f"volume_{end}", side, given=(volume, cell))

    def _final_volume(self) -> None:
        system, program = self.system, self.system.program
        penalty = column(system.case.reservoirs, "final_penalty")
        is_last, is_firm = (
            np.arange(system.periods) == system.periods - 1,
            np.isnan(penalty)[:, None],
        )
        for field, side in (("volume_final", 0), ("volume_final_min", -1), ("volume_final_max", 1)):
            target, cell = system.stated("reservoirs", field)
            if np.isnan(target).all():
                continue
            limit = system.limit(
                "reservoirs", field, side, given=(np.where(is_last & is_firm, target, np.nan), cell)
            )
            stray = system.slack * self.scale * is_last
            system.hold(limit, self.volume - limit.value + program.variables(-stray, stray))
            if not is_firm.all():
                excess = self.volume[:, -1] - np.where(is_firm, np.nan, target)[:, -1]
                sides = Linear.side_by_side([excess * sign for sign in (-1, 1) if sign * side >= 0])
                system.penalise(sides, np.nan_to_num(penalty), lambda at: self.scale_at(at)[:, 0])
