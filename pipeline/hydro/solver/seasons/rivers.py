"""The rivers as the stages have them: where the water goes, and within which limits."""

from functools import cached_property

import numpy as np

from hydro.seasons import Season
from hydro.solver.arrays import Floats, Ints, column, places, rows_of
from hydro.solver.curves.table import Table
from hydro.solver.seasons.calendar import Calendar
from hydro.solver.seasons.outputs import Outputs
from hydro.solver.seasons.segments import Segments

USUAL_FILL = 2 / 3
"""Of its range: where a reservoir is taken to stand. Most are kept nearer full than empty."""


class Rivers:
    """Arrays are by plant, or by plant and stage."""

    def __init__(self, season: Season, calendar: Calendar) -> None:
        self.case = case = season.case
        self.calendar = calendar
        self.table = plants = case.plants
        self.names: list[str] = plants["plant"].to_list()
        self.downstream = places(plants["downstream"], self.names)
        own_way = places(plants["spill_to"], self.names)
        self.spill_to = np.where(plants["spill_to"].is_null(), self.downstream, own_way)
        self.initial = column(case.reservoirs, "volume_initial")
        self.levels = Table.of(rows_of(case.levels, "plant", self.names, "volume", "level"))

        likely = season.inflows[season.probability > 0]
        floods = np.abs(likely).max(axis=0).sum(axis=1)
        self.empty = column(plants, "volume_min")
        # A maximum that stands for none is taken at what could ever be stored.
        most_stored = self.initial.sum() + self.empty.sum() + floods @ calendar.volume_per_flow
        self.full = np.minimum(column(plants, "volume_max"), 10 * most_stored + 1)
        pumped = column(case.pumps, "discharge_max").sum()
        stored = np.maximum(self.full, self.initial).sum()
        self.most_flow = 10 * (stored / calendar.volume_per_flow.min() + floods.max() + pumped)
        """No flow is ever as large."""
        self.usual_flow = float(np.abs(likely).sum(axis=2).mean() + pumped) or self.most_flow / 10
        self.usual_volume = self.empty + USUAL_FILL * (self.full - self.empty)

        self.plant_of_turbine = places(case.turbines["plant"], self.names)
        has_turbines = np.isin(np.arange(len(self.names)), self.plant_of_turbine)
        may_stop = has_turbines | (column(plants, "can_stop") > 0)
        self.discharge_min = calendar.mean("plants", "discharge_min", 0.0) * ~may_stop[:, None]
        self.discharge_min *= calendar.in_service("plants")
        self._outputs = Outputs(case, self.levels, self.usual_volume)
        highest = np.minimum(self._discharge_max.max(axis=1), self.most_flow)
        self.curves = [
            self._outputs.curve(plant, highest[plant], must_run=self.discharge_min[plant].all())
            for plant in range(len(self.names))
        ]

    def segments(self, plant: int, stage: int) -> Segments:
        """Its curve, less what is out of service or beyond its limits in this stage."""
        whole = self.curves[plant]
        share = self._in_service[plant, stage]
        curve = Segments(whole.offset * share, whole.widths * share, whole.slopes)
        most = min(self._discharge_max[plant, stage], curve.reach(self._power_max[plant, stage]))
        return curve._replace(widths=curve.filled(most))

    def least_discharge(self, plant: int, stage: int) -> float:
        """Of a plant that must run."""
        if not (least := float(self.discharge_min[plant, stage])):
            return 0.0
        for_output = self.curves[plant].reach(self._power_min[plant, stage])
        return max(least, for_output) if np.isfinite(for_output) else least

    @cached_property
    def volume_limits(self) -> tuple[Floats, Floats]:
        """At the end of each stage. Of a row for the level and one for the volume, the tighter."""
        limits = []
        for side, tighter in (("min", np.fmax), ("max", np.fmin)):
            given = self.calendar.at_end("plants", f"volume_{side}")
            level = self.calendar.at_end("plants", f"level_{side}")
            if not np.isnan(level).all():
                given = tighter(given, self.volume_at(np.nan_to_num(level)) + 0 * level)
            standing = column(self.table, f"volume_{side}")[:, None]
            limits.append(np.where(np.isnan(given), standing, given))
        return limits[0], limits[1]

    def volume_at(self, level: Floats) -> Floats:
        return np.maximum(self.levels.inverse().at(level), 0)

    @cached_property
    def yields(self) -> Floats:
        """The MWh that a unit of each reservoir's volume gives on its whole way down, at best."""
        horizon = self.calendar.horizon
        best = np.array([max(0.0, curve.slopes.max()) for curve in self.curves])
        own = best * horizon.hours / horizon.volume_per_flow
        total, below = own.copy(), self.downstream
        while (has_more := below >= 0).any():
            total += own[below] * has_more
            below = np.where(has_more, self.downstream[below], -1)
        return np.asarray(total)

    @cached_property
    def pump_sources(self) -> Ints:
        pumps = self.case.pumps
        below = self.downstream[places(pumps["plant"], self.names)]
        return np.where(pumps["source"].is_null(), below, places(pumps["source"], self.names))

    @cached_property
    def pump_mw_per_flow(self) -> Floats:
        return self._outputs.of_pumps(self.pump_sources)

    @cached_property
    def _discharge_max(self) -> Floats:
        return self.calendar.mean("plants", "discharge_max")

    @cached_property
    def _power_max(self) -> Floats:
        return self.calendar.mean("plants", "power_max_mw")

    @cached_property
    def _power_min(self) -> Floats:
        return self.calendar.mean("plants", "power_min_mw", 0.0)

    @cached_property
    def _in_service(self) -> Floats:
        """The share of its flow that a plant's outages, and its turbines' limits, leave it."""
        calendar, turbines = self.calendar, self.case.turbines
        rated = column(turbines, "discharge_max")[:, None]
        passed = np.minimum(calendar.mean("turbines", "discharge_max"), rated)
        passed = np.minimum(passed, rated * calendar.in_service("turbines"))
        rating = column(turbines, "power_max_mw", 0.0)[:, None]
        derated = calendar.mean("turbines", "power_max_mw") / np.maximum(rating, 1e-9)
        passed = np.where(rating > 0, np.minimum(passed, rated * derated), passed)
        share = calendar.in_service("plants")
        for plant in np.unique(self.plant_of_turbine):
            own = self.plant_of_turbine == plant
            share[plant] *= passed[own].sum(axis=0) / max(rated[own].sum(), 1e-9)
        return share
