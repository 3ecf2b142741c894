"""The verifier on random cases, whose schedules were worked out by other arithmetic."""

from functools import cache

import numpy as np
import polars as pl
import pytest

from hydro.case import COLUMNS
from hydro.verifier import TOLERANCE, check
from hydro.verifier.replay.river import River
from tests.solver import drawn
from tests.solver.drawn.drawing import UNITS
from tests.solver.drawn.maintenance import drawn_with_maintenance

SEEDS = range(90)
drawn_case = cache(drawn.drawn_case)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drawn_schedule_holds(seed):
    assert check(*drawn_case(seed)).violations == ()


@pytest.mark.parametrize("seed", SEEDS[:30])
def test_it_holds_among_huge_figures_too(seed):
    assert check(*drawn_case(seed, extreme=True)).violations == ()


def test_every_table_and_every_kind_of_miss_is_drawn():
    drawings = list(map(drawn_case, SEEDS))
    cases = [case for case, _ in (*drawings, *map(drawn_with_maintenance, SEEDS[:6]))]
    used = {name for case in cases for name in COLUMNS if case[name].height}
    assert used == set(COLUMNS)
    assert {miss.rule for both in drawings for miss in check(*both).misses} == {
        *(f"{kind}_{end}" for kind in ("volume", "discharge", "outflow") for end in ("min", "max")),
        *(f"{kind}_power_{end}" for kind in ("hydro", "thermal") for end in ("min", "max")),
        *("volume_final", "canal_flow", "change", "power_balance", "reserve"),
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_over_any_schedule_no_water_appears_or_vanishes(seed):
    case, schedule = drawn_case(seed)
    schedule = _with_any_flows(schedule, np.random.default_rng(seed))
    hours, end = case.settings.step_minutes / 60, case.settings.periods
    [per_hour] = [unit[2] for unit in UNITS if unit[0] == case.settings.volume_unit]
    entered, on_its_way = case.inflows["inflow"].sum(), 0.0
    for inside, delay_h, period, flow in _journeys(case, schedule):
        if not inside:
            entered -= flow * (period > 0)
        else:
            # The share still travelling when the horizon ends, less that when it starts.
            at_end, at_start = np.clip(period + delay_h / hours - np.array([end, 0]), 0, 1)
            on_its_way += flow * (at_end - at_start * (period <= 0))

    reservoirs = River(case, schedule, TOLERANCE).reservoirs.values()
    stored = sum(r.volume[end] - r.volume[0] for r in reservoirs) / (per_hour * hours)
    grown = sum(sum(r.growth) for r in reservoirs) / (per_hour * hours)
    assert (stored + on_its_way, grown) == pytest.approx((entered, entered), abs=1e-6)


def _with_any_flows(schedule, random):
    def scrambled(frame, *columns):
        flows = {column: random.uniform(0, 50, frame.height) for column in columns}
        return frame.with_columns(**flows)

    return schedule.with_tables(
        hydro=scrambled(schedule.hydro, "discharge", "spill").with_columns(volume=None),
        turbines=scrambled(schedule.turbines, "discharge"),
        pumps=scrambled(schedule.pumps, "discharge"),
        canals=scrambled(schedule.canals, "flow"),
    )


def _journeys(case, schedule):
    """For each flow: whether it stays in the system, its delay, its period, and the flow."""
    sums = schedule.turbines.join(case.turbines, on="turbine").group_by("period", "plant")
    hydro = schedule.hydro.update(sums.agg(pl.sum("discharge")), on=["period", "plant"])
    plants = pl.concat([hydro, case.releases], how="diagonal_relaxed").join(case.plants, on="plant")
    spill_to, spill_delay = (
        pl.coalesce("spill_to", "downstream"),
        pl.coalesce("spill_delay_h", "delay_h"),
    )
    yield from plants.select("downstream", "delay_h", "period", "discharge").rows()
    yield from plants.select(spill_to, spill_delay, "period", "spill").rows()
    earlier = case.releases.rename({"plant": "canal", "discharge": "flow"})
    canals = pl.concat([schedule.canals, earlier], how="diagonal").join(case.canals, on="canal")
    yield from canals.select("to", "delay_h", "period", "flow").rows()
    pumps = schedule.pumps.join(case.pumps, on="pump").join(case.plants, on="plant")
    source = pl.coalesce("source", "downstream")
    yield from pumps.select(source, pl.lit(0), "period", -pl.col("discharge")).rows()
