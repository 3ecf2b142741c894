"""When there is no schedule, the message names the limits and the change that would help."""

import pytest

from tests.solver.solving import PLANT, UNIT, attempt, one_plant
from tests.support import make_case

OPEN_END = {"volume_final": None}
RESTING = {"committable": True, "initial_hours": -1, "min_down_h": 2}

CONFLICTS = {
    # Two hours at 6 leave 38 at most.
    "final volume": (
        one_plant(plant={"discharge_min": 6}),
        ["H volume_final 40 in period 2", "H discharge_min 6 in periods 1 to 2", "from 40 to 38"],
    ),
    # 20 above the minimum last for two hours at 8, or for four at 5.
    "minimum outflow": (
        one_plant([50] * 4, plant={"outflow_min": 8, "volume_min": 30}, reservoir=OPEN_END),
        ["H outflow_min 8", "H volume_min 30", "H outflow_min from 8 to 5"],
    ),
    # H has to release 10, and L can neither pass it on nor hold more than 4.
    "two plants": (
        one_plant(
            plants=[
                PLANT | {"downstream": "L"},
                PLANT | {"plant": "L", "volume_max": 4, "discharge_max": 0},
            ],
            reservoirs=[
                {"plant": "H", "volume_initial": 50, "volume_final": 40},
                {"plant": "L", "volume_initial": 0},
            ],
            inflows={"H": [0, 0], "L": [0, 0]},
        ),
        ["H volume_final 40", "L volume_max 4", "L discharge_max 0", "from 40 to 46"],
    ),
    # From 10 it can come down only to 7 and 4, and has 5 to give: so 5 and 0.
    "ramp into an empty reservoir": (
        one_plant(
            plant={"discharge_ramp": 3},
            reservoir={"volume_initial": 5, **OPEN_END},
            releases=[{"plant": "H", "period": 0, "discharge": 10}],
        ),
        ["H volume_min 0", "H discharge_ramp from 3 to 5"],
    ),
    "load": (
        one_plant([40, 150]),
        ["load_mw 150 in period 2", "A power_max_mw 100", "load_mw from 150 to 120"],
    ),
    "a river that may not sell": (
        one_plant([0], thermal=[], market=[{"price": 30}]),
        ["sell_max_mw 0 in period 1", "sell_max_mw from 0 to 20"],
    ),
    "too little load": (
        make_case(load=[20], thermal=[UNIT | {"power_min_mw": 30}]),
        ["A power_min_mw 30 in period 1", "load_mw from 20 to 30"],
    ),
    "reserve": (
        make_case(load=[{"load_mw": 80, "reserve_mw": 30}], thermal=[UNIT]),
        ["load_mw 80", "A power_max_mw 100", "reserve_mw from 30 to 20 in period 1"],
    ),
    "ramp": (
        make_case(load=[50], thermal=[UNIT | {"ramp_up_mw": 10, "initial_mw": 20}]),
        ["A ramp_up_mw 10", "load_mw from 50 to 30"],
    ),
    "minimum down time": (
        make_case(load=[50, 50], thermal=[UNIT | RESTING]),
        ["load_mw 50 in period 1", "A min_down_h"],
    ),
    "a unit that must run, once it has rested": (
        make_case(load=[50, 50], thermal=[UNIT | RESTING | {"committable": False}]),
        ["A min_down_h 2 in period 1", "load_mw from 50 to 0 in period 1"],
    ),
    # The nearest discharge outside the zone is 7, and two hours of that leave 36.
    "a zone over every discharge": (
        one_plant(
            plant={"discharge_min": 3, "discharge_max": 6},
            zones=[{"plant": "H", "discharge_low": 2, "discharge_high": 7}],
        ),
        ["H zones in periods 1 to 2", "discharge_max from 6 to 7", "volume_final from 40 to 36"],
    ),
    # One hour's discharge would have to be 5, and only whole choices show that it cannot.
    "zone": (
        one_plant([40], water=5, zones=[{"plant": "H", "discharge_low": 4, "discharge_high": 8}]),
        ["H zones in period 1", "H volume_final from 45 to 46"],
    ),
}


@pytest.mark.parametrize("name", CONFLICTS)
@pytest.mark.parametrize("method", ["memetic", "dynamic"])
def test_the_conflict_is_named(name, method):
    case, phrases = CONFLICTS[name]
    run = attempt(case, method, generations=20)
    assert (run.record.status, run.schedule, run.record.lower_bound) == ("infeasible", None, None)
    assert run.record.message.startswith("No schedule exists.")
    for phrase in phrases:
        assert phrase in run.record.message


def test_only_the_plant_at_fault_is_named():
    case = one_plant(
        plants=[PLANT | {"discharge_min": 6}, PLANT | {"plant": "Other"}],
        reservoirs=[
            {"plant": name, "volume_initial": 50, "volume_final": 40} for name in ("H", "Other")
        ],
        inflows={"H": [0, 0], "Other": [0, 0]},
    )
    assert "Other" not in attempt(case).record.message
