"""What each thermal unit's state and output come to, period by period."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from hydro.case import Case
from hydro.limits import unit_limits
from hydro.verifier.rows import Row, by_period, rows
from hydro.verifier.tolerance import Place

# Steps of 10 or 20 minutes do not add up to whole hours exactly.
HOURS_SLACK = 1e-9


@dataclass(slots=True)
class UnitPeriod:
    place: Place
    unit: Row
    """Its row of `thermal`."""
    limits: Row
    """Those of this period."""
    limits_before: Row
    on: bool
    was_on: bool
    hours_before: float
    """How long the unit had been on, or off, when the period began."""
    power_mw: float
    power_before: float | None
    cost: float
    stated_cost: float | None

    @property
    def outage(self) -> bool:
        return bool(self.limits.power_max_mw == 0)

    @property
    def starts(self) -> bool:
        return self.on and not self.was_on

    @property
    def stops_by_choice(self) -> bool:
        return self.was_on and not self.on and not self.outage


def replay_units(case: Case, thermal: pl.DataFrame) -> Iterator[UnitPeriod]:
    """Unit after unit, each in the order of time."""
    units, periods = rows(case.thermal), case.settings.periods
    stated = by_period(thermal, "unit", periods, [unit.unit for unit in units])
    in_force = unit_limits(case)
    step_h = case.settings.step_minutes / 60

    for unit in units:
        initial_hours = math.inf if unit.initial_hours is None else unit.initial_hours
        was_on, hours = initial_hours >= 0, abs(initial_hours)
        power_before, limits_before = unit.initial_mw, unit

        for t in range(1, periods + 1):
            now, limits = stated[t, unit.unit], Row(**in_force[t, unit.unit])
            running = step_h * _hourly_cost(unit, now.power_mw) if now.on else 0.0
            starting = _start_cost(unit, hours) if now.on and not was_on else 0.0
            yield UnitPeriod(
                place=(unit.unit, t),
                unit=unit,
                limits=limits,
                limits_before=limits_before,
                on=now.on,
                was_on=was_on,
                hours_before=hours,
                power_mw=now.power_mw,
                power_before=power_before,
                cost=running + starting,
                stated_cost=now.cost,
            )
            hours = step_h + (hours if now.on == was_on else 0.0)
            was_on, power_before, limits_before = now.on, now.power_mw, limits


def _hourly_cost(unit: Row, p: float) -> float:
    valve = unit.valve_amplitude * math.sin(unit.valve_frequency * (unit.power_min_mw - p))
    return float(unit.cost_fixed + unit.cost_linear * p + unit.cost_quadratic * p * p + abs(valve))


def _start_cost(unit: Row, hours_off: float) -> float:
    can_cool = unit.cold_start_cost is not None and unit.cold_after_h is not None
    cold = can_cool and hours_off > unit.cold_after_h + HOURS_SLACK
    return float(unit.cold_start_cost if cold else unit.start_cost)
