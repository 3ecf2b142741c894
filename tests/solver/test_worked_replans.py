"""Re-plans, in cases small enough to work out on paper and in random ones."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from hydro.case import EARLIER_PLAN
from hydro.solver.budget import Budget
from hydro.solver.model import model_of
from hydro.solver.search.earlier_plan import EarlierPlan
from hydro.solver.search.following import kept
from hydro.solver.search.taking_back import taken_back
from hydro.verifier import check
from hydro_schemas.kinds import KINDS
from tests.solver.drawn import drawn_case
from tests.solver.solving import solved
from tests.solver.test_worked_plants import COLD, station
from tests.solver.worked import METHODS, assert_answer, fleet, limit, producer

WAS_ON = {"initial_hours": 5}
OUT_IN_2 = limit("B", "power_max_mw", 2, 0)
STOPPING = {"discharge_min": 6, "can_stop": True} | COLD


@pytest.fixture(autouse=True)
def _like_turbines_are_grouped(monkeypatch):
    """As they are in any case that is not tiny."""
    monkeypatch.setattr("hydro.solver.parts.turbine_groups.FEW_TURBINE_PERIODS", 0)


def unit(*on, price=0):
    """B's states from period 0, at its minimum."""
    return {
        "earlier_plan": {"B": {"on": on, "power_mw": [10 * u for u in on]}},
        "replan_cost": price,
    }


def flows(price=0, **by_name):
    """Each machine's flows from period 0."""
    plan = {name: {"on": [q > 0 for q in own], "discharge": own} for name, own in by_name.items()}
    return {"earlier_plan": plan, "replan_cost": price}


WORKED = {
    # A alone costs 1,200. B's hour costs 250 more, and to drop it is two changes.
    "a run is dropped": (fleet([40] * 3, **unit(0, 0, 1, 0, price=100)), 1400),
    "a run is kept": (fleet([40] * 3, **unit(0, 0, 1, 0, price=150)), 1450),
    # A gives 130 MWh for 1,300, and B's hour costs 350. A second hour costs 200, and saves a stop.
    "a run is added": (fleet([40, 60, 40], **unit(0, 0, 0, 0, price=30)), 1710),
    "a stop is spared": (fleet([40, 60, 40], **unit(0, 0, 0, 0, price=300)), 2150),
    # 400, and 850 for an hour of 60 MW with a start.
    "beyond the plan all is free": (fleet([40, 60], **unit(0, 0, price=1000)), 1250),
    # To start again would cost 250.
    "a trip counts as a stop": (fleet([40], **unit(1, 1, price=100)), 500),
    # 600 + 400 + 850.
    "an outage is free": (
        fleet([40, 40, 60], peaker=WAS_ON, limits=OUT_IN_2, **unit(1, 1, 1, 1, price=1000)),
        1850,
    ),
    "and so is the rest after it": (
        fleet(
            [40, 40, 40, 60],
            peaker=WAS_ON | {"min_down_h": 2},
            limits=OUT_IN_2,
            **unit(1, 1, 1, 1, 1, price=1000),
        ),
        2250,
    ),
    "an outage delays a start": (
        fleet([40, 40, 60], limits=OUT_IN_2, **unit(0, 0, 1, 1, price=1000)),
        1650,
    ),
    # 12 MWh earn 120 in hour 1, and 360 in hour 2. To move them is three changes.
    "a turbine's run is moved": (
        station((10, 30), 6, COLD, COLD, **flows(50, G1=[0, 0, 0], G2=[0, 6, 0])),
        -210,
    ),
    "a turbine's run stays": (
        station((10, 30), 6, COLD, COLD, **flows(100, G1=[0, 0, 0], G2=[0, 6, 0])),
        -120,
    ),
    # −600 + 3 × 100, against −200.
    "a plant's run is moved": (producer(plant=STOPPING, **flows(100, H=[0, 10, 0])), -300),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", WORKED)
def test_a_price_on_changes(name, method):
    assert_answer(*WORKED[name], method)


def running(run, name):
    return run.schedule.turbines.filter(turbine=name)["on"].to_list()


@pytest.mark.parametrize("hour", range(3))
@pytest.mark.parametrize("name", ["G1", "G2"])
def test_among_equal_hours_and_like_turbines_the_plan_decides(name, hour):
    own = [6 * (period == hour) for period in range(-1, 3)]
    plan = {"G1": [0] * 4, "G2": [0] * 4} | {name: own}
    run = solved(station((20, 20, 20), 6, COLD, COLD, **flows(**plan)))
    assert running(run, name) == [period == hour for period in range(3)]


@pytest.mark.parametrize("hour", range(3))
def test_a_change_that_gains_is_made_and_no_other(hour):
    """There is now water for a second hour, and the last is the dearest."""
    plan = flows(G1=[0] * 6, G2=[6 * (period == hour) for period in range(-1, 5)])
    outage = limit("G1", "discharge_max", 5, 0)
    run = solved(station((20, 20, 20, 5, 30), 12, COLD, COLD, limits=outage, **plan))
    assert run.record.objective == pytest.approx(-600)
    assert running(run, "G1") == [False] * 5
    assert running(run, "G2") == [period in (hour, 4) for period in range(5)]


def test_a_turbine_is_not_given_its_old_periods_against_its_minimum_time():
    """G2 has only just stopped, so G1 takes its hour."""
    turbines = {"min_down_h": 2} | COLD, {"min_down_h": 2, "initial_hours": -1}
    run = solved(station((30, 10), 6, *turbines, **flows(G1=[0, 0, 0], G2=[0, 6, 0])))
    assert (running(run, "G1"), running(run, "G2")) == ([True, False], [False, False])


def test_one_turbine_may_take_over_from_its_like():
    plan = flows(G1=[0, 6, 0], G2=[0, 0, 6])
    run = solved(station((20, 20), 12, COLD, COLD, **plan))
    assert (running(run, "G1"), running(run, "G2")) == ([True, False], [False, True])


def test_like_turbines_may_keep_unequal_shares():
    case = station((20,), 10, COLD, COLD, **flows(G1=[0, 4], G2=[0, 6]))
    model = model_of(case)
    schedule = model.system.outputs.schedule(kept(EarlierPlan(model), Budget(np.inf)))
    assert schedule.turbines["discharge"].to_list() == pytest.approx([4, 6])


@pytest.mark.parametrize("hour", range(3))
def test_a_plant_without_a_minimum_keeps_its_hour(hour):
    own = [10 * (period == hour) for period in range(-1, 3)]
    plan = {"H": {"discharge": own, "spill": [0] * 4}}
    run = solved(producer((20, 20, 20), earlier_plan=plan))
    assert run.schedule.hydro["discharge"].to_list() == pytest.approx(own[1:], abs=1e-6)


@pytest.mark.parametrize("window", [None, 2])
def test_a_run_that_gains_nothing_is_taken_back(window):
    as_cheap_as_a = {"cost_linear": 10, "cost_fixed": 0, "start_cost": 0}
    model = model_of(fleet([40] * 8, peaker=as_cheap_as_a, **unit(*[0] * 9)))
    added = EarlierPlan(model)
    added.choices[model.parts.units.on.column[1, 4]] = 1
    added.decisions = []
    plan, best = EarlierPlan(model), kept(added, Budget(np.inf))
    assert plan.changes(best) == 2
    assert plan.changes(taken_back(plan, best, None, Budget(np.inf), window)) == 0


def test_a_run_that_was_only_moved_is_taken_back():
    model = model_of(station((20, 20, 20), 6, COLD, **flows(G1=[0, 6, 0, 0])))
    moved = EarlierPlan(model)
    moved.choices[model.parts.turbines.bands.share.column.ravel()] = [0, 0, 1]
    moved.decisions = []
    plan, best = EarlierPlan(model), kept(moved, Budget(np.inf))
    assert plan.changes(best) == 3
    assert plan.changes(taken_back(plan, best, None, Budget(np.inf))) == 0


def test_the_first_schedule_is_the_plan_as_it_is_while_that_keeps_the_rules():
    def first(water):
        case = station((10, 30), water, COLD, **flows(G1=[0, 6, 4]))
        return kept(EarlierPlan(model_of(case)), Budget(np.inf))

    # 12 MWh at 10 and 8 at 30, though the other way round would earn 440.
    assert first(water=10).objective == pytest.approx(-360)
    assert first(water=9) is None


def following(case, schedule, price=0, reach=None):
    """The case with this schedule as its earlier plan."""
    frames = []
    for kind in (kind for kind in KINDS if kind.decisions):
        rows = schedule[kind.output.name].with_columns(name=pl.col(kind.noun))
        output = {"power_mw"} if kind.noun == "plant" else set()
        rows = rows.select(
            "period", "name", "^on$", *{field.name for field in kind.decisions} | output
        )
        frames += [rows, rows.filter(period=1).with_columns(period=0)]
    plan = pl.concat([pl.DataFrame(schema=EARLIER_PLAN), *frames], how="diagonal_relaxed")
    plan = plan.filter(pl.col("period") <= (reach or case.settings.periods))
    settings = replace(case.settings, replan_cost=price)
    return replace(case, settings=settings, earlier_plan=plan.sort("period", "name"))


@pytest.mark.parametrize("seed", range(24))
def test_a_drawn_replan_is_never_worse_than_its_plan_and_its_bound_is_true(seed):
    case, schedule = drawn_case(seed)
    case = following(case, schedule, price=(0, 40)[seed % 2])
    as_planned = check(case, schedule).objective
    first = kept(EarlierPlan(model_of(case)), Budget(np.inf))
    assert first.objective <= as_planned + 1e-6 * max(1, abs(as_planned))
    record = solved(case, generations=0).record
    assert record.objective <= as_planned + 1e-6 * max(1, abs(as_planned))
    assert record.lower_bound <= as_planned


@pytest.mark.parametrize("seed", range(24, 36))
def test_a_drawn_plan_is_completed_beyond_its_reach(seed):
    case, schedule = drawn_case(seed)
    case = following(case, schedule, price=(0, 40)[seed % 2], reach=case.settings.periods // 2)
    assert solved(case, generations=1).record.lower_bound <= check(case, schedule).objective
