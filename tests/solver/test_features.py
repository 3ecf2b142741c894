"""Each rule in a case small enough to work out on paper. The comments give the working."""

import math

import pytest

from tests.solver.solving import UNIT, one_plant, solved
from tests.support import make_case

BASE = {"unit": "A", "power_min_mw": 0, "power_max_mw": 50, "cost_linear": 10}
PEAKER = {
    "unit": "B",
    "power_min_mw": 10,
    "power_max_mw": 50,
    "cost_linear": 20,
    "cost_fixed": 100,
    "committable": True,
    "start_cost": 50,
    "initial_hours": -5,
}
SPARE = {"unit": "B", "power_min_mw": 0, "power_max_mw": 50, "cost_linear": 20}


def limit(name, field, period, value):
    return [{"name": name, "field": field, "first": period, "last": period, "value": value}]


def fleet(load, base=(), peaker=(), **parts):
    return make_case(load=load, thermal=[BASE | dict(base), PEAKER | dict(peaker)], **parts)


def test_water_levels_the_thermal_output_and_is_worth_what_it_saves():
    # 20 MWh of water leave the unit 35 MW in both hours, at a marginal cost of 10 + 0.2 × 35.
    run = solved(one_plant())
    assert run.record.cost == pytest.approx(945)
    assert run.record.lower_bound == pytest.approx(945, rel=1e-6)
    assert run.schedule.hydro["discharge"].to_list() == pytest.approx([2.5, 7.5], abs=1e-4)
    assert run.schedule.system["marginal_cost"].to_list() == pytest.approx([17, 17], rel=1e-4)
    assert run.schedule.hydro["marginal_water_value"].to_list() == pytest.approx([34, 34], rel=1e-4)


WORKED = {
    # Discharges 3 and 7; the unit gives 34 and 36.
    "zone": (one_plant(zones=[{"plant": "H", "discharge_low": 7, "discharge_high": 9}]), 945.2),
    # Too little water to run twice, so 0 and 10; the unit gives 40 and 30.
    "stop": (one_plant(plant={"discharge_min": 6, "can_stop": True}), 950),
    # 6 and 6, and 2 spilt; the unit gives 28 and 38.
    "output limit": (one_plant(water=14, plant={"power_max_mw": 12, "spill": "controlled"}), 882.8),
    # 4 Q − Q²/2 peaks at 8 MW for Q = 4. The other 20 pass for nothing; the unit gives 40 and 42.
    "clipped curve": (
        one_plant(
            water=24, plant={"c2": -0.5, "c5": 4, "discharge_max": 20}, clip_negative_output=True
        ),
        1156.4,
    ),
    # 4.5 and 5.5; the unit gives 31 and 39.
    "discharge ramp": (one_plant(plant={"discharge_ramp": 1}), 948.2),
    # After 10 the day before, 7 and 4 at least, which is all the water; the unit gives 26 and 42.
    "ramp from the day before": (
        one_plant(
            water=11,
            plant={"discharge_ramp": 3},
            releases=[{"plant": "H", "period": 0, "discharge": 10}],
        ),
        924,
    ),
    # 4 and 6; the unit gives 32 and 38.
    "minimum outflow": (one_plant(plant={"outflow_min": 4}), 946.8),
    # 10 and 0; the unit gives 20 and 50.
    "plant outage": (one_plant(limits=limit("H", "discharge_max", 2, 0)), 990),
    # Worth 15 a MWh, so the unit gives 25, and then 30 beside the full plant: 702.5 + 17.5 × 30.
    "water value": (one_plant(reservoir={"volume_final": None, "water_value": 30}), 1227.5),
    # The volume goes from 50 to 40, so the plant gives 0.5 × 45; the unit gives 17.5.
    "mean head": (one_plant(load=[40], plant={"c5": 0, "c4": 0.5}, head_volume="mean"), 205.625),
    # 20 MW sold at 30 and 10 MW at 20.
    "river and prices alone": (
        one_plant(
            load=[0, 0, 0],
            water=15,
            thermal=[],
            market=[{"price": p, "sell_max_mw": 100} for p in (-5, 30, 20)],
        ),
        -800,
    ),
    # With no spillway the water has to be sold, and at the less negative price.
    "selling at a loss": (
        one_plant(
            load=[0, 0], thermal=[], market=[{"price": p, "sell_max_mw": 100} for p in (-5, -2)]
        ),
        40,
    ),
    # Paid 125 to take 25 MW; the unit gives 15.
    "negative price": (
        make_case(load=[40], thermal=[UNIT], market=[{"price": -5, "buy_max_mw": 25}]),
        47.5,
    ),
    # P − 0.001 P² = 72 at P = 78.098.
    "losses": (
        make_case(
            load=[72],
            thermal=[UNIT | {"cost_quadratic": 0}],
            losses=[{"name": "A", "coefficients": [0.001]}],
        ),
        10 * (1 - math.sqrt(1 - 0.288)) / 0.002,
    ),
    # 40 and 20, both at 18 a MWh.
    "equal incremental cost": (
        make_case(load=[60], thermal=[UNIT, UNIT | {"unit": "B", "cost_linear": 14}]),
        880,
    ),
    # At 50 MW the ripple costs 50. The valve point at 40 and 10 MW at 11 cost only 10 more.
    "valve point": (
        make_case(
            load=[50],
            thermal=[
                BASE | {"valve_amplitude": 50, "valve_frequency": math.pi / 20},
                SPARE | {"cost_linear": 11},
            ],
        ),
        510,
    ),
    # A gives 180 MWh. B gives 20 twice, each time for 100 + 400 + 50.
    "two starts": (fleet([40, 70, 40, 70]), 2900),
    # B stays on in hour 3: 100 fixed and 10 MW at 10 more, less a start.
    "minimum down time": (fleet([40, 70, 40, 70], peaker={"min_down_h": 2}), 3050),
    "minimum up time": (fleet([40, 70, 40, 70], peaker={"min_up_h": 2}), 3050),
    # The first start is cold, the second hot.
    "cold start": (
        fleet([40, 70, 40, 70], peaker={"cold_start_cost": 500, "cold_after_h": 2}),
        3350,
    ),
    # B has one more hour to run, at 10 MW.
    "initial state": (fleet([40, 40], peaker={"initial_hours": 2, "min_up_h": 3}), 1000),
    # A alone would hold 10 MW, so B runs at 10.
    "reserve": (fleet([{"load_mw": 40, "reserve_mw": 20}]), 650),
    # The plant gives 10 and holds 10; A gives 40 and holds 10. B stays off.
    "hydro reserve": (
        one_plant(
            load=[{"load_mw": 50, "reserve_mw": 20}],
            water=5,
            plant={"reserve_max_mw": 10},
            thermal=[BASE, PEAKER],
        ),
        400,
    ),
    # Hour 2 needs both peakers, for 3,000 in all. One has to start an hour early, for 200 more.
    "crew": (
        make_case(
            load=[40, 140],
            thermal=[BASE, *(PEAKER | {"unit": name, "station": "S"} for name in "BC")],
            station_starts_max=1,
        ),
        3200,
    ),
    # A climbs to 25 and 30, and B gives the other 25 MWh.
    "thermal ramp": (
        make_case(load=[40, 40], thermal=[BASE | {"ramp_up_mw": 5, "initial_mw": 20}, SPARE]),
        1050,
    ),
    # B starts, and gives the first hour's 40 MW.
    "unit outage": (fleet([40, 40], limits=limit("A", "power_max_mw", 1, 0)), 1350),
}


@pytest.mark.parametrize("name", WORKED)
def test_the_default_method_finds_the_answer(name):
    case, objective = WORKED[name]
    record = solved(case).record
    assert record.objective == pytest.approx(objective, rel=1e-6)
    assert record.lower_bound <= objective


@pytest.mark.parametrize("name", WORKED)
def test_a_cold_start_finds_it_too(name):
    case, objective = WORKED[name]
    assert solved(case, cold=True).record.objective == pytest.approx(objective, rel=1e-6)


@pytest.mark.parametrize("name", WORKED)
@pytest.mark.parametrize("method", ["static", "dynamic"])
def test_the_papers_methods_keep_the_rule(name, method):
    case, objective = WORKED[name]
    record = solved(case, method, generations=20).record
    assert record.lower_bound <= objective <= record.objective + 1e-6 * abs(objective)


@pytest.mark.parametrize("method", ["memetic", "dynamic"])
def test_a_lone_unit_sets_the_marginal_cost(method):
    run = solved(make_case(load=[30], thermal=[BASE], step_minutes=15), method, generations=1)
    assert run.schedule.system["marginal_cost"].to_list() == pytest.approx([10])


def test_water_that_must_be_spilt_is_worth_nothing():
    case = one_plant(water=40, plant={"spill": "controlled"})
    assert solved(case).schedule.hydro["marginal_water_value"].to_list() == pytest.approx(
        [0, 0], abs=1e-4
    )


EDGES = {
    # The ramp is missed by a fiftieth of the tolerance: 400 + 160 + 500 + 250.
    "a ramp that only the tolerance allows": (
        make_case(load=[40, 50.000001], thermal=[UNIT | {"ramp_up_mw": 10}]),
        1310,
    ),
    "a load that only the tolerance allows": (make_case(load=[100.00007], thermal=[UNIT]), 2000),
    # All the water goes in the second hour; the unit gives 40 and 30.
    "a zone that only the tolerance allows": (
        one_plant(water=10.00002, zones=[{"plant": "H", "discharge_low": 0, "discharge_high": 10}]),
        950,
    ),
    # 0.95 P = 38 at P = 40.
    "a huge rating with a linear loss": (
        make_case(
            load=[38],
            thermal=[UNIT | {"power_max_mw": 1e9}],
            losses=[{"name": "A", "linear": 0.05, "coefficients": [0]}],
        ),
        560,
    ),
    # P − 0.001 P² = 90 at P = 100, and not at the other root of 900.
    "a huge rating with a quadratic loss": (
        make_case(
            load=[90],
            thermal=[UNIT | {"power_max_mw": 1e9}],
            losses=[{"name": "A", "coefficients": [0.001]}],
        ),
        2000,
    ),
    # The unit gives 50 at a marginal cost of 20, and 10 of them are sold.
    "a huge rating and a huge market": (
        make_case(
            load=[40],
            thermal=[UNIT | {"power_max_mw": 1e6}],
            market=[{"price": 20, "buy_max_mw": 1e6, "sell_max_mw": 1e6}],
        ),
        550,
    ),
    "a huge reservoir": (one_plant(load=[40], plant={"volume_max": 1e9}), 240),
}


@pytest.mark.parametrize("name", EDGES)
@pytest.mark.parametrize("method", ["memetic", "dynamic"])
def test_limits_at_the_edge_of_the_arithmetic(name, method):
    case, objective = EDGES[name]
    record = solved(case, method).record
    assert record.lower_bound <= record.objective
    # The paper's algorithm is not expected to find the optimum.
    assert record.objective == pytest.approx(objective, rel=1e-5 if method == "memetic" else 0.05)
