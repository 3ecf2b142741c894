"""Break-even prices, the reasons for going against them, and what a producer is told first."""

import re
from itertools import pairwise

import pytest

from hydro.reporting.report import report_page
from hydro.store.folders import write_run
from hydro.verifier import check, reserve_held
from tests.command import command
from tests.plans.test_offers import CASES, FCR, VALUED, cuts
from tests.reporting.valley import words
from tests.solver.solving import PLANT, one_plant, solved
from tests.solver.test_worked_plants import COLD, parts
from tests.solver.worked import cascade, limit, producer, table
from tests.support import make_case

FILLING = {"plant": {"volume_max": 52, "spill": "controlled"}, "inflows": {"H": [6, 0]}}
CLOSED = {"volume_max": 4, "discharge_max": 0, "power_max_mw": 0}


def page(case):
    run = solved(case)
    return report_page(run, check(case, run.schedule), reserve_held(case, run.schedule))


# Water is worth 20 a MWh in each. A row reads: plant, what, when, price, break-even, MWh, why.
REASONS = {
    "H Ran period 1 10.00 20.00 8.0 Its reservoir would overflow in period 1.": producer(
        **VALUED, **FILLING
    ),
    "H Ran period 1 12.00 20.00 8.0 Its reservoir would overflow in period 1.": producer(
        (12, 30), water=None, cuts=cuts((4000, 40), (0, 1)), **FILLING
    ),
    "H Held back period 2 30.00 20.00 14.0 Its reservoir would fall below its minimum": (
        producer(**VALUED, plant={"volume_min": 47})
    ),
    "H Held back period 2 30.00 20.00 12.0 Below it, L would overflow in period 2.": cascade(
        CLOSED, lower_end={"water_value": 0}, plant={"downstream": "L"}, **VALUED
    ),
    "H Held back period 2 30.00 20.00 10.0 Its reservoir would end below its final volume": (
        producer(water=5, reservoir={"water_value": 40})
    ),
    "H Ran period 1 10.00 20.00 6.0 It is on a limit: minimum outflow.": producer(
        **VALUED, limits=limit("H", "outflow_min", 1, 3)
    ),
    "H Ran period 1 10.00 20.00 4.0 It may not stop.": producer(
        **VALUED, plant={"discharge_min": 2}
    ),
    "H Ran period 1 10.00 20.00 8.0 A wish sets its minimum outflow.": CASES["a wished outflow"],
    "H Ran period 1 10.00 20.00 3.0 It holds reserve.": producer(
        **VALUED, plant={"power_max_mw": 20}, **FCR
    ),
    "H Ran period 2 18.00 20.00 8.0 A stop and a new start would cost": producer(
        (30, 18, 30), **VALUED, **parts(COLD | {"start_cost": 50})
    ),
    "H Held back period 1 30.00 20.00 15.0 Sales are at their maximum.": producer(
        (30,), **VALUED, market=table("price buy_max_mw sell_max_mw", (30, 0, 5))
    ),
}


@pytest.mark.parametrize("row", REASONS)
def test_the_limit_that_is_the_reason_is_named(row):
    assert row in words(page(REASONS[row]))


def test_a_plant_that_follows_the_price_needs_no_reason():
    text = words(page(CASES["a curve"]))
    # At its best, 5 units of water at 40 give 12 MW. At a price of 30 all 20 MW pay.
    assert "H 16.67 30.00 20 – –" in text
    assert "Nowhere: each plant runs when the market's price is above its break-even" in text


def test_without_a_market_the_price_is_the_marginal_cost():
    # The water levels the unit at 35 MW, where it costs 10 + 0.2 × 35.
    text = words(page(one_plant()))
    assert "The marginal cost lies between 17.00 and 17.00" in text
    assert "H 17.00 17.00 20 – –" in text


def test_a_producer_is_told_its_revenue_first(tmp_path):
    case = producer(**VALUED, **parts(COLD | {"start_cost": 50}))
    run = solved(case)
    assert "solver. Revenue 360.00 Running costs 50.00 Objective −70.00" in words(page(case))
    path = write_run(run, tmp_path)
    said = command("solve", path, "--out", tmp_path).stderr
    assert "memetic: revenue 360.00, running costs 50.00, objective -70.00" in said
    assert (
        "every rule holds; net revenue 310.00" in command("verify", path, "--out", tmp_path).stderr
    )


@pytest.mark.parametrize(("count", "layers"), [(15, 15), (20, 10)])
def test_a_long_river_is_unfolded_and_drawn_down_its_course(count, layers):
    names = [f"P{n:02}" for n in range(count)]
    below = dict(pairwise(names))
    case = make_case(
        plants=[PLANT | {"plant": name, "downstream": below.get(name)} for name in names],
        reservoirs=[{"plant": name, "volume_initial": 50} for name in names],
        inflows={name: [0] for name in names},
        market=table("price buy_max_mw sell_max_mw", (30, 0, 999)),
    )
    html = page(case)
    assert '<details class="river" open>' in html
    assert "other plant" not in html
    shades = set(re.findall(r'<path class="area" style="color:var\((--reach-\d+)\)', html))
    assert len(shades) == layers
    assert all(f"{shade}: #" in html for shade in shades)
