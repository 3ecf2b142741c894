"""What the report works out, on the three hours of `tests.verifier.river`."""

import pytest

from hydro.reporting.report.binding import binding_limits
from hydro.reporting.report.power import generation
from hydro.reporting.report.rivers import rivers_of
from hydro.reporting.report.strips import unit_strips
from hydro.reporting.report.timetable import timetables
from hydro.reporting.report.view import View
from hydro.reporting.report.water import water_values
from hydro.verifier import reserve_held
from tests.verifier.river import river, schedule


def view_of(changes=(), **decisions):
    case = river(**dict(changes))
    stated = {
        "Upper_volume": [50] * 3,
        "Lower_volume": [50] * 3,
        "Upper_power_mw": [2 * flow for flow in decisions.get("upper", [5] * 3)],
        "Lower_power_mw": [5] * 3,
        "system_load_mw": case.load["load_mw"].to_list(),
        "system_loss_mw": [0] * 3,
    }
    made = schedule(case, **stated | decisions)
    return View(case, made, (), reserve_held(case, made))


@pytest.mark.parametrize(
    ("changes", "decisions", "expected"),
    [
        ({}, {}, {}),
        ({}, {"upper": [10, 5, 0]}, {"Upper: maximum discharge": [1]}),
        ({"upper": {"discharge_min": 4}}, {"upper": [5, 4, 6]}, {"Upper: minimum discharge": [2]}),
        ({"limit": ("Lower", "volume_max", 2, 3, 50)}, {}, {"Lower: reservoir full": [2, 3]}),
        ({}, {"Upper_volume": [9, 0, 9]}, {"Upper: reservoir at its minimum": [2]}),
        ({"upper": {"volume_min": 50, "volume_max": 50}}, {}, {}),
        ({"upper": {"discharge_ramp": 2}}, {"upper": [6, 5, 3]}, {"Upper: discharge ramp": [3]}),
        (
            {"lower": {"outflow_min": 6, "spill_max": 2}},
            {"Lower_spill": [1, 2, 1]},
            {"Lower: minimum outflow": [1, 3], "Lower: maximum spill": [2]},
        ),
        (
            {"zones": [{"plant": "Upper", "discharge_low": 3, "discharge_high": 4}]},
            {"upper": [3, 8, 4]},
            {"Upper: edge of a prohibited zone": [1, 3]},
        ),
        ({}, {"Upper_power_mw": [10, 0, 10]}, {"Upper: minimum output": [2]}),
        ({"load": [100, 115, 100]}, {}, {"Base: maximum output": [2]}),
        ({"peak": {"power_min_mw": 7}}, {"peak": [None, 7, 9]}, {"Peak: minimum output": [2]}),
        ({"load": [90, 100, 90], "base": {"ramp_up_mw": 10}}, {}, {"Base: ramp up": [2]}),
        (
            {"load": [{"load_mw": mw, "reserve_mw": 15} for mw in (90, 100, 90)]},
            {},
            {"System: spinning reserve": [2]},
        ),
        (
            {"market": [{"price": 1, "buy_max_mw": 4, "sell_max_mw": 3}] * 3},
            {"market": [4, 0, -3]},
            {"System: maximum purchases": [1], "System: maximum sales": [3]},
        ),
    ],
)
def test_the_limits_that_bind(changes, decisions, expected):
    found = {
        strip.label: [period for period, share in enumerate(strip.shares, start=1) if share]
        for strip in binding_limits(view_of(changes, **decisions))
    }
    assert found == expected


def test_the_stack_reaches_the_load_and_the_sales():
    market = [{"price": 1, "buy_max_mw": 9, "sell_max_mw": 9}] * 3
    view = view_of({"market": market}, market=[4, 0, -3])
    series = {one.label: one for one in generation(view, rivers_of(view.assets)).series}
    assert series["Base"].top == [81, 85, 88]
    assert series["Bought"].top == series["Load with sales"].values == [100, 100, 103]


def test_a_unit_shows_its_starts_and_outages():
    view = view_of({"limit": ("Peak", "power_max_mw", 2, 2, 0)}, peak=[10, None, 30])
    _, peak = unit_strips(view)
    assert peak.shares == [0.1, None, 0.3]
    assert peak.readings[1] == "outage"
    assert peak.note == "2 starts · 40 MWh"


def test_the_dearest_water_comes_first():
    view = view_of(Upper_marginal_water_value=[20, 30, 70], Lower_marginal_water_value=[10] * 3)
    found = [(row.label, row.low, row.middle, row.high) for row in water_values(view)]
    assert found == [("Upper", 20, 40, 70), ("Lower", 10, 10, 10)]


def test_only_a_plant_that_spills_has_a_column_for_it():
    view = view_of(Lower_spill=[0, 1, 0])
    [sheet] = timetables(view, rivers_of(view.assets))["River to Lower"]
    assert {name: [column.title for column in columns] for name, columns in sheet} == {
        "Upper": ["Inflow", "Discharge", "Volume", "Output"],
        "Lower": ["Inflow", "Discharge", "Spill", "Volume", "Output"],
    }
