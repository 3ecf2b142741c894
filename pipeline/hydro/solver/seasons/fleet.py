"""The power system as the stages have it: units with convex costs, and no starts."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hydro.seasons import Season
from hydro.solver.arrays import Floats, Ints, column, places, rows_of
from hydro.solver.curves.table import Table
from hydro.solver.seasons.calendar import Calendar
from hydro.solver.seasons.segments import Segments, convex

MOST_SEGMENTS = 12
"""Of a cost curve. Its slope sets the value of water, so it has more than an output curve."""


class Fleet:
    def __init__(self, season: Season, calendar: Calendar) -> None:
        self.case = case = season.case
        self.buses = max(1, len(case.buses))
        units = case.thermal
        self.must_run = column(units, "committable") == 0
        self.in_service = calendar.in_service("thermal")
        self.power_max = calendar.mean("thermal", "power_max_mw")
        self.power_min = calendar.mean("thermal", "power_min_mw", 0.0) * self.in_service
        self.power_min = np.minimum(self.power_min * self.must_run[:, None], self.power_max)

        taken = (one.load.sum(axis=0) + one.sell_max_mw for one in season.conditions)
        # A rating that stands for none would leave no segment where the unit runs.
        has_stores = bool(case.pumps.height or case.batteries.height)
        most_taken = np.inf if has_stores else max(float(own.max()) for own in taken)
        tables = rows_of(case.cost_curves, "unit", units["unit"].to_list(), "power_mw", "cost")
        self.costs = [
            _costs(unit, table, max(least.max(), min(most.max(), most_taken)), least.min())
            for unit, table, least, most in zip(
                units.to_dicts(), tables, self.power_min, self.power_max, strict=True
            )
        ]
        self.unit_of_segment = np.repeat(
            np.arange(units.height), [len(own.widths) for own in self.costs]
        )
        self.slopes = np.concatenate([[], *(own.slopes for own in self.costs)])
        self.offsets = np.array([own.offset for own in self.costs])
        self._widths = np.concatenate([[], *(own.widths for own in self.costs)])
        self._tops = np.concatenate([[], *(np.cumsum(own.widths) for own in self.costs)])

    def bus(self, names: Iterable[str | None]) -> Ints:
        """A case without lines is one bus."""
        return np.maximum(places(names, self.case.buses), 0)

    def filled(self, power: Floats) -> Floats:
        """By segment: its part of these outputs of the units."""
        beyond = power[self.unit_of_segment] - (self._tops - self._widths)
        return np.asarray(np.clip(beyond, 0, self._widths))


def _costs(unit: dict[str, Any], table: Floats, highest: float, lowest: float) -> Segments:
    """cost = cost_fixed + cost_linear P + cost_quadratic P² + the table's, per hour"""
    if unit["committable"]:
        lowest = min(unit["power_min_mw"], highest)
    power = np.linspace(lowest, highest, MOST_SEGMENTS + 1 if unit["cost_quadratic"] else 2)
    power = np.unique(np.clip([*power, *table[:, 0]], lowest, highest))
    cost = unit["cost_fixed"] + (unit["cost_linear"] or 0.0) * power
    cost += unit["cost_quadratic"] * power**2
    if len(table):
        cost += Table.of([table]).at(power[None])[0]
    if unit["committable"]:
        # It may run for a part of the time.
        power, cost = np.append(0, power), np.append(0, cost)
    return convex(power, cost, 2 * MOST_SEGMENTS)
