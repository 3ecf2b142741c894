"""Reserve products, in cases small enough to work out on paper.

At a price of 30, the plant H gains 20 on each MWh, and so 400 at its full 20 MW.
"""

from dataclasses import replace
from itertools import pairwise

import polars as pl
import pytest

from hydro.case import EARLIER_PROVISION
from hydro.verifier import check
from tests.reserves import BATTERY, SIMPLE, UNIT, one_product, river, selling, with_turbines
from tests.solver.drawn.products import drawn_with_products
from tests.solver.solving import attempt, one_plant, solved
from tests.solver.worked import METHODS, assert_answer, limit, table

FROM_STOP = {"from_stop": True}
PUMP = {"pump": "P", "plant": "H", "discharge_min": 2, "discharge_max": 10, "mw_per_flow": 3}
ZONE = [{"plant": "H", "discharge_low": 6, "discharge_high": 9}]
WIND = {
    "renewables": [{"source": "W"}],
    "availability": table("period source power_mw", (1, "W", 12)),
}
# A head of 100 m at 90% gives 0.8829 MW for each m³/s, and 8.829 MW at the most.
AT_A_HEAD = river(
    plant={},
    turbines=[
        {"turbine": "G", "plant": "H", "discharge_min": 2, "discharge_max": 10}
        | {"power_max_mw": 50, "efficiency": 0.9}
    ],
    levels=table("plant volume level", ("H", 0, 100), ("H", 100, 100)),
    tailwater=table("plant outflow level", ("H", 0, 0)),
    level_unit="m",
    volume_unit="hm3",
    flow_unit="m3/s",
) | {"reservoirs": [{"plant": "H", "volume_initial": 50}]}

ANSWERS = {
    "an obligation upward": (one_product("H", "up", owed=5, **river()), -300),
    # At a price of 0 each MWh loses 10, and it has to run 5 above its minimum of 4.
    "an obligation downward": (one_product("H", "down", [0], owed=5, **river()), 90),
    # It runs at 12, with 8 each way.
    "a sale both ways": (one_product("H", "both", paid=50, **river()), -240 - 400),
    "a price below what energy gains": (one_product("H", "up", paid=19, **river()), -400),
    "a price above it": (one_product("H", "up", paid=21, **river()), -80 - 16 * 21),
    "max_mw": (one_product("H", "up", paid=50, terms={"max_mw": 3}, **river()), -340 - 150),
    "a provider's cost": (one_product("H", "up", owed=5, terms={"cost": 4}, **river()), -280),
    "sell_max_mw": (
        one_product("H", "up", paid=50, product={"sell_max_mw": 2}, **river()),
        -360 - 100,
    ),
    "sell_max_mw in limits": (
        one_product("H", "up", paid=50, limits=limit("R", "sell_max_mw", 1, 1), **river()),
        -380 - 50,
    ),
    "an obligation that is cheaper to miss": (
        one_product("H", "up", owed=5, product={"short_cost": 7}, **river()),
        -400 + 35,
    ),
    # Of 30 MW, it holds 16 at its minimum.
    "an obligation that cannot be kept": (
        one_product("H", "up", owed=30, product={"short_cost": 100}, **river()),
        -80 + 1400,
    ),
    "half an hour": (one_product("H", "both", paid=50, step_minutes=30, **river()), -320),
    "from a stop": (one_product("H", "up", [0], paid=5, terms=FROM_STOP, **river()), -100),
    "not from a stop": (one_product("H", "up", [0], paid=5, **river()), 40 - 80),
    "not in an outage": (
        one_product(
            "H", "up", paid=5, terms=FROM_STOP, limits=limit("H", "discharge_max", 1, 0), **river()
        ),
        0,
    ),
    # A full 10 of pumped water is worth 200, and costs 30. Standing by would earn 100.
    "not while its plant pumps": (
        one_product("H", "up", [1], paid=5, terms=FROM_STOP, pumps=[PUMP], **river()),
        -170,
    ),
    # Above the zone there are only 2 MW of room. Below it, 3 MW leave 9 of the 12.
    "a zone bounds the room": (one_product("H", "up", owed=3, zones=ZONE, **river()), -180),
    # The hump 4 q − q²/4 peaks at 16 MW. Its highest flow gives 15, so it may give 14.
    "a curve that falls before its end": (
        one_product("H", "up", owed=1, **river(plant=SIMPLE | {"c2": -0.25, "c5": 4})),
        -30 * 14 + 20 * (8 - 8**0.5),
    ),
    # Each MW for two hours needs a unit of water. So of the 8, it keeps 5 and uses 3.
    "water for the duration": (
        one_product("H", "up", owed=5, product={"duration_h": 2}, **river(volume=8)),
        -120,
    ),
    # Alone, hour 1 would sell 16 and hour 2 none. Together they earn 50 + 0 for a loss of 40.
    "a block": (
        one_product("H", "up", [30, 30], paid=[50, 0], product={"block_h": 2}, **river(2)),
        -800 - 160,
    ),
    "a block that does not pay": (
        one_product("H", "up", [30, 30], paid=[30, 0], product={"block_h": 2}, **river(2)),
        -800,
    ),
    # The horizon begins at 01:00, so its two hours lie in two blocks.
    "blocks count from midnight": (
        one_product(
            "H",
            "up",
            [30, 30],
            paid=[30, 0],
            product={"block_h": 2},
            start="2026-03-02T01:00:00",
            **river(2),
        ),
        -800 - 160,
    ),
    # Enough periods for the two to be one group. Each hour they give 34 of their 40 MW.
    "like turbines": (
        one_product(
            ("G1", "G2"),
            "up",
            [30] * 13,
            owed=6,
            **with_turbines("G1", "G2", periods=13, plant={"volume_max": 500}, volume=500),
        ),
        -13 * 34 * 20,
    ),
    "only one of two turbines provides": (
        one_product("G1", "up", paid=50, **with_turbines("G1", "G2")),
        -400 - 80 - 800,
    ),
    # The plant's own 30 MW hold both its output and its reserve.
    "the plant's own rating": (
        one_product(
            ("G1", "G2"), "up", owed=6, **with_turbines("G1", "G2", plant={"power_max_mw": 30})
        ),
        -480,
    ),
    "room at the true head": (one_product("G", "up", owed=3, **AT_A_HEAD), -30 * 5.829),
    "room down at the true head": (
        one_product("G", "down", [-1], owed=3, **AT_A_HEAD),
        3 + 2 * 0.8829,
    ),
    "a unit": (one_product("A", "both", paid=30, thermal=[UNIT]), -30 * 20 - 20 * 30),
    "a source": (one_product("W", "up", owed=5, **WIND), -30 * 7),
    # Each unit of flow costs 30 and gains 20. To shed 9 MW, it pumps 3 above its minimum.
    "a pump sheds": (one_product("P", "up", [10], owed=9, pumps=[PUMP], **river()), 50),
    "a pump adds": (one_product("P", "down", [1], owed=9, pumps=[PUMP], **river()), -7 * 17),
    # To have 15 MW of room upward it has to charge at 5.
    "a battery": (one_product("S", "up", owed=15, batteries=[BATTERY]), 150),
    # 2 MW for two hours at 80% take 5 MWh. The other 5 give 4.
    "energy for the duration": (
        one_product(
            "S",
            "up",
            owed=2,
            product={"duration_h": 2},
            batteries=[BATTERY | {"discharge_efficiency": 0.8}],
        ),
        -120,
    ),
    # 4 MW for four hours at 50% need 8 MWh of space. The other 2 take 4 from the grid.
    "space for the duration": (
        one_product(
            "S",
            "down",
            [-10],
            owed=4,
            product={"duration_h": 4},
            batteries=[BATTERY | {"charge_efficiency": 0.5}],
        ),
        -40,
    ),
    # Both need the same 16 MW of room, and the dearer gets what its limit allows.
    "two products share the room": (
        selling(
            [30],
            table("product direction sell_max_mw", ("F", "up", 6), ("M", "up", 100)),
            table("product name", ("F", "H"), ("M", "H")),
            paid={"F": 50, "M": 25},
            **river(),
        ),
        -80 - 300 - 250,
    ),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_answer_on_paper(name):
    assert_answer(*ANSWERS[name], "memetic")


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("name", list(ANSWERS)[::3])
def test_the_repair_of_the_papers_methods_keeps_the_rules(name, method):
    assert_answer(*ANSWERS[name], method)


@pytest.mark.parametrize("seed", range(1, 31))
def test_a_drawn_case_with_products_is_solved_and_its_bound_is_true(seed):
    case, schedule = drawn_with_products(seed)
    drawn = check(case, schedule)
    assert drawn.violations == ()
    method = ("memetic", "memetic", "static", "memetic", "memetic", "dynamic")[seed % 6]
    assert solved(case, method, generations=1, population=2).record.lower_bound <= drawn.objective


@pytest.mark.parametrize(
    "name",
    [
        "an obligation upward",
        "an obligation downward",
        "a price below what energy gains",
        "a price above it",
        "a provider's cost",
        "an obligation that is cheaper to miss",
        "half an hour",
        "water for the duration",
        "room at the true head",
        "a pump sheds",
        "a battery",
    ],
)
def test_the_marginal_cost_is_that_of_a_little_more(name):
    case, _ = ANSWERS[name]
    more = case.with_tables(obligations=case.obligations.with_columns(pl.col("reserve_mw") + 0.1))
    run = solved(case)
    mw_hours = 0.1 * case.settings.step_minutes / 60
    difference = (solved(more).record.objective - run.record.objective) / mw_hours
    assert run.schedule.products["marginal_cost"].item() == pytest.approx(difference, rel=1e-3)


def test_the_marginal_cost_is_blank_where_no_more_can_be_held():
    case = one_product("H", "up", owed=3, terms={"max_mw": 3}, **river())
    assert solved(case).schedule.products["marginal_cost"].to_list() == [None]


def units_with_room(owed):
    """Four unlike units at their minimum, each of which could hold it all, for nothing."""
    units = [UNIT | {"unit": name, "cost_linear": 50 + n} for n, name in enumerate("ABCD")]
    return one_product(list("ABCD"), "up", [30] * len(owed), owed=owed, thermal=units)


def test_reserve_moves_no_more_than_its_total_does():
    owed = [10, 12, 9, 14, 14, 8, 11, 10]
    held = solved(units_with_room(owed)).schedule.provision.pivot(
        "name", index="period", values="reserve_mw"
    )
    moved = held.drop("period").fill_null(0).select(pl.all().diff().abs()).sum().sum_horizontal()
    assert moved.item() == pytest.approx(sum(abs(b - a) for a, b in pairwise(owed)))


@pytest.mark.parametrize("holder", "BD")
def test_reserve_stays_where_the_earlier_plan_has_it(holder):
    earlier = pl.DataFrame([(0, "R", holder, 10.0)], EARLIER_PROVISION, orient="row")
    case = replace(units_with_room([10, 10, 10]), earlier_provision=earlier)
    assert solved(case).schedule.provision["name"].to_list() == [holder] * 3


@pytest.mark.parametrize(
    ("case", "cause", "advice"),
    [
        (one_product("H", "up", owed=5, terms={"max_mw": 3}, **river()), "R max_mw 3", "5 to 3"),
        (one_product("H", "up", owed=18, **river()), "H power_max_mw 20", "18 to 16"),
        (one_product("A", "down", owed=45, thermal=[UNIT]), "A power_min_mw 10", "45 to 40"),
        (
            one_product("H", "up", owed=5, product={"duration_h": 2}, **river(volume=6)),
            "R duration_h 2",
            "5 to 4",
        ),
        (
            one_product("H", "up", owed=5, limits=limit("H", "power_max_mw", 1, 0), **river()),
            "H power_max_mw 0",
            "5 to 0",
        ),
    ],
    ids=["max_mw", "room upward", "room downward", "water", "an outage"],
)
def test_the_diagnosis_names_what_holds_the_providers_back(case, cause, advice):
    message = attempt(case).record.message
    assert f"  {cause} in period 1" in message
    assert f"R reserve_mw from {advice} in period 1" in message
    assert "set short_cost in products" in message


def test_the_diagnosis_of_reserve_mw_names_reserve_max_mw_and_says_it_once():
    load = [{"load_mw": 10, "reserve_mw": 6}] * 4
    market = [{"price": 5, "buy_max_mw": 50}] * 4
    message = attempt(one_plant(load, thermal=[], market=market)).record.message
    assert "H reserve_max_mw 0 in periods 1 to 4" in message
    assert message.count("reserve_mw from 6 to 0") == 1
