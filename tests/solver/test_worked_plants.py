"""Levels, heads, turbines and curves, in cases small enough to work out on paper."""

import pytest

from tests.solver.solving import solved
from tests.solver.worked import METHODS, assert_answer, cascade, limit, producer, table

# A flow of 10⁴ m³/h gives 0.02725 η H MW, so with this efficiency P = 0.02 H q.
ETA = 0.02 / 0.02725
FOOT = 0.3048
TURBINE = {"plant": "H", "discharge_min": 4, "discharge_max": 6, "efficiency": ETA}
BY_TURBINES = {"c5": 0, "discharge_min": None, "discharge_max": None, "power_max_mw": None}
SLOPED = table("plant volume level", ("H", 0, 150), ("H", 100, 250))
RISING = table("plant outflow level", ("H", 0, 100), ("H", 10, 110))
COLD = {"initial_hours": -9}
SHARED = {"head_loss": 0.2, "penstock": "tunnel"}


def parts(*turbines, plant=(), **others):
    """Turbines G1, G2, … that pass 4 to 6 each, under a head of 100 m: 2 MW per unit of flow."""
    return {
        "plant": BY_TURBINES | dict(plant),
        "turbines": [
            TURBINE | {"turbine": f"G{n}"} | own for n, own in enumerate(turbines or [{}], 1)
        ],
        "levels": table("plant volume level", ("H", 50, 200)),
        "tailwater": table("plant outflow level", ("H", 0, 100)),
        "level_unit": "m",
    } | others


def station(prices, water, *turbines, **others):
    return producer(prices, water, **parts(*turbines, **others))


def charted(prices, water, *points):
    rows = [("G1", head, flow, share * ETA) for head, flow, share in points]
    chart = table("turbine head discharge efficiency", *rows)
    return station(prices, water, {"efficiency": None}, efficiencies=chart)


def curved(prices, water, *points):
    curves = table("name volume discharge power_mw", *(("H", *point) for point in points))
    return producer(prices, water, plant={"c5": 0}, curves=curves)


def surveyed_in(unit, metres):
    return station(
        [10],
        5,
        {"head_loss": 0.2 / metres, "head_min": 80 / metres},
        levels=[row | {"level": row["level"] / metres} for row in SLOPED],
        tailwater=[row | {"level": row["level"] / metres} for row in RISING],
        level_unit=unit,
    )


WORKED = {
    # Two turbines pass at most 12, and one at least 4: so 4 and 9.
    "ranges": (station((10, 30), 13, {}, {}), -620),
    # G1 in the cheap hour earns 40 a unit, and G2 in the dear one 30: G1 passes 4 and 6.
    "unlike turbines": (station((20, 30), 10, {}, {"efficiency": ETA / 2}), -520),
    # 5 and 5.
    "highest output": (station((10, 30), 10, {"power_max_mw": 10}), -400),
    # 4.5 and 5.5.
    "lowest output": (station((10, 30), 10, {"power_min_mw": 9}), -420),
    # 5 and 9.
    "the plant's own limit": (station((10, 30), 14, {}, {}, plant={"discharge_max": 9}), -640),
    # 5 and 6 would be best, and only 5.5 twice is allowed.
    "a turbine's zone": (
        station(
            (10, 30), 11, zones=table("turbine discharge_low discharge_high", ("G1", 4.5, 5.5))
        ),
        -440,
    ),
    # 6 and 6.
    "a turbine's outage": (
        station((10, 30), 12, {}, {}, limits=limit("G2", "discharge_max", 2, 0)),
        -480,
    ),
    # 6 in hour 1.
    "a plant's outage ends the time up": (
        station(
            (10, 30),
            None,
            {"min_up_h": 9, "initial_hours": 1},
            limits=limit("H", "power_max_mw", 2, 0),
        ),
        -120,
    ),
    # In these, 5 units pass in one hour at a price of 10, and so earn the head in metres.
    "the level at the end": (station([10], 5, levels=SLOPED), -95),
    "the level at the start": (station([10], 5, levels=SLOPED, head_volume="start"), -100),
    "the mean level": (station([10], 5, levels=SLOPED, head_volume="mean"), -97.5),
    "tailwater": (station([10], 5, tailwater=RISING), -95),
    "the plant's loss of head": (station([10], 5, plant={"head_loss": 0.2}), -95),
    # 195 − 105 − 5.
    "in metres": (surveyed_in("m", 1), -85),
    "the same in feet": (surveyed_in("ft", FOOT), -85),
    # L fills from 45 to 50, where it stands at 110 m.
    "backwater": (
        cascade(
            {"volume_max": 100, "discharge_max": 0, "power_max_mw": 0},
            lower_end={"volume_initial": 45},
            prices=[10],
            water=5,
            **parts(
                plant={"downstream": "L", "backwater": True},
                levels=table("plant volume level", ("H", 50, 200), ("L", 0, 100), ("L", 100, 120)),
            ),
        ),
        -90,
    ),
    # 6 pass and 4 are spilt, under 90 m and then under 94 m.
    "spill raises the tailwater": (
        station([10], 10, tailwater=RISING, plant={"spill": "controlled"}),
        -108,
    ),
    "or does not": (
        station(
            [10],
            10,
            tailwater=RISING,
            plant={"spill": "controlled", "spill_raises_tailwater": False},
        ),
        -112.8,
    ),
    # 5 each under 95 m, and then 10 together under 80 m.
    "penstocks of their own": (station([10], 10, {"head_loss": 0.2}, {"head_loss": 0.2}), -190),
    "a shared penstock": (station([10], 10, SHARED, SHARED), -160),
    # The head is 100 − q, so at most 5 pass.
    "lowest head": (station([10], None, {"head_min": 95}, levels=SLOPED), -95),
    # Some water has to go at a loss, and less than 5 would leave the head too high.
    "highest head": (
        station([-10], None, {"head_max": 95}, levels=SLOPED, reservoir={"volume_final_max": 49}),
        95,
    ),
    # 197 m is a volume of 47, so 3 and 7.
    "a limit on the level": (
        producer((30, 10), levels=SLOPED, level_unit="m", limits=limit("H", "level_min", 1, 197)),
        -320,
    ),
    # 5 twice, for 12 MW each.
    "the best point of a chart": (
        charted((10, 10), 10, (None, 4, 1), (None, 5, 1.2), (None, 6, 1)),
        -240,
    ),
    # At 5 the lines give 1 and 1.2, and 100 m lies half way.
    "between two heads": (
        charted([10], 5, (80, 4, 0.9), (80, 6, 1.1), (120, 3, 1), (120, 4.5, 1.2)),
        -110,
    ),
    # The curve bends upwards, so all goes in one hour: 20 MW at 11.
    "a plant's curve": (curved((10, 11), 10, (None, 0, 0), (None, 5, 5), (None, 10, 20)), -220),
    # The lines give 5 and 15, and a volume of 45 lies a quarter of the way.
    "between two volumes": (
        curved([10], 5, (40, 0, 0), (40, 10, 10), (60, 0, 0), (60, 10, 30)),
        -75,
    ),
    # 4 and 6 give 6 and 14 MW.
    "a turbine's curve": (
        station(
            (10, 30),
            10,
            {"efficiency": None},
            curves=table("name discharge power_mw", ("G1", 4, 6), ("G1", 6, 14)),
            levels=[],
            tailwater=[],
        ),
        -480,
    ),
    # In these, an hour at 30 earns 360, and staying on through one at −5 loses 40.
    "a start's cost": (station((30, -5, 30), None, COLD | {"start_cost": 100}), -580),
    "minimum up time": (station((30, -5), None, COLD | {"min_up_h": 2}), -320),
    "minimum down time": (station((30, -5, 30), None, {"min_down_h": 2}), -680),
    # −1,200 + 40 + 100.
    "the start of a plant without turbines": (
        producer(
            (30, -5, 30),
            None,
            plant=COLD | {"discharge_min": 4, "can_stop": True, "start_cost": 100},
        ),
        -1060,
    ),
    # Together they could give 24 MW, and then 22. They hold back 4.
    "reserve up to the full flow": (
        station(
            [10], None, {}, {}, plant={"reserve_max_mw": 99}, load=[{"load_mw": 0, "reserve_mw": 4}]
        ),
        -200,
    ),
    "reserve up to the rating": (
        station(
            [10],
            None,
            *[{"power_max_mw": 11}] * 2,
            plant={"reserve_max_mw": 99},
            load=[{"load_mw": 0, "reserve_mw": 4}],
        ),
        -180,
    ),
    # One turbine holds at most 4 MW, so both run at their minimum and sell 16 MW at a loss.
    "only running turbines hold reserve": (
        station(
            [-10],
            None,
            {},
            {},
            plant={"reserve_max_mw": 99},
            load=[{"load_mw": 0, "reserve_mw": 5}],
        ),
        160,
    ),
}


@pytest.mark.parametrize("name", WORKED)
@pytest.mark.parametrize("method", METHODS)
def test_the_answer_on_paper(name, method):
    assert_answer(*WORKED[name], method)


def test_a_turbine_that_has_to_stay_on_may_pass_a_trickle():
    # G1 must run in hour 1, when power costs money. All but its trickle earns 2 × 30 in hour 2.
    held = {"discharge_min": 0, "min_up_h": 2, "initial_hours": 1}
    assert solved(station([-10, 30], 5, held, COLD)).record.objective == pytest.approx(
        -300, abs=0.01
    )
