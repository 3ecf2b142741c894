"""What each thermal unit's state and output come to, period by period."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from hydro.case import Case
from hydro.limits import Points, along, in_force, points
from hydro.verifier.replay.rows import Row, rows, series
from hydro.verifier.replay.states import State, states
from hydro.verifier.tolerance import HOURS_SLACK
from hydro_schemas.kinds.unit import UNIT


@dataclass(slots=True)
class UnitPeriod:
    state: State
    limits_before: Row
    stops_next: bool
    """Whether it stops by choice in the period after."""
    power_mw: float
    power_before: float | None
    cost: float
    stated_cost: float | None


def replay_units(case: Case, thermal: pl.DataFrame) -> Iterator[UnitPeriod]:
    """Unit after unit, each in the order of time."""
    stated = series(thermal, "unit", case.settings.periods, case.thermal["unit"])
    limits, step_h = in_force(case, UNIT), case.settings.step_minutes / 60
    curves = points(case.cost_curves, "unit", "power_mw", "cost")
    tiers = points(case.start_costs, "unit", "after_h", "cost")
    prices = {(row.period, row.fuel): row.price for row in rows(case.fuels)}

    for unit in rows(case.thermal):
        name, power_before, limits_before = unit.unit, unit.initial_mw, unit
        own = list(states(name, unit, (now.on for now in stated[name]), limits, step_h))
        for t, (state, now) in enumerate(zip(own, stated[name], strict=True), start=1):
            cost = (
                _start_cost(unit, tiers.get(name, []), state.hours_before) if state.starts else 0.0
            )
            if state.on:
                price = 1.0 if unit.fuel is None else prices[t, unit.fuel]
                cost += step_h * price * _hourly_cost(unit, curves.get(name), now.power_mw)
            yield UnitPeriod(
                state=state,
                limits_before=limits_before,
                stops_next=t < len(own) and own[t].stops_by_choice,
                power_mw=now.power_mw,
                power_before=power_before,
                cost=cost,
                stated_cost=now.cost,
            )
            power_before, limits_before = now.power_mw, state.limits


def _hourly_cost(unit: Row, curve: Points | None, p: float) -> float:
    polynomial = unit.cost_fixed + (unit.cost_linear or 0.0) * p + unit.cost_quadratic * p * p
    valve = unit.valve_amplitude * math.sin(unit.valve_frequency * (unit.power_min_mw - p))
    return float(polynomial + abs(valve) + (along(curve, p) if curve else 0.0))


def _start_cost(unit: Row, tiers: Points, hours_off: float) -> float:
    can_cool = unit.cold_start_cost is not None and unit.cold_after_h is not None
    if can_cool and hours_off > unit.cold_after_h + HOURS_SLACK:
        return float(unit.cold_start_cost)
    reached = [cost for after_h, cost in tiers if hours_off >= after_h - HOURS_SLACK]
    return reached[-1] if reached else float(unit.start_cost)
