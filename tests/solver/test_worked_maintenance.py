"""Maintenance, in cases small enough to work out on paper.

At full output, H or one of its turbines gives 20 MW from water that is worth 10 a MWh. So at the
`PRICES` it gains 400, 100, 600, 200, 160 and 800 in the six hours, and 2,260 in all. Two hours on
end lose 500, 700, 800, 360 or 960, by when they start.
"""

from dataclasses import replace

import pytest

from hydro.case import Stop
from hydro.verifier import check
from tests.reserves import SIMPLE, UNIT, one_product, river, selling, with_turbines
from tests.solver.drawn.maintenance import drawn_with_maintenance
from tests.solver.solving import attempt, solved
from tests.solver.worked import METHODS, assert_answer, fleet, table

PRICES = [30, 15, 40, 20, 18, 50]
FROM_STOP = {"from_stop": True}
# It takes 30 MW to lift 10 units of water, which are worth 200.
PUMP = {"pump": "P", "plant": "H", "discharge_min": 10, "discharge_max": 10, "mw_per_flow": 3}
COMMITTABLE = UNIT | {"power_max_mw": 20, "committable": True}


def jobs(*rows):
    return table("name hours first last", *rows)


def producer(*rows, plant=(), prices=PRICES, **parts):
    tables = river(len(prices), SIMPLE | dict(plant), volume=100) | parts
    return selling(prices, [], [], maintenance=jobs(*rows), **tables)


def twins(*rows):
    """Six hours as above and seven at a price of 60, which are enough to make like turbines one."""
    tables = with_turbines("G1", "G2", periods=13, plant={"volume_max": 500}, volume=500)
    return selling(PRICES + [60] * 7, [], [], maintenance=jobs(*rows), **tables)


def standing_by(provider, *rows, **parts):
    """Stopped at a price of 0, the provider earns 20 × (5, 1, 3) for its reserve: 180 in all."""
    return one_product(
        provider, "up", [0] * 3, paid=[5, 1, 3], terms=FROM_STOP, maintenance=jobs(*rows), **parts
    )


# The case, its objective, and the periods of the maintenance.
ANSWERS = {
    "the cheapest hours on end": (producer(("H", 2, 1, 6)), -2260 + 360, [4, 5]),
    "not after last": (producer(("H", 2, 1, 4)), -2260 + 500, [1, 2]),
    "not before first": (producer(("H", 2, 5, 6)), -2260 + 960, [5, 6]),
    "two for one machine": (producer(("H", 1, 1, 3), ("H", 1, 4, 6)), -2260 + 260, [2, 5]),
    "half-hours": (producer(("H", 1, 1, 6), step_minutes=30), (-2260 + 360) / 2, [4, 5]),
    "a plant without a minimum": (
        producer(("H", 2, 1, 6), plant={"discharge_min": 0, "can_stop": False}),
        -2260 + 360,
        [4, 5],
    ),
    "the start after it": (producer(("H", 2, 1, 6), plant={"start_cost": 70}), -1830, [4, 5]),
    # It has to run for four more hours.
    "min_up_h holds": (
        producer(("H", 2, 1, 6), plant={"min_up_h": 5, "initial_hours": 1}),
        -2260 + 960,
        [5, 6],
    ),
    # To end by period 8, four hours start by period 5.
    "past the horizon's end": (producer(("H", 4, 4, 8)), -2260 + 960, [5, 6]),
    "one of two like turbines": (twins(("G2", 2, 1, 13)), -2 * 9260 + 360, [4, 5]),
    "a plant with turbines": (twins(("H", 2, 1, 13)), -2 * 9260 + 720, [4, 5]),
    "a unit": (
        selling(PRICES, [], [], thermal=[COMMITTABLE], maintenance=jobs(("A", 2, 1, 6))),
        -2260 + 360,
        [4, 5],
    ),
    # Pumping gains 200 − 30 × the price: 170, 50 and 110.
    "a pump": (
        producer(("P", 1, 1, 3), prices=[1, 5, 3], pumps=[PUMP], **river(3)),
        -170 - 110,
        [2],
    ),
    "no reserve from a stopped plant": (standing_by("H", ("H", 1, 1, 3), **river(3)), -160, [2]),
    "no reserve from a stopped unit": (
        standing_by("A", ("A", 1, 1, 3), thermal=[COMMITTABLE]),
        -160,
        [2],
    ),
    "no reserve from a turbine of a stopped plant": (
        standing_by("G", ("H", 1, 1, 3), **with_turbines("G", periods=3)),
        -160,
        [2],
    ),
    "a turbine and its plant at once": (
        standing_by("G", ("H", 1, 1, 3), ("G", 1, 1, 3), **with_turbines("G", periods=3)),
        -160,
        [2, 2],
    ),
    # Only with B on is there 20 MW of headroom. Each of its two starts costs 50 + 200.
    "no headroom for reserve_mw": (
        fleet(
            [{"load_mw": 40, "reserve_mw": mw} for mw in (20, 0, 20)],
            maintenance=jobs(("B", 1, 1, 3)),
        ),
        1200 + 500,
        [2],
    ),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ANSWERS)
def test_the_answer(name, method):
    assert_answer(*ANSWERS[name][:2], method)


@pytest.mark.parametrize("name", ANSWERS)
def test_the_time_chosen(name):
    case, _, periods = ANSWERS[name]
    assert solved(case).schedule.in_maintenance["period"].to_list() == periods


@pytest.mark.parametrize("start", [1, 3, 5])
def test_a_replan_keeps_the_time_unless_another_is_cheaper(start):
    """At a price of 0 the plant stands still throughout, so any time would do."""
    plan = {"H": {"on": [False] * 7, "discharge": [0] * 7, "spill": [0] * 7}}
    case = producer(("H", 2, 1, 6), prices=[0] * 6, earlier_plan=plan)
    case = replace(case, earlier_maintenance=(Stop("H", 60 * (start - 1), 60 * (start + 1)),))
    assert solved(case).schedule.in_maintenance["period"].to_list() == [start, start + 1]


def test_the_diagnosis_names_maintenance_that_leaves_load_unserved():
    record = attempt(fleet([60, 40, 70], maintenance=jobs(("B", 2, 1, 3)))).record
    assert record.status == "infeasible"
    assert "B maintenance in period 1" in record.message
    assert "load_mw from 60 to 50 in period 1" in record.message
    assert "The maintenance of B is the cause: 2 h fit nowhere in periods 1 to 3." in record.message


def test_the_diagnosis_names_maintenance_that_a_minimum_time_rules_out():
    record = attempt(producer(("H", 2, 1, 4), plant={"min_up_h": 5, "initial_hours": 1})).record
    assert record.status == "infeasible"
    assert "The maintenance of H is the cause" in record.message


@pytest.mark.parametrize("seed", range(24))
def test_a_drawn_case_is_solved_and_its_bound_is_true(seed):
    case, schedule = drawn_with_maintenance(seed)
    drawn = check(case, schedule)
    assert drawn.violations == ()
    run = solved(case, METHODS[seed % 4 % 3], generations=4, population=4)
    assert run.record.lower_bound <= drawn.objective
