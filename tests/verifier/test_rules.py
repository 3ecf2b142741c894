"""Each rule is broken alone, and named with its place, value and limit."""

import pytest

from hydro.verifier import RULES
from tests.verifier.river import broken

RELEASE = [
    {"plant": "Lower", "period": -1, "discharge": 5},
    {"plant": "Lower", "period": 0, "discharge": 8},
]
ZONE = [{"plant": "Lower", "discharge_low": 6, "discharge_high": 9}]
MARKET = [{"price": 7, "buy_max_mw": 4, "sell_max_mw": 2}] * 3
RESERVE = [100, 100, {"load_mw": 100, "reserve_mw": 20}]
LAST_OUT = ("Base", "power_max_mw", 3, 3, 0)
ON = {"initial_hours": 1}
STATION = {"station": "North", "initial_hours": -9}

# The violation, what differs in the case, and what differs in the schedule.
WATER = [
    (("water_balance", "Lower", 3, 51, 50), {}, {"Lower_volume": [50, 50, 51]}),
    (("water_balance", "Lower", 3, 50, 49), {}, {"lower": [5, 5, 6], "Lower_volume": [50] * 3}),
    (("volume_min", "Lower", 3, 49, 50), {"lower": {"volume_min": 50}}, {"lower": [5, 5, 6]}),
    (("volume_min", "Upper", 2, 50, 60), {"limit": ("Upper", "volume_min", 2, 2, 60)}, {}),
    (("volume_max", "Lower", 3, 51, 50), {"lower": {"volume_max": 50}}, {"lower": [5, 5, 4]}),
    (("volume_final", "Lower", 3, 50, 51), {"reservoir": {"volume_final": 51}}, {}),
    (("volume_final", "Lower", 3, 50, 49), {"reservoir": {"volume_final": 49}}, {}),
    (("discharge_min", "Lower", 3, 0, 3), {"lower": {"discharge_min": 3}}, {"lower": [5, 5, 0]}),
    (
        ("discharge_min", "Lower", 3, 2, 3),
        {"lower": {"discharge_min": 3, "can_stop": True}},
        {"lower": [5, 5, 2]},
    ),
    (("discharge_max", "Upper", 3, 11, 10), {}, {"upper": [5, 5, 11]}),
    (("discharge_max", "Upper", 2, 5, 0), {"limit": ("Upper", "discharge_max", 2, 2, 0)}, {}),
    (("prohibited_zone", "Lower", 3, 7, 6), {"zones": ZONE}, {"lower": [6, 9, 7]}),
    (("discharge_ramp", "Lower", 3, 3, 2), {"lower": {"discharge_ramp": 2}}, {"lower": [1, 3, 0]}),
    (
        ("discharge_ramp", "Lower", 1, 3, 2),
        {"lower": {"discharge_ramp": 2}, "releases": RELEASE},
        {},
    ),
    (
        ("discharge_ramp", "Lower", 3, 2, 1),
        {"lower": {"discharge_ramp": 2}, "step_minutes": 30},
        {"lower": [5, 6, 8]},
    ),
    (("outflow_min", "Lower", 3, 5, 6), {"lower": {"outflow_min": 6}}, {"Lower_spill": [1, 1, 0]}),
    (("spill", "Lower", 3, -1, 0), {}, {"Lower_spill": [0, 0, -1]}),
    (("spill", "Lower", 3, 3, 2), {"lower": {"spill_max": 2}}, {"Lower_spill": [0, 2, 3]}),
    (("spill", "Lower", 3, 1, 0), {"lower": {"spill": "none"}}, {"Lower_spill": [0, 0, 1]}),
    (
        ("spill", "Lower", 3, 2, 0),
        {"lower": {"spill": "overflow", "volume_max": 50}},
        {"lower": [4, 4, 4], "Lower_spill": [1, 1, 2]},
    ),
    (
        ("hydro_output", "Upper", 3, 11, 10),
        {},
        {"Upper_power_mw": [10, 10, 11], "base": [85, 85, 84]},
    ),
    (("hydro_power_min", "Lower", 3, 3, 4), {"lower": {"power_min_mw": 4}}, {"lower": [4, 0, 3]}),
    (
        ("hydro_power_max", "Upper", 3, 12, 10),
        {"upper": {"power_max_mw": 10}},
        {"upper": [5, 5, 6]},
    ),
]

POWER = [
    (("power_balance", None, 3, 99, 100), {}, {"base": [85, 85, 84]}),
    (("power_balance", None, 3, 101, 100), {}, {"base": [85, 85, 86]}),
    (("power_balance", "hydro_mw", 3, 16, 15), {}, {"system_hydro_mw": [15, 15, 16]}),
    (
        ("thermal_power_min", "Peak", 3, 9, 10),
        {"peak": {"power_min_mw": 10}},
        {"peak": [None, 10, 9]},
    ),
    (
        ("thermal_power_max", "Base", 3, 86, 85),
        {"base": {"power_max_mw": 85}},
        {"lower": [5, 5, 4]},
    ),
    (("thermal_power_max", "Peak", 3, 5, 0), {}, {"peak": [None, None, 5], "Peak_on": [False] * 3}),
    (("thermal_power_max", "Base", 3, 0, 0), {"limit": LAST_OUT}, {"peak": [None, None, 85]}),
    (("must_run", "Base", 3, 0, 1), {}, {"base": [85, 85, None], "peak": [None, None, 85]}),
    (("ramp_up", "Peak", 3, 11, 10), {"peak": {"ramp_up_mw": 10}}, {"peak": [10, 20, 31]}),
    (
        ("ramp_up", "Peak", 3, 16, 15),
        {"peak": {"ramp_up_mw": 10, "power_min_mw": 15}},
        {"peak": [15, None, 16]},
    ),
    (
        ("ramp_up", "Base", 1, 15, 10),
        {"base": {"ramp_up_mw": 20, "initial_mw": 70}, "step_minutes": 30},
        {},
    ),
    (("ramp_down", "Peak", 3, 11, 10), {"peak": {"ramp_down_mw": 10}}, {"peak": [31, 21, 10]}),
    (
        ("ramp_down", "Peak", 3, 16, 15),
        {"peak": {"ramp_down_mw": 10, "power_min_mw": 15}},
        {"peak": [16, 16, None]},
    ),
    (("ramp_down", "Peak", 1, 30, 10), {"peak": ON | {"ramp_down_mw": 10, "initial_mw": 30}}, {}),
    (
        ("ramp_down", "Base", 1, 15, 10),
        {"base": {"ramp_down_mw": 20, "initial_mw": 100}, "step_minutes": 30},
        {},
    ),
    (("min_up", "Peak", 3, 2, 2.5), {"peak": {"min_up_h": 2.5}}, {"peak": [5, 5, None]}),
    (("min_up", "Peak", 2, 2, 3), {"peak": ON | {"min_up_h": 3}}, {"peak": [5, None, None]}),
    (("min_down", "Peak", 3, 1, 2), {"peak": {"min_down_h": 2}}, {"peak": [5, None, 5]}),
    (("min_down", "Peak", 2, 10, 11), {"peak": {"min_down_h": 11}}, {"peak": [None, 5, 5]}),
    (
        ("min_down", "Peak", 3, 1, 2),
        {"peak": {"min_down_h": 2}, "limit": ("Peak", "power_max_mw", 2, 2, 0)},
        {"peak": [5, None, 5]},
    ),
    (
        ("crew", "North", 1, 2, 1),
        {"base": STATION, "peak": STATION, "station_starts_max": 1},
        {"peak": [5, 5, 5]},
    ),
    (("reserve", None, 3, 15, 20), {"load": RESERVE}, {}),
    (("reserve", None, 3, 18, 20), {"load": RESERVE, "lower": {"reserve_max_mw": 3}}, {}),
    (
        ("reserve", None, 3, 17, 20),
        {"load": RESERVE, "lower": {"reserve_max_mw": 9, "power_max_mw": 7}},
        {},
    ),
    (
        ("reserve", None, 3, 10, 20),
        {"load": RESERVE, "lower": {"reserve_max_mw": 30}},
        {"lower": [5, 5, 0]},
    ),
    (("market_limit", None, 3, 5, 4), {"market": MARKET}, {"market": [4, -2, 5]}),
    (("market_limit", None, 3, -3, -2), {"market": MARKET}, {"market": [4, -2, -3]}),
    (("market_limit", None, 3, 1, 0), {}, {"market": [0, 0, 1]}),
    (("cost", "Base", 3, 851, 850), {}, {"Base_cost": [850, 850, 851]}),
]

ALLOWED = {
    "the plain schedule": ({}, {}),
    "a stop, which gives 0 whatever the curve": (
        {"lower": {"discharge_min": 3, "power_min_mw": 4, "can_stop": True, "c6": 1}},
        {"lower": [5, 5, 1e-7], "base": [84, 84, 90]},
    ),
    "a forced stop of a plant that cannot stop": (
        {"lower": {"discharge_min": 3}, "limit": ("Lower", "power_max_mw", 3, 3, 0)},
        {"lower": [5, 5, 0]},
    ),
    "a first volume outside the limits": ({"lower": {"volume_min": 52}}, {"lower": [3, 5, 5]}),
    "overflow at a lowered maximum": (
        {"lower": {"spill": "overflow"}, "limit": ("Lower", "volume_max", 3, 3, 48)},
        {"Lower_spill": [0, 0, 2]},
    ),
    "an outage that ends must-run, the time up and the ramp down": (
        {"base": ON | {"min_up_h": 9, "ramp_down_mw": 1}, "limit": LAST_OUT},
        {"base": [85, 85, None], "peak": [None, None, 85]},
    ),
    "any first output without initial_mw": ({"base": {"ramp_up_mw": 1, "ramp_down_mw": 1}}, {}),
    "a time up that the horizon cuts off": ({"peak": {"min_up_h": 9}}, {"peak": [None, 5, 5]}),
    "a stop after long enough on": ({"peak": {"min_up_h": 99, "initial_hours": None}}, {}),
    "an hour made of six steps": (
        {"peak": {"min_up_h": 1}, "step_minutes": 10, "load": [100] * 7},
        {"peak": [5] * 6 + [None]},
    ),
    "starts of one station in turn": (
        {"base": STATION, "peak": STATION, "station_starts_max": 1},
        {"peak": [None, 5, 5]},
    ),
    "starts at once of units without a station": (
        {"base": {"initial_hours": -9}, "station_starts_max": 1},
        {"peak": [5, 5, 5]},
    ),
}


@pytest.mark.parametrize(
    ("violation", "case", "schedule"), WATER + POWER, ids=[row[0][0] for row in WATER + POWER]
)
def test_a_rule_broken_alone_is_named(violation, case, schedule):
    assert broken(case, schedule) == [violation]


def test_every_rule_is_broken_above():
    assert {violation[0] for violation, _, _ in WATER + POWER} == {r.__name__ for r in RULES}


@pytest.mark.parametrize("name", ALLOWED)
def test_what_the_model_allows_passes(name):
    assert broken(*ALLOWED[name]) == []
