"""The thermal units of a case as arrays. A market is one more unit, which can also take power."""

from typing import NamedTuple

import numpy as np
import polars as pl

from hydro.case import Case
from hydro.solver.arrays import Flags, Floats, Ints, column
from hydro.solver.paper.simplified import by_period

ROUNDING = 1e-9
"""Keeps a time that is a whole number of periods from being rounded to one more, or one fewer."""


class Fleet(NamedTuple):
    """Series are indexed by unit and period. Costs, ramps and times are per period."""

    power_min: Floats
    power_max: Floats
    cost_fixed: Floats
    cost_linear: Floats
    cost_quadratic: Floats
    valve_amplitude: Floats
    valve_frequency: Floats
    valve_origin: Floats
    ramp_up: Floats
    ramp_down: Floats
    start_max: Floats
    """Highest output in a first period on."""
    stop_max: Floats
    """Highest output in the period before, if the unit is off in this one."""
    power_before: Floats
    on_before: Flags
    outage: Flags
    must_run: Flags
    held_on: Flags
    held_off: Flags
    """Where a minimum time that began before the horizon has not yet run out."""
    min_up: Ints
    min_down: Ints
    hot_cost: Floats
    cold_cost: Floats
    hot_for: Ints
    """A start after no more periods off than this is hot."""
    hot_until: Ints
    """So is any start in this many first periods."""
    station: Ints
    starts_max: int
    gives_reserve: Flags
    priority: Ints
    """The units from the cheapest at full output to the dearest."""


def stations(case: Case) -> list[str]:
    return sorted(set(case.thermal["station"].drop_nulls()))


def read_fleet(case: Case) -> Fleet:
    periods, hours = case.settings.periods, case.settings.step_minutes / 60
    names = case.thermal["unit"].to_list()
    units = case.thermal
    if not case.market.is_empty():
        units = pl.concat([units, units.clear(1)])
    thermal = np.arange(units.height) < len(names)

    def given(name: str, blank: float = 0.0) -> Floats:
        return column(units, name, blank)

    def in_periods(duration: Floats) -> Ints:
        return np.ceil(np.clip(duration / hours, -1, periods) - ROUNDING).astype(np.int64)

    def first(count: Ints) -> Flags:
        return np.arange(periods) < count[:, None]

    power_min = by_period(case, names, "power_min_mw", given("power_min_mw"))
    power_max = by_period(case, names, "power_max_mw", given("power_max_mw"))
    outage = (power_max == 0) & thermal[:, None]
    cost_linear = np.repeat(hours * given("cost_linear")[:, None], periods, axis=1)
    if not case.market.is_empty():
        power_min[-1] = -column(case.market, "sell_max_mw")
        power_max[-1] = column(case.market, "buy_max_mw")
        cost_linear[-1] = hours * column(case.market, "price")

    ramp_up, ramp_down = hours * given("ramp_up_mw", np.inf), hours * given("ramp_down_mw", np.inf)
    min_before = np.column_stack([given("power_min_mw"), power_min[:, :-1]])
    initial = given("initial_hours", np.inf)
    on_before = initial >= 0
    up_left = np.where(on_before, in_periods(given("min_up_h") - initial), 0)
    down_left = np.where(on_before, 0, in_periods(given("min_down_h") + initial))
    cold_after = np.minimum(given("cold_after_h", np.inf), 1e9)
    hot_left = np.where(on_before, -1.0, cold_after + initial) / hours
    cold_cost = given("cold_start_cost", np.nan)
    crews = stations(case)
    starts_max = case.settings.station_starts_max
    size = np.maximum(given("power_max_mw"), ROUNDING)
    average = given("cost_fixed") / size + given("cost_linear") + given("cost_quadratic") * size
    return Fleet(
        power_min=np.where(outage, 0.0, power_min),
        power_max=power_max,
        cost_fixed=hours * given("cost_fixed"),
        cost_linear=cost_linear,
        cost_quadratic=hours * given("cost_quadratic"),
        valve_amplitude=hours * given("valve_amplitude") * (given("valve_frequency") > 0),
        valve_frequency=np.where(given("valve_frequency") > 0, given("valve_frequency"), 1.0),
        valve_origin=given("power_min_mw"),
        ramp_up=ramp_up,
        ramp_down=ramp_down,
        start_max=np.maximum(power_min, ramp_up[:, None]),
        stop_max=np.where(outage, np.inf, np.maximum(min_before, ramp_down[:, None])),
        power_before=np.where(on_before, given("initial_mw", np.nan), 0.0),
        on_before=on_before,
        outage=outage,
        must_run=(given("committable") == 0)[:, None] & ~outage,
        held_on=first(up_left) & (np.cumsum(outage, axis=1) == 0),
        held_off=first(down_left),
        min_up=np.maximum(1, in_periods(given("min_up_h"))),
        min_down=np.maximum(1, in_periods(given("min_down_h"))),
        hot_cost=given("start_cost"),
        cold_cost=np.where(np.isnan(cold_cost), given("start_cost"), cold_cost),
        hot_for=np.minimum(periods, cold_after / hours + ROUNDING).astype(np.int64),
        hot_until=np.clip(np.floor(hot_left + ROUNDING) + 1, 0, periods).astype(np.int64),
        station=np.array(
            [-1 if name is None else crews.index(name) for name in units["station"]], np.int64
        ),
        starts_max=units.height if starts_max is None else starts_max,
        gives_reserve=thermal,
        priority=np.argsort(average, kind="stable"),
    )
