"""Maintenance: a stop of a given length, whose start is a choice.

With n for its length in periods, x[t] is 1 in the period in which it starts, and m[t] while it
lasts. Arrays are by row of `maintenance` and period.
"""

import numpy as np
import polars as pl

from hydro.solver.arrays import ROUNDING, Flags, Floats, Ints, column, places
from hydro.solver.parts.commitment import recent
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.pump import Pumps
from hydro.solver.parts.turbine import Turbines
from hydro.solver.parts.unit import Units
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.linear import Linear
from hydro.solver.system import System
from hydro_schemas.dtypes import dtypes
from hydro_schemas.maintenance import IN_MAINTENANCE


class Maintenance:
    def __init__(
        self,
        system: System,
        plants: Plants | None,
        turbines: Turbines | None,
        pumps: Pumps | None,
        units: Units | None,
    ) -> None:
        self.system = system
        self.names: list[str] = system.case.maintenance["name"].to_list()
        self.axes = system.horizon.axes(self.names)
        self._place()
        if plants:
            for generating in plants.generating:
                owners = [plants.names[plant] for plant in generating.plant]
                self._stop(owners, generating.value, generating.most)
        if turbines:
            self._stop(turbines.groups.names, turbines.on)
        if pumps:
            self._stop(pumps.names, pumps.on)
        if units:
            self._stop(units.names, units.on)
        system.limits.mention("maintenance", "maintenance", self._lasts, causes_shortage=True)
        system.outputs.report_whole(IN_MAINTENANCE.name, self._table)

    def of(self, names: list[str]) -> Linear:
        """By name and period: m of that machine, whose windows do not overlap."""
        return self.lasts.sum_by(places(self.names, names), len(names))

    def planned_starts(self) -> Floats:
        """x of the earlier run, and NaN for a row that it has no start for that is still open."""
        case, step = self.system.case, self.system.case.settings.step_minutes
        starts = np.full(self.axes.shape, np.nan)
        period = np.arange(self.system.horizon.periods)
        for stop in case.earlier_maintenance:
            is_start = period == stop.begins // step
            is_own = np.array(self.names) == stop.name
            starts[is_own & (self.may_start & is_start).any(axis=1)] = is_start
        return starts

    def _place(self) -> None:
        """maintenance.once:  Σ x = 1, over first ≤ t ≤ last − n + 1.   m[t] = Σ x[t − k], k < n"""
        system, table = self.system, self.system.case.maintenance
        # Not `in_periods`, which would cut the length of work that runs past the horizon.
        length = np.ceil(column(table, "hours") / system.horizon.hours - ROUNDING).astype(np.int64)
        period = 1 + np.arange(system.horizon.periods)
        earliest, latest = column(table, "first"), column(table, "last") - length + 1
        self.may_start: Flags = (earliest[:, None] <= period) & (period <= latest[:, None])
        self.starts = system.program.choose_a_period(
            "maintenance_start", self.axes, self.may_start, self._owners()
        )
        by_name = system.horizon.by_name(self.names)
        system.program.require("maintenance.once", by_name, self.starts.sum(1), 1, 1)
        self.lasts = recent(self.starts, np.minimum(length, system.horizon.periods)[:, None])

    def _owners(self) -> Ints:
        """Those of the machines, so that a move that frees a machine can move its maintenance."""
        case = self.system.case
        plant_of = dict(case.turbines.select("turbine", "plant").rows())
        plant_of |= dict(case.pumps.select("pump", "plant").rows())
        return self.system.program.owners(plant_of.get(name, name) for name in self.names)

    def _stop(self, names: list[str], running: Linear, most: Floats | float = 1.0) -> None:
        """maintenance:  running ≤ (1 − m) × the most that it can be

        What does not run has no headroom and no spinning reserve, so this rules those out too.
        """
        row, thing = np.nonzero(np.array(self.names)[:, None] == np.array(names))
        if not len(row):
            return
        limit = np.broadcast_to(most, running.shape)[thing]
        _, may_last = self.system.program.range(self.lasts[row])
        both = running[thing] + self.lasts[row] * limit
        self.system.program.require(
            "maintenance", self.axes[row], both, high=limit, where=may_last * limit > 0
        )

    def _lasts(self, candidate: Candidate) -> Flags:
        return self.lasts.at(candidate.point) > 0.5

    def _table(self, candidate: Candidate) -> pl.DataFrame:
        times = self.system.case.times
        slots = np.argwhere(self._lasts(candidate).T).tolist()
        rows = [(period + 1, times[period], self.names[row]) for period, row in slots]
        return pl.DataFrame(rows, schema=dtypes(IN_MAINTENANCE), orient="row")
