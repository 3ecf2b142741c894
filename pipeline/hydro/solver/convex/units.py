"""The rules of the thermal units and the market, as rows of a program."""

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints, earlier
from hydro.solver.convex.linear import Linear
from hydro.solver.convex.program import Program, Rule
from hydro.solver.convex.region import Region
from hydro.solver.plan import Plan

LOSSY_ROUNDS = 6
"""Narrower ranges mean smaller losses, and those narrower ranges again."""


class Units:
    def __init__(
        self, program: Program, region: Region, output_max: Floats, around: Plan | None
    ) -> None:
        """`output_max` is the most that the plants can give, by plant and period."""
        self.program, self.system, fleet = program, region.system, region.system.fleet
        self.optional = region.unit_choices
        self.on = program.variables(region.on_low, region.on_high, whole=True)
        was_low, was_high = (earlier(on, fleet.on_before) for on in (region.on_low, region.on_high))
        self.start = program.variables(region.on_low > was_high, region.on_high > was_low)
        self.stop = self.start - self.on + self.on.earlier(fleet.on_before)

        self.low, self.high = self._useful_range(output_max)
        if around:
            # Far beyond any step that is taken, and yet fine enough where unit and market are vast.
            reach = max(1e4, 10 * np.abs(around.power).max(), 10 * self.system.grid.load.max())
            self.low = np.maximum(self.low, -reach)
            self.high = np.clip(reach, self.low, self.high)
        self.power = program.variables(self.low * region.on_low, self.high * region.on_high)
        if self.optional.any():
            program.require(self.power - self.on * self.low, low=0, where=self.optional)
            program.require(self.power - self.on * self.high, high=0, where=self.optional)
        if self.start.highest.any():
            self._commitment()
        if np.isfinite(fleet.ramp_up).any() or np.isfinite(fleet.ramp_down).any():
            self._ramps()

    def recent(self, events: Linear, count: Ints, *, skip: int = 0) -> Linear:
        """The sum over `count` periods, counted back from `skip` periods before each one."""
        back = np.arange(count.max())
        period = np.arange(self.system.periods)[:, None] - skip - back
        inside = (period >= 0) & (back < count[..., None])
        return (events[:, np.maximum(period, 0)] * inside).sum(2)

    def _useful_range(self, output_max: Floats) -> tuple[Floats, Floats]:
        """The limits, less what the balance rules out: a rating of 1e9 must not set the scale."""
        fleet, grid = self.system.fleet, self.system.grid
        low, high = fleet.power_min, fleet.power_max
        least_bend = np.linalg.eigvalsh(grid.loss_matrix).min(initial=np.inf)
        for _ in range(LOSSY_ROUNDS if len(grid.lossy) else 1):
            lossy = np.vstack([output_max, high])[grid.lossy]
            capacity = output_max.sum(axis=0) + np.maximum(high, 0).sum(axis=0)
            if 0 < least_bend < np.inf:
                # Beyond this, the loss alone would exceed all that is generated.
                gain = np.linalg.norm(1 + np.abs(grid.loss_linear)) / least_bend
                others = capacity - lossy.sum(axis=0) + abs(grid.loss_constant)
                lossy = np.minimum(lossy, gain + np.sqrt(np.abs(others) / least_bend))
            per_mw = np.abs(grid.loss_matrix) @ lossy + np.abs(grid.loss_linear)[:, None]
            loss = (lossy * per_mw).sum(axis=0) + abs(grid.loss_constant)
            # With room to spare: a limit that is met, though never binding, would blur the prices.
            sellable = output_max.sum(axis=0) + high[fleet.gives_reserve].sum(axis=0) + loss
            low = np.maximum(low, -1.1 * sellable - 1)
            high = np.clip(1.1 * (grid.load - np.minimum(low, 0).sum(axis=0) + loss) + 1, low, high)
        return low, high

    def _commitment(self) -> None:
        """Minimum times in the form of Rajan and Takriti, which is their convex hull."""
        program, fleet, units = self.program, self.system.fleet, self.system.units
        period = np.arange(self.system.periods)
        since_outage = period - np.maximum.accumulate(np.where(fleet.outage, period, -1), axis=1)
        program.require(self.stop, low=0)
        started = self.recent(self.start, np.minimum(fleet.min_up[:, None], since_outage))
        program.require(started - self.on, high=0, rule=Rule("min_up_h", 1.0, units))
        stopped = self.recent(self.stop, fleet.min_down[:, None])
        program.require(stopped + self.on, high=1, rule=Rule("min_down_h", 1.0, units))
        for station, name in enumerate(self.system.stations):
            starts = self.start[fleet.station == station].sum(0)[None]
            rule = Rule("station_starts_max", 1.0, [name], fleet.starts_max)
            program.require(starts, high=fleet.starts_max, rule=rule)

    def _ramps(self) -> None:
        fleet, system = self.system.fleet, self.system
        before = self.power.earlier(fleet.power_before)
        known, staying = ~np.isnan(before.constant), self.on - self.start
        span = np.maximum(self.high, earlier(self.high, np.nan_to_num(fleet.power_before)))

        def limit(field: str, change: Linear, ramp: Floats, edge: Linear, where: Flags) -> None:
            allowed = staying * np.minimum(ramp[:, None], span) + edge
            rule = Rule(field, system.power_scale, system.units, ramp[:, None] / system.hours)
            where = where & known & np.isfinite(ramp)[:, None]
            self.program.require(change - allowed, high=0, where=where, rule=rule)

        starting = self.start * np.minimum(fleet.start_max, span) - self.stop * earlier(self.low, 0)
        stopping = self.stop * np.minimum(fleet.stop_max, span) - self.start * self.low
        limit("ramp_up_mw", self.power - before, fleet.ramp_up, starting, known)
        limit("ramp_down_mw", before - self.power, fleet.ramp_down, stopping, ~fleet.outage)
