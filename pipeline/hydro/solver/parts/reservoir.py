"""Reservoirs: their volumes and levels, and where the horizon has to leave them."""

from collections.abc import Iterable

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints, column, places, rows_of
from hydro.solver.curves.lookup import Lookup
from hydro.solver.curves.table import Table
from hydro.solver.program.candidate import TOLERANCE, Candidate
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import UNLABELLED, Block
from hydro.solver.system import System
from hydro.solver.system.limit import InForce, Limit, Side
from hydro_schemas.settings import METRES

END_SHARE = {"end": 1.0, "mean": 0.5, "start": 0.0}
"""The weight of a period's end, against its start, in the volume that sets the head."""
LEVEL_SCALE_METRES = 50
"""The scale of the tolerance of a level, as the manual sets it."""
LEVEL_ROOM = 1e-3
"""A level's bounds lie so far outside its table's range, so that its curve alone holds it."""
FINAL_VOLUMES = {
    "volume_final": Side.EQUAL,
    "volume_final_min": Side.MIN,
    "volume_final_max": Side.MAX,
}


class Reservoirs:
    def __init__(self, system: System) -> None:
        self.system = system
        case = system.case
        self.names: list[str] = case.plants["plant"].to_list()
        self.axes = system.horizon.axes(self.names)
        self.downstream = self.places(case.plants["downstream"])
        tables = rows_of(case.levels, "plant", self.names, "volume", "level")
        self.levels = Table.of(tables)
        self.has_levels = np.array([len(rows) > 0 for rows in tables])
        self.initial = column(case.reservoirs, "volume_initial")
        self.capacity = np.maximum(1, column(case.plants, "volume_max"))[:, None]
        self.least_scale = np.clip(10 * self.initial[:, None], 1, self.capacity)
        """The least that `scale_at` can give."""
        self.balance = Block("water_balance", UNLABELLED, np.zeros(0, np.bool_), 0)
        """Its rows, once the waterways have stated them."""

        self._define_volume()
        self._charge_wished_levels()
        for field, side in FINAL_VOLUMES.items():
            self._limit_final_volume(field, side)
        system.outputs.report("hydro", self.names, volume=self.volume, level=self._end_level)

    def places(self, plants: Iterable[str | None]) -> Ints:
        """Where each of these plants stands; -1 for a blank, which is outside the system."""
        return places(plants, self.names)

    def scale_at(self, point: Floats) -> Floats:
        """Of the tolerance of a volume: the capacity, but at most ten times the largest volume."""
        largest = self.volume.at(point).max(axis=1, keepdims=True)
        return np.asarray(np.clip(10 * largest, self.least_scale, self.capacity))

    def level_scale(self, point: Floats) -> float:
        return LEVEL_SCALE_METRES / METRES[self.system.case.settings.level_unit or "m"]

    def water_price(self, candidate: Candidate) -> Floats:
        """By plant and period: what one more unit of volume would save within the horizon."""
        return -self.balance.pick(candidate.duals) / self.system.accounts.weight

    def level_at(self, name: str, volume: Linear, wanted: Flags) -> Linear:
        """The level of the `wanted` reservoirs at these volumes, and 0 for the others."""
        if not wanted.any():
            return Linear.of(np.zeros(volume.shape))
        program = self.system.program
        datum = self.levels.at(self.initial)[:, None]
        where = np.broadcast_to(wanted[:, None], volume.shape)
        low, high = (end - datum for end in self.levels.range(*program.range(volume)))
        level = program.variables(
            name, self.axes, (low - LEVEL_ROOM) * where, (high + LEVEL_ROOM) * where
        )
        plant, _ = np.nonzero(where)
        tables, axes = self.levels[plant], self.axes[where]
        program.derived.append(
            Lookup(f"{name}_table", axes, level[where], volume[where], tables, datum[plant, 0])
        )
        return level + datum * where

    def _define_volume(self) -> None:
        """volume_min ≤ V ≤ volume_max"""
        system = self.system
        self.volume_min = volume_min = self._volume_limit("volume_min", "level_min", Side.MIN)
        self.volume_max = self._volume_limit("volume_max", "level_max", Side.MAX)
        leeway = system.leeway * self.least_scale
        self.volume = system.program.variables(
            "volume",
            self.axes,
            volume_min.outer - leeway,
            self.volume_max.outer + leeway,
            size=system.scales.volume,
        )
        system.program.stores.append(self.volume)
        system.limits.bounded(volume_min, self.volume, self.scale_at)
        system.limits.bounded(self.volume_max, self.volume, self.scale_at)
        system.limits.mention("plants", "volume_min", self._is_empty)

        share = END_SHARE[system.case.settings.head_volume]
        self.head_volume = self.volume
        if share < 1:
            self.head_volume = self.volume * share + self.volume.earlier(self.initial) * (1 - share)

    def _volume_limit(self, field: str, level_field: str, side: Side) -> Limit:
        """A row of `limits` may give a level. Of that and one for the volume, the tighter holds."""
        limits = self.system.limits
        volume, cell = limits.in_force("plants", field)
        if self.has_levels.any():
            level, level_cell = limits.in_force("plants", level_field)
            as_volume: Floats = np.maximum(self.levels.inverse().at(np.nan_to_num(level)), 0)
            is_tighter = side * as_volume < side * volume
            level_holds = (level_cell < 0) & ((cell >= 0) | is_tighter)
            volume = np.where(level_holds, as_volume, volume)
            cell = np.where(level_holds, level_cell, cell)
        return limits.read("plants", field, side, given=InForce(volume, cell))

    def _charge_wished_levels(self) -> None:
        limits = self.system.limits
        wished = np.zeros(len(self.names), np.bool_)
        wished[limits.wished("level_min", self.names)] = True
        wished[limits.wished("level_max", self.names)] = True
        level = self.level_at("wished_level", self.volume, wished)
        limits.charge_wishes("level_min", self.names, Side.MIN, level, self.level_scale)
        limits.charge_wishes("level_max", self.names, Side.MAX, level, self.level_scale)

    def _limit_final_volume(self, field: str, side: Side) -> None:
        """volume_final:  V[T] meets its target, or each unit of the miss costs `final_penalty`."""
        system, horizon = self.system, self.system.horizon
        target, cell = system.limits.in_force("reservoirs", field)
        if np.isnan(target).all():
            return
        penalty = column(system.case.reservoirs, "final_penalty")
        is_firm = np.isnan(penalty)[:, None]
        is_last = np.arange(horizon.periods) == horizon.periods - 1

        firm_target = InForce(np.where(is_last & is_firm, target, np.nan), cell)
        limit = system.limits.read("reservoirs", field, side, given=firm_target)
        most = system.leeway * self.least_scale * is_last
        leeway = system.program.variables(f"{field}_leeway", self.axes, -most, most)
        system.limits.require(limit, self.volume - limit.value + leeway)

        if not is_firm.all():
            above = self.volume[:, -1] - np.where(is_firm, np.nan, target)[:, -1]
            excesses = [above * sign for sign in (-1, 1) if sign * side >= 0]
            system.accounts.penalise(
                field,
                horizon.by_name(self.names),
                Linear.side_by_side(excesses),
                np.nan_to_num(penalty),
                lambda point: self.scale_at(point)[:, 0],
            )

    def _is_empty(self, candidate: Candidate) -> Flags:
        return np.asarray(self.volume.at(candidate.point) < TOLERANCE * self.least_scale)

    def _end_level(self, candidate: Candidate) -> Floats:
        level = self.levels.at(self.volume.at(candidate.point))
        return np.where(self.has_levels[:, None], level, np.nan)
