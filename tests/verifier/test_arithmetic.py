"""Volumes, outputs, losses and costs, against figures worked out on paper."""

import math

import polars as pl
import pytest

from hydro import InputError
from hydro.verifier import check
from tests.store.runs import make_run
from tests.verifier.river import broken, river, schedule, verdict


def test_a_release_delayed_by_3_2_hours_arrives_as_8_and_2():
    case = {"upper": {"delay_h": 3.2}, "load": [100] * 6}
    release = {"upper": [10, 0, 0, 0, 0, 0], "lower": [0] * 6}
    assert broken(case, release | {"Lower_volume": [50, 50, 50, 58, 60, 60]}) == []
    early = broken(case, release | {"Lower_volume": [50, 50, 50, 60, 60, 60]})
    assert early == [("water_balance", "Lower", 4, 60, 58), ("water_balance", "Lower", 5, 60, 62)]


def test_earlier_releases_arrive_with_their_spill():
    releases = [{"plant": "Upper", "period": 0, "discharge": 6, "spill": 2}]
    case = {"upper": {"delay_h": 1.5}, "releases": releases}
    # Arrivals are 8/2, (8 + 5)/2 and 5.
    assert broken(case, {"Lower_volume": [49, 50.5, 50.5]}) == []


@pytest.mark.parametrize(("delay_h", "volume"), [(0, 50), (0.25, 48.75), (99, 45)])
def test_a_single_period_makes_and_loses_no_water(delay_h, volume):
    case = {"upper": {"delay_h": delay_h}, "load": [100]}
    assert broken(case, {"Lower_volume": [volume], "Upper_volume": [50]}) == []


@pytest.mark.parametrize(
    ("flow_unit", "volume_unit", "step_minutes", "gain"),
    [
        ("m3/s", "hm3", 60, 0.0036),
        ("m3/s", "1e4m3", 15, 0.09),
        ("m3/h", "m3", 30, 0.5),
        ("cfs", "acre-ft", 60, 3600 / 43_560),
        ("1e4m3/h", "acre-ft", 60, 8.107132),
    ],
)
def test_units_and_steps(flow_unit, volume_unit, step_minutes, gain):
    case = {"flow_unit": flow_unit, "volume_unit": volume_unit, "step_minutes": step_minutes}
    assert broken(case, {"lower": [5, 5, 4], "Lower_volume": [50, 50, 50 + gain]}) == []


def test_run_of_river_must_pass_its_inflow():
    case = {"lower": {"volume_min": 50, "volume_max": 50}}
    assert broken(case, {"upper": [3, 6, 4], "lower": [3, 6, 4]}) == []
    assert broken(case, {"upper": [3, 6, 4], "lower": [4, 5, 4]}) == [
        ("volume_min", "Lower", 1, 49, 50)
    ]


@pytest.mark.parametrize(("head", "output"), [("start", 46), ("mean", 46.94), ("end", 47.9)])
def test_the_curve_reads_the_chosen_volume(head, output):
    curve = {"c1": 0.01, "c2": -1, "c3": 0.1, "c4": -0.37, "c5": 4, "c6": 21.5}
    case = {"lower": curve, "head_volume": head, "load": [100]}
    # The volume goes from 50 to 52 at a discharge of 3: P = 0.01 V² − 0.07 V + 24.5.
    assert broken(case, {"lower": [3], "Lower_power_mw": [output], "base": [90 - output]}) == []


def test_a_negative_output_is_clipped_only_on_request():
    case = {"lower": {"c6": -7}, "load": [100]}
    assert broken(case, {"base": [92]}) == [("hydro_power_min", "Lower", 1, -2, 0)]
    assert broken(case | {"clip_negative_output": True}, {"base": [90]}) == []


def test_losses():
    losses = [
        {"name": "Base", "linear": 0.01, "coefficients": [1e-4, 2e-4]},
        {"name": "Upper", "coefficients": [3e-4, 1e-2]},
    ]
    case = {"losses": losses, "loss_constant_mw": 0.5, "load": [100]}
    # 0.81 + 0.18 + 0.27 + 1 from the matrix, 0.9 linear and 0.5 constant.
    assert broken(case, {"base": [90]}) == [("power_balance", None, 1, 105, 103.66)]


def test_running_cost_is_per_hour_and_the_valve_term_uses_the_tables_minimum():
    unit = {"cost_fixed": 100, "cost_quadratic": 0.2, "power_min_mw": 80}
    valve = {"valve_amplitude": 30, "valve_frequency": math.pi / 30}
    case = {"base": unit | valve, "step_minutes": 30, "limit": ("Base", "power_min_mw", 1, 3, 85)}
    assert verdict(case, {}).cost == pytest.approx(1.5 * (100 + 850 + 1445 + 15))


@pytest.mark.parametrize(
    ("outputs", "starts"), [([0, 0, 0], 7), ([None, 0, 0], 3), ([0, None, 0], 14)]
)
def test_a_start_is_cold_after_more_than_so_many_hours(outputs, starts):
    peak = {"start_cost": 7, "cold_start_cost": 3, "cold_after_h": 9}
    assert verdict({"peak": peak}, {"peak": outputs}).cost == 2550 + starts


def test_a_unit_without_a_cold_cost_always_starts_hot():
    peak = {"start_cost": 7, "cold_after_h": 1}
    assert verdict({"peak": peak}, {"peak": [0, 0, 0]}).cost == 2557


def test_the_market_costs_its_price():
    case = {"market": [{"price": 7, "buy_max_mw": 9, "sell_max_mw": 9}] * 3, "step_minutes": 30}
    assert verdict(case, {"market": [6, -2, 0]}).cost == (2550 - 40 + 28) / 2


def test_water_on_its_way_has_value():
    case = {"upper": {"delay_h": 99}, "reservoir": {"water_value": 3}, "step_minutes": 30}
    result = verdict(case, {"lower": [5, 5, 1]})
    # Lower released 5.5, and 7.5 are on their way to it.
    assert (result.cost, result.objective) == (1295, 1295 - 3 * 2)


def test_the_tolerance_scales_with_the_tables_limit():
    case = {"limit": ("Lower", "discharge_max", 3, 3, 1)}
    assert broken(case, {"lower": [5, 5, 1 + 9e-6]}) == []
    assert broken(case, {"lower": [5, 5, 1 + 11e-6]})[0][0] == "discharge_max"
    assert broken(case, {"lower": [5, 5, 1 + 11e-6]}, tolerance=1e-5) == []


def test_sales_widen_the_tolerance_on_power():
    case = {
        "market": [{"price": 1, "sell_max_mw": 900}],
        "load": [100],
        "base": {"power_max_mw": 999},
    }
    assert broken(case, {"market": [-900], "base": [985.0009]}) == []
    assert broken(case, {"market": [-900], "base": [985.0011]})[0][0] == "power_balance"


def test_leaks_within_the_tolerance_do_not_add_up_to_water():
    leaking = {"Lower_volume": [50.00004, 50.00008, 50.00012]}
    assert broken({}, leaking) == [("water_balance", "Lower", 3, 50.00012, 50)]


@pytest.mark.parametrize(
    ("claim", "names"),
    [
        ({}, []),
        ({"lower_bound": None, "gap": None}, []),
        ({"cost": 4799}, [None]),
        ({"objective": 4000, "gap": 0.1}, ["objective"]),
        ({"lower_bound": 6000, "gap": -0.25}, ["lower_bound"]),
        ({"gap": 0.0}, ["gap"]),
    ],
)
def test_what_a_run_claims_is_checked(claim, names):
    run = make_run(**claim)
    violations = check(run.case, run.schedule, stated=run.record).violations
    assert [(v.rule, v.name) for v in violations] == [("cost", name) for name in names]


@pytest.mark.parametrize(
    "column",
    [
        *("Upper_discharge", "Upper_spill", "Upper_volume", "Upper_power_mw"),
        *("Base_power_mw", "Peak_power_mw", "Base_cost", "system_market_mw", "system_loss_mw"),
    ],
)
def test_a_nan_never_passes(column):
    assert not verdict({"load": [100]}, {column: [math.nan]}).verified


@pytest.mark.parametrize("table", ["hydro", "thermal", "system"])
@pytest.mark.parametrize("damage", [lambda f: f.head(-1), lambda f: pl.concat([f, f.tail(1)])])
def test_a_missing_or_repeated_row_is_refused(table, damage):
    case = river()
    whole = schedule(case)
    with pytest.raises(InputError, match="exactly one row"):
        check(case, whole.with_tables(**{table: damage(getattr(whole, table))}))
