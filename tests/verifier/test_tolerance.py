"""A tolerance follows the size of what is scheduled, and not that of a limit never reached."""

import pytest

from tests.verifier.river import broken, canal, flows, pump, triangle, turbines

NATION = {"load": [1e6], "base": {"power_max_mw": 2e6}}
OFF = {"Peak_on": [False]}

# The rule, the tolerance, the case, and the schedule that errs by e.
EDGES = [
    (
        "volume_min",
        5e-4,
        {"lower": {"volume_min": 50, "volume_max": 1e9}},
        lambda e: {"lower": [5, 5, 5 + e]},
    ),
    (
        "discharge_min",
        5e-5,
        {"lower": {"discharge_min": 5, "discharge_max": 1e9}},
        lambda e: {"lower": [5, 5, 5 - e]},
    ),
    (
        "outflow_min",
        25e-6,
        {"lower": {"outflow_min": 5}},
        lambda e: {"lower": [5, 5, 5 - e], "Lower_spill": [20, 0, 0]},
    ),
    ("turbine_discharge", 8e-6, turbines(), lambda e: {"lower": [5, 5, 8 + e]}),
    (
        "turbine_discharge",
        5e-5,
        turbines({"discharge_max": 1e9}),
        lambda e: {"lower": [5, 5, 2 - e]},
    ),
    ("pump_discharge", 2e-5, pump(discharge_max=1e9), lambda e: {"P_discharge": [0, 0, 2 - e]}),
    ("canal_flow", 1e-5, canal(flow_min=1, flow_max=1e9), lambda e: {"C_flow": [1, 1, 1 - e]}),
    ("turbine_head", 5e-5, turbines(), lambda e: {"G1_head": [125, 125, 125 + e]}),
    (
        "turbine_head",
        5e-5 / 0.3048,
        turbines(level_unit="ft"),
        lambda e: {"lower": [0] * 3, "G1_head": [125, 125, 125 + e]},
    ),
    (
        "power_balance",
        1.12e-4,
        pump(),
        lambda e: {"P_discharge": [4, 0, 0], "base": [97, 85, 85 + e]},
    ),
    # A flow of e/3 round the loop leaves its last line e away from the angles.
    ("line_flow", 1e-3, triangle(), lambda e: flows((70 + e) / 3, (185 - e) / 3, (115 + e) / 3)),
    (
        "thermal_power_max",
        1e-4,
        NATION | {"peak": {"power_max_mw": 900}},
        lambda e: OFF | {"peak": [e]},
    ),
    (
        "thermal_power_max",
        2e-5,
        NATION | {"peak": {"power_max_mw": 20}},
        lambda e: OFF | {"peak": [e]},
    ),
    ("hydro_output", 5e-5, NATION, lambda e: {"lower": [0], "Lower_power_mw": [e]}),
    ("turbine_output", 1e-4, turbines(**NATION), lambda e: {"G2_power_mw": [e]}),
    ("pump_power", 12e-6, NATION | pump(), lambda e: {"P_power_mw": [-e]}),
]


@pytest.mark.parametrize(("rule", "tolerance", "case", "erring"), EDGES, ids=[e[0] for e in EDGES])
def test_a_rule_gives_way_up_to_its_tolerance_and_no_further(rule, tolerance, case, erring):
    assert broken(case, erring(0.95 * tolerance)) == []
    assert [violation[0] for violation in broken(case, erring(1.05 * tolerance))] == [rule]
