"""An instance of pglib-uc as a source."""

import json

import pytest

from tests.ingestion.folders import read, refusal
from tests.support import reference

UNIT = {
    "must_run": 0,
    "power_output_minimum": 10,
    "power_output_maximum": 50.0,
    "ramp_up_limit": 15,
    "ramp_down_limit": 30,
    "ramp_startup_limit": 50,
    "ramp_shutdown_limit": 20,
    "time_up_minimum": 2,
    "time_down_minimum": 3,
    "power_output_t0": 0,
    "unit_on_t0": 0,
    "time_up_t0": 0,
    "time_down_t0": 5,
    "startup": [{"lag": 6, "cost": 90}, {"lag": 3, "cost": 40}],
    "piecewise_production": [{"mw": 10, "cost": 200}, {"mw": 50, "cost": 1200.5}],
}
INSTANCE = json.dumps(
    {
        "time_periods": 3,
        "demand": [30, 40, 45],
        "reserves": [1, 2, 3],
        "thermal_generators": {"G": UNIT},
        "renewable_generators": {
            "Run": {"power_output_minimum": [4, 4, 5], "power_output_maximum": [4, 4, 5]},
            "Wind": {"power_output_minimum": [0, 2, 2], "power_output_maximum": [7, 8, 9]},
        },
    }
)


def instance(folder, old="", new=""):
    assert old in INSTANCE
    (folder / "tiny.json").write_text(INSTANCE.replace(old, new, 1))
    return folder / "tiny.json"


def test_an_instance_becomes_our_tables(tmp_path):
    case = read(instance(tmp_path))
    assert (case.name, case.settings.reserve_within_ramps) == ("tiny", True)
    assert case.load.rows() == [(1, 30, 1), (2, 40, 2), (3, 45, 3)]
    columns = ("start_max_mw", "stop_max_mw", "start_cost", "initial_hours", "initial_mw")
    assert case.thermal.select(columns).rows() == [(25, 20, 40, -5, None)]
    assert case.start_costs.rows() == [("G", 6, 90)]
    assert case.cost_curves.rows() == [("G", 10, 200), ("G", 50, 1200.5)]
    assert case.renewables["must_take"].to_list() == [True, False]
    assert case.limits.rows() == [("Wind", "power_min_mw", 2, 3, 2, None)]


FAULTS = {
    "thermal_generators.G.ramp_up_limit: is missing": ('"ramp_up_limit"', '"ramp_up"'),
    'thermal_generators.G.startup[1].cost: "a" is not a finite': ('"cost": 40', '"cost": "a"'),
    'thermal_generators.G.must_run: "2" is not 0 or 1': ('"must_run": 0', '"must_run": 2'),
    "thermal_generators.G.power_output_minimum: 60 is above": ('minimum": 10', 'minimum": 60'),
    "thermal_generators.G.piecewise_production[1].mw: 10 is given already": (
        '"mw": 50',
        '"mw": 10',
    ),
    "thermal_generators.G.time_down_t0: 0 is not above 0": ('down_t0": 5', 'down_t0": 0'),
    "renewable_generators.Wind.power_output_minimum[1]: 9 is above": ("[0, 2, 2]", "[0, 9, 2]"),
    "demand: has 2 values, and time_periods is 3": ("30, 40, 45", "30, 40"),
    'demand[2]: "NaN" is not a finite number': ("45]", "NaN]"),
    'reserves[0]: "-1" is below 0': ("[1, 2, 3]", "[-1, 2, 3]"),
    'the key "Run" is given twice': ('"Wind"', '"Run"'),
    "not valid JSON": ("}}}", "}}"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_names_its_key(tmp_path, fault):
    (told,) = refusal(instance(tmp_path, *FAULTS[fault])).splitlines()
    assert fault in told


@pytest.mark.parametrize("name", ["pglib-rts", "pglib-ca"])
def test_an_instance_is_the_same_case_as_its_tables(name):
    assert (
        read(reference("cases", "pglib", f"{name}.json")).hash
        == read(reference("cases", name)).hash
    )
