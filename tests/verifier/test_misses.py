"""Limits that give way at a price: what each miss costs, and how it is told."""

import json
from dataclasses import replace

import pytest

from hydro.store.folders import write_run
from hydro.store.verdicts import read_verdict
from hydro.verifier import check
from hydro.verifier.wording import missed
from tests.command import command
from tests.store.runs import day_case, make_run
from tests.verifier.river import canal, flows, levels, limits, river, triangle, verdict

SLOPE = {"levels": levels("Lower", (40, 200), (60, 210)), "level_unit": "m"}
CHANGE = {"plant": "Lower", "field": "outflow", "hours": 2, "rise_max": 1, "fall_max": 2}


def wish(name, field, value):
    """In period 3, at 7 a unit."""
    return {"limit": (name, field, 3, 3, value, 7)}


# The miss with its cost, what differs in the case, and what differs in the schedule.
MISSES = [
    (("volume_min", "Lower", 3, 50, 52, 14), wish("Lower", "volume_min", 52), {}),
    (
        ("volume_max", "Lower", 3, 50, 47, 10.5),
        wish("Lower", "volume_max", 47) | {"step_minutes": 30},
        {},
    ),
    # The level is 205 m, and 1 m is 2 units of volume.
    (("volume_min", "Lower", 3, 50, 52, 7), wish("Lower", "level_min", 206) | SLOPE, {}),
    (("volume_max", "Lower", 3, 50, 46, 14), wish("Lower", "level_max", 203) | SLOPE, {}),
    (
        ("discharge_min", "Lower", 3, 0, 4, 28),
        wish("Lower", "discharge_min", 4),
        {"lower": [5, 5, 0]},
    ),
    (("discharge_max", "Lower", 3, 5, 0, 35), wish("Lower", "discharge_max", 0), {}),
    (
        ("outflow_min", "Lower", 3, 6, 8, 14),
        wish("Lower", "outflow_min", 8),
        {"Lower_spill": [0, 0, 1]},
    ),
    (("outflow_max", "Lower", 3, 5, 4, 7), wish("Lower", "outflow_max", 4), {}),
    (("hydro_power_min", "Upper", 3, 10, 12, 14), wish("Upper", "power_min_mw", 12), {}),
    (("hydro_power_max", "Upper", 3, 10, 9, 7), wish("Upper", "power_max_mw", 9), {}),
    (("thermal_power_min", "Peak", 3, 0, 10, 70), wish("Peak", "power_min_mw", 10), {}),
    (("thermal_power_max", "Base", 3, 85, 0, 595), wish("Base", "power_max_mw", 0), {}),
    (("canal_flow", "C", 3, 0, 2, 14), wish("C", "flow_min", 2) | canal(), {}),
    (("canal_flow", "C", 3, 3, 2, 7), wish("C", "flow_max", 2) | canal(), {"C_flow": [3] * 3}),
    # A final volume is charged once, whatever the step.
    (
        ("volume_final", "Lower", 3, 50, 47, 21),
        {"reservoir": {"volume_final": 47, "final_penalty": 7}, "step_minutes": 30},
        {},
    ),
    (
        ("volume_final", "Lower", 3, 50, 52, 14),
        {"reservoir": {"volume_final_min": 52, "final_penalty": 7}},
        {},
    ),
    # 7 is 2 above the 5 before it and 3 above the 4 before that: the larger excess counts.
    (
        ("change", "Lower", 3, 3, 1, 14),
        {"changes": [CHANGE | {"penalty": 7}]},
        {"lower": [4, 5, 7]},
    ),
    (
        ("power_balance", None, 3, 96, 100, 14),
        {"unserved_cost": 7, "step_minutes": 30},
        {"system_unserved_mw": [0, 0, 4]},
    ),
    (
        ("power_balance", "C", 3, 99, 100, 7),
        triangle(unserved_cost=7),
        flows(23, 61, 38) | {"C_unserved_mw": [0, 0, 1], "base": [85, 85, 84]},
    ),
    (
        ("reserve", None, 3, 15, 20, 35),
        {"reserve_short_cost": 7, "load": [100, 100, {"load_mw": 100, "reserve_mw": 20}]},
        {},
    ),
]


@pytest.mark.parametrize(("miss", "case", "schedule"), MISSES, ids=[row[0][0] for row in MISSES])
def test_a_miss_is_charged_and_breaks_no_rule(miss, case, schedule):
    result = verdict(case, schedule)
    assert result.violations == ()
    assert [tuple(vars(found).values()) for found in result.misses] == [miss]
    assert result.objective == result.cost + miss[-1]


def test_the_standing_limit_stays_in_force_beside_a_wish():
    result = verdict(wish("Lower", "discharge_max", 20), {"lower": [5, 5, 11]})
    assert ([v.rule for v in result.violations], result.misses) == (["discharge_max"], ())


def test_wishes_on_one_field_add_up():
    rows = limits(("Lower", "volume_min", 1, 3, 51, 7), ("Lower", "volume_min", 3, 3, 53, 100))
    assert verdict({"limits": rows}, {}).penalty_cost == 3 * 7 + 300


def test_a_shortfall_is_free_within_the_tolerance_and_charged_whole_beyond_it():
    assert verdict(wish("Lower", "volume_min", 50.00009), {}).misses == ()
    assert verdict(wish("Lower", "volume_min", 50.00011), {}).penalty_cost == pytest.approx(77e-5)


def run_with_misses(**claims):
    """H passes 5 where 6 are wished, for 24 hours at 10."""
    case = day_case(limits=limits(("H", "outflow_min", 1, 2, 6, 10)))
    honest = {"penalty_cost": 240, "objective": 5040, "lower_bound": None, "gap": None}
    return make_run(case, **honest | claims)


@pytest.mark.parametrize(
    ("claim", "names"),
    [({}, []), ({"penalty_cost": 0}, ["penalty_cost"]), ({"objective": 4800}, ["objective"])],
)
def test_a_run_owns_up_to_its_penalties(claim, names):
    run = run_with_misses(**claim)
    assert [v.name for v in check(run.case, run.schedule, stated=run.record).violations] == names


def test_a_run_with_misses_is_passed_on_with_a_warning_even_when_quiet(tmp_path):
    run = write_run(run_with_misses(), tmp_path)
    result = command("verify", run, "--quiet", "--json", "--out", tmp_path)
    assert result.returncode == 0
    assert result.stderr == (
        f"warning: {run} misses limits, for a penalty of 240.00:\n"
        "  outflow_min, H, periods 1 to 2 (2026-03-01 00:00 to 2026-03-02 00:00): "
        "at worst 5, where the limit is 6; costs 240.00\n"
    )
    miss = {"rule": "outflow_min", "name": "H", "period": 1, "value": 5, "limit": 6, "cost": 120}
    assert json.loads(result.stdout)["misses"] == [miss, miss | {"period": 2}]
    assert read_verdict(run).penalty_cost == 240


def test_the_dearest_miss_comes_first_and_times_follow_the_clocks():
    case = {"unserved_cost": 900} | wish("Lower", "volume_min", 52)
    result = verdict(case, {"system_unserved_mw": [4, 0, 0]})
    plain = river(**case)
    assert missed(result, plain).splitlines()[1:] == [
        "  power_balance, period 1: unserved load, 4 MW; costs 3,600.00",
        "  volume_min, Lower, period 3: 50, where the limit is 52; costs 14.00",
    ]
    spring = replace(plain.settings, start="2026-03-29T01:00:00+01:00", timezone="Europe/Berlin")
    assert "period 1 (2026-03-29 01:00 to 03:00)" in missed(result, replace(plain, settings=spring))


def test_a_horizon_may_end_as_the_clocks_go_forward():
    case = river(start="2026-03-28T23:00:00+01:00", timezone="Europe/Berlin")
    assert case.when([3]) == "period 3 (2026-03-29 01:00 to 03:00)"
