"""Limits that may give, in cases small enough to work out on paper."""

import pytest

from tests.solver.worked import BASE, METHODS, SPARE, assert_answer, fleet, limit, producer, table
from tests.support import make_case

HALF_A_METRE_A_UNIT = {
    "levels": table("plant volume level", ("H", 0, 100), ("H", 100, 150)),
    "level_unit": "m",
}
OUT_FIRST = limit("A", "power_max_mw", 1, 0)

WORKED = {
    # 4 units move to hour 1, since each would cost 50 and loses only 40.
    "a wish that is kept": (producer(limits=limit("H", "outflow_min", 1, 4, 50)), -440),
    # −600 + 4 × 25.
    "a wish that is missed": (producer(limits=limit("H", "outflow_min", 1, 4, 25)), -500),
    # The first 2 units save 50 each, and move: −600 + 80 + 2 × 25.
    "two wishes": (
        producer(limits=limit("H", "outflow_min", 1, 4, 25) + limit("H", "outflow_min", 1, 2, 25)),
        -470,
    ),
    # A flow of 10 for half an hour earns 300, and 4 are missed for half an hour.
    "a penalty is per hour": (
        producer(water=5, step_minutes=30, limits=limit("H", "outflow_min", 1, 4, 25)),
        -250,
    ),
    # 3 units move.
    "highest outflow": (producer(limits=limit("H", "outflow_max", 2, 7, 50)), -480),
    "highest volume": (producer(limits=limit("H", "volume_max", 1, 47, 50)), -480),
    # All goes in hour 1, which ends 8 too low.
    "lowest volume": (producer((30, 10), limits=limit("H", "volume_min", 1, 48, 25)), -400),
    # 100 a metre is 50 a unit, so hour 1 ends at 48: 2 × 60 + 8 × 20.
    "lowest level": (
        producer((30, 10), limits=limit("H", "level_min", 1, 124, 100), **HALF_A_METRE_A_UNIT),
        -280,
    ),
    # 60 a metre is 30 a unit, so hour 1 ends 1 m too high.
    "highest level": (
        producer(limits=limit("H", "level_max", 1, 124, 60), **HALF_A_METRE_A_UNIT),
        -540,
    ),
    # −600 + 10 × 25.
    "a wish for 0 is no outage": (producer(limits=limit("H", "discharge_max", 2, 0, 25)), -350),
    # The water lasts for one hour, and the stop in hour 1 misses all 6.
    "a stop counts as 0": (
        producer(
            plant={"discharge_min": 6, "can_stop": True},
            limits=limit("H", "discharge_min", 1, 6, 25),
        ),
        -450,
    ),
    # 30 a MW is 60 a unit, so 4 units move.
    "a plant's highest output": (producer(limits=limit("H", "power_max_mw", 2, 12, 30)), -440),
    # −600 + 8 × 15.
    "a plant's lowest output": (producer(limits=limit("H", "power_min_mw", 1, 8, 15)), -480),
    # Running B costs 250 more. Staying off costs 200, and then 300.
    "a unit stays off": (fleet([40], limits=limit("B", "power_min_mw", 1, 10, 20)), 600),
    "a unit starts for a wish": (fleet([40], limits=limit("B", "power_min_mw", 1, 10, 30)), 650),
    # 10 + 4 is still below B's 20.
    "a unit's highest output": (
        make_case(load=[40], thermal=[BASE, SPARE], limits=limit("A", "power_max_mw", 1, 30, 4)),
        440,
    ),
    # 6 units in hour 2.
    "lowest final volume": (
        producer(water=None, reservoir={"volume_final_min": 44, "volume_final_max": 46}),
        -360,
    ),
    # 4 units have to go, at a loss of 20 each.
    "highest final volume": (producer((-10, -30), None, {"volume_final_max": 46}), 80),
    # Only hour 2 earns more than the penalty: −600 + 10 × 40.
    "a target that is sold": (producer(water=0, reservoir={"final_penalty": 40}), -200),
    # The same, but the first 5 units are free.
    "a range that is sold": (
        producer(water=None, reservoir={"volume_final_min": 45, "final_penalty": 40}),
        -400,
    ),
    # Nothing flows in, so it ends 10 short.
    "a target out of reach": (producer(water=-10, reservoir={"final_penalty": 100}), 1000),
    # 90 MWh at 10, and 20 at 1,000.
    "an overload": (make_case(load=[40, 70], thermal=[BASE], unserved_cost=1000), 20_900),
    # 500 + 5 × 50, against 450 + 350 with B.
    "shedding is cheaper than a start": (fleet([55], unserved_cost=50), 750),
    # All 10 MW are shed for 50, and A's 50 MW earn 20 each.
    "no more is shed than the load": (
        make_case(
            load=[10], thermal=[BASE], market=[{"price": 30, "sell_max_mw": 100}], unserved_cost=5
        ),
        -950,
    ),
    # A gives 90 MWh, and B 20 for 550.
    "a huge penalty that is never paid": (fleet([40, 70], unserved_cost=1e9), 1450),
    # 400 + 10 × 15, against 650 with B.
    "reserve is short": (fleet([{"load_mw": 40, "reserve_mw": 20}], reserve_short_cost=15), 550),
    # 20 of the 30 MWh meet the load, and 10 are sold in hour 1, where a sale earns more.
    "a sale earns less": (
        producer(
            water=15,
            load=[10, 10],
            market=table(
                "price sell_price buy_max_mw sell_max_mw", (30, 25, 99, 99), (40, 5, 99, 99)
            ),
        ),
        -250,
    ),
    # 10, 0 and 2: the trip does not ramp, and the return does.
    "a trip": (
        producer(
            (10, 30, 30),
            None,
            plant={"discharge_ramp": 2},
            limits=limit("H", "discharge_max", 2, 0),
        ),
        -320,
    ),
    # B gives the first two hours' 40 MW.
    "a must-run unit rests": (
        make_case(load=[40] * 3, thermal=[BASE | {"min_down_h": 2}, SPARE], limits=OUT_FIRST),
        2000,
    ),
    # B is cheaper, but in hour 3 A is back at its minimum: 110 × 5 + 10 × 10.
    "and then it runs": (
        make_case(
            load=[40] * 3,
            thermal=[BASE | {"min_down_h": 2, "power_min_mw": 10}, SPARE | {"cost_linear": 5}],
            limits=OUT_FIRST,
        ),
        650,
    ),
}


@pytest.mark.parametrize("name", WORKED)
@pytest.mark.parametrize("method", METHODS)
def test_the_answer_on_paper(name, method):
    assert_answer(*WORKED[name], method)
