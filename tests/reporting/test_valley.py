"""Levels, turbines, pumps, canals and the grid in the charts and tables."""

import pytest

from hydro.plans.figures import Solution
from hydro.reporting.charts import Mark
from hydro.reporting.report.binding import binding_limits
from hydro.reporting.report.grid import bus_prices, line_strips, source_strips
from hydro.reporting.report.power import generation, marginal_cost
from hydro.reporting.report.rivers import rivers_of
from hydro.reporting.report.strips import strip_of
from hydro.reporting.report.timetable import timetables
from hydro.reporting.report.turbines import operating_charts
from hydro.reporting.report.water import charts_of
from hydro.schedule import Miss, Violation
from tests.reporting.valley import stated, valley, view_of


def storage(case=None, **changes):
    view = view_of(case, **changes)
    return charts_of(view, view.assets["Lake"])[0]


def test_a_small_movement_fills_the_chart_and_the_limits_are_named():
    chart = storage()
    [level] = (series for series in chart.series if series.label == "Level")
    assert level.values == pytest.approx([425, 425.05, 425.1, 424.95, 424.9])
    assert chart.vertical.share(425.1) - chart.vertical.share(424.9) > 0.7
    assert (chart.beyond(-1), chart.beyond(1)) == ("limit 400.00", "limit 450.00")


def test_a_near_limit_is_drawn():
    chart = storage(valley(("Lake", "level_min", 1, 4, 424.5)))
    assert 0 < chart.vertical.share(424.5) < 0.1
    assert (chart.beyond(-1), chart.beyond(1)) == ("", "limit 450.00")


def test_a_still_reservoir_lies_between_its_limits():
    chart = storage(Lake_volume=[50] * 4)
    assert chart.vertical.low < 400 < 450 < chart.vertical.high


def test_a_limit_that_means_none_flattens_no_chart():
    view = view_of(valley(("Pond", "volume_max", 1, 4, 1e9), ("Pond", "discharge_max", 1, 4, 1e9)))
    assert [chart.vertical.high < 6 for chart in charts_of(view, view.assets["Pond"])] == [True] * 2


def test_a_plant_that_stands_still_shows_its_limits_and_not_the_rounding():
    view = view_of(Pond_discharge=[0, 1e-9, 0, 0])
    assert charts_of(view, view.assets["Pond"])[1].vertical.high > 9


def test_the_turbines_that_are_left_cap_their_plant():
    view = view_of(valley(("T2", "discharge_max", 2, 2, 0), ("Lake", "discharge_max", 4, 4, 25)))
    assert charts_of(view, view.assets["Lake"])[1].series[0].values == [40, 20, 40, 25]


def test_a_turbine_shows_when_it_runs_and_how():
    view = view_of(valley(("T2", "discharge_max", 1, 1, 0)))
    strip = strip_of(view, view.assets["T2"])
    assert strip.shares == [None, None, 0.5, None]
    assert strip.readings == ["outage", "off", "8.0 MW, 10.00 m³/s, head 98.0 m, 80.0%", "off"]
    assert (strip.note, strip.hatched) == ("1 start · 8 MWh", {0})


def test_like_turbines_share_a_chart_between_the_nearest_heads():
    [chart] = operating_charts(view_of())["Lake"]
    assert {trace.label: pytest.approx(sum(trace.points, ())) for trace in chart.series} == {
        "head 90.0 m": (10, 80, 20, 90),
        "head 110.0 m": (10, 80, 20, 90),
        "T1": (10, 80, 20, 90, 20, 90),
        "T2": (10, 80),
    }


def test_the_stack_reaches_the_load_and_the_pumping():
    view = view_of()
    series = {one.label: one for one in generation(view, rivers_of(view.assets)).series}
    assert series["Bought"].top == series["Load with pumping"].values == [69, 60, 60, 60]


def test_a_producer_pumps_below_zero():
    view = view_of(None_load_mw=[0] * 4)
    series = {one.label: one.top for one in generation(view, rivers_of(view.assets)).series}
    assert list(series) == ["Lake", "Pond", "Renewables", "Pumping"]
    assert series["Pumping"] == [-9, 0, 0, 0]


def test_the_price_of_shed_load_is_named_above_the_chart():
    chart = marginal_cost(view_of(Town_marginal_cost=[30, 40, 4000, 30]))
    assert 40 < chart.vertical.high < 50
    assert chart.beyond(1) == "bus prices 4,000.0"


def test_a_sale_earns_its_own_price():
    market = [{"price": 30, "sell_price": 20}] * 4
    run = Solution("run", valley(market=market), stated(None_market_mw=[10, -5, 0, 0]))
    assert -sum(run.revenues) == 200


def test_the_grid():
    view = view_of()
    spread = marginal_cost(view).series[0]
    assert (spread.base, spread.values) == ([0, 0, 30, 30], [30, 40, 30, 30])
    prices = [(row.label, row.low, row.middle, row.high) for row in bus_prices(view)]
    assert prices == [("Town", 30, 32.5, 40), ("Hill", 0, 15, 30)]
    [line], [wind] = line_strips(view), source_strips(view)
    assert (line.shares, line.tint) == ([1, 1, None, None], [1, 1, 0.8, 0.38])
    assert line.readings[3] == "19.0 of 50 MW, to Town"
    assert wind.note == "20 MWh curtailed · 112 MWh"


def test_machines_canals_and_changes_bind():
    changes = [{"plant": "Lake", "field": "outflow", "hours": 2, "rise_max": 30, "fall_max": 10}]
    found = {
        strip.label: [period for period, share in enumerate(strip.shares, start=1) if share]
        for strip in binding_limits(view_of(valley(changes=changes)))
    }
    assert found == {
        "Lake: rise of outflow in 2 h": [3],
        "Lake: fall of outflow in 2 h": [4],
        "T1: maximum discharge": [3, 4],
        "T1: minimum discharge": [2],
        "T2: minimum discharge": [3],
        "Pass: minimum flow": [1, 2],
        "Pass: maximum flow": [3],
    }


def test_the_tables_have_every_asset():
    view = view_of()
    columns = {
        (name, column.title): column
        for sheets in timetables(view, rivers_of(view.assets)).values()
        for sheet in sheets
        for name, group in sheet
        for column in group
    }
    assert (columns["Lake", "Level"].start, columns["Lake", "Volume"].start) == ("425.00", "50.00")
    assert columns["T2", "Output"].cells == ["off", "off", "8.0", "off"]
    first = {
        ("Lake", "Inflow"): "7.00",
        ("P", "Takes"): "9.0",
        ("Pass", "Flow"): "1.00",
        ("Wind", "Curtailed"): "12.0",
        ("L", "Flow"): "50.0",
        ("Town", "Price"): "30.00",
        ("Price", "Market"): "30.00",
        ("System", "Pumping"): "9.0",
    }
    assert {key: columns[key].cells[0] for key in first} == first


def test_a_finding_is_marked_on_its_own_row():
    findings = [
        Violation("min_up", "T2", 4, 1, 2),
        Violation("min_up", "Pond", 2, 1, 2),
        Violation("prohibited_zone", "T1", 2, 10, 9),
        Miss("power_balance", "Town", 3, 45, 60, 900),
    ]
    view = view_of(findings=findings)
    early = Mark("Stops after too few hours on: 1.00 against 2.00 h", True)
    assert strip_of(view, view.assets["T2"]).marks == {3: early}
    assert strip_of(view, view.assets["Pond"]).marks == {1: early}
    assert list(strip_of(view, view.assets["T1"]).marks) == [1]
    assert view.marks("system") == {2: Mark("Load not served: 15.00 of 60.00 MW", False)}


def test_a_line_is_full_at_the_limit_of_its_flows_direction():
    line = {"line": "L", "from_bus": "Hill", "to_bus": "Town"}
    case = valley(lines=[line | {"limit_mw": 50, "reverse_limit_mw": 20}])
    [strip] = line_strips(view_of(case, L_flow_mw=[20, -20, -10, 50]))
    assert strip.tint == [0.4, 1, 0.5, 1]
    assert strip.readings[1] == "20.0 of 20 MW, to Hill"


def test_a_one_way_line_is_open_only_in_its_outage():
    line = {"line": "L", "from_bus": "Hill", "to_bus": "Town"}
    case = valley(
        ("L", "limit_mw", 4, 4, 0), lines=[line | {"limit_mw": 0, "reverse_limit_mw": 20}]
    )
    [strip] = line_strips(view_of(case, L_flow_mw=[0, -20, -10, 0]))
    assert strip.tint == [0, 1, 0.5, None]
    assert strip.hatched == {3}
