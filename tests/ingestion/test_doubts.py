"""Figures that are legal, and can hardly be meant."""

import logging

import polars as pl
import pytest

import hydro
from hydro.doubts import doubtful_figures
from hydro.ingestion import read_cases
from hydro.store.folders import read_run
from tests.command import command
from tests.ingestion.folders import read, series, write
from tests.support import EXAMPLES

# Lake has a head of 600 − 500 = 100 m, so one hm³ gives 2.725 × 0.9 × 100 = 245.25 MWh. Weir gives
# 0.36 MW for each m³/s, which is 100 MWh for each hm³. Together that is 345.25.
CASE = {
    "case_toml": 'volume_unit = "hm3"\nflow_unit = "m3/s"\nlevel_unit = "m"\ncurrency = "EUR"\n'
    'sell_max_mw = 100\nday = 2026-03-01\nname = "valley"\n',
    "plants_csv": "plant,volume_min,volume_max,discharge_min,discharge_max,power_max_mw,c5,"
    "downstream,spill\nLake,0,100,,,,,Weir,controlled\nWeir,0,1,0,50,18,0.36,,controlled\n",
    "turbines_csv": "turbine,plant,discharge_min,discharge_max,power_max_mw,efficiency\n"
    "G,Lake,0,50,44,0.9\n",
    "levels_csv": "plant,volume,level\nLake,0,590\nLake,100,610\n",
    "tailwater_csv": "plant,outflow,level\nLake,0,500\n",
    "reservoirs_csv": "plant,volume_initial,water_value\nLake,50,20000\nWeir,0.5,6000\n",
    "inflows_csv": "plant,inflow\nLake,10\nWeir,0\n",
    "market_csv": "period,price\n1,50\n2,60\n3,90\n",
}


@pytest.fixture
def warned(tmp_path, caplog):
    def warnings(**files):
        caplog.clear()
        read(write(tmp_path / "case", **CASE | files))
        return [r.getMessage() for r in caplog.records if r.levelno == logging.WARNING]

    return warnings


def valued(lake, weir=6000):
    return f"plant,volume_initial,water_value\nLake,50,{lake}\nWeir,0.5,{weir}\n"


def test_a_sound_case_is_not_doubted(warned):
    assert warned() == []


@pytest.mark.parametrize("folder", sorted(path.parent for path in EXAMPLES.glob("*/case.toml")))
def test_no_example_is_doubted(folder):
    assert doubtful_figures(read_cases([folder])[0]) == []


def test_a_water_value_that_was_meant_per_mwh(warned):
    """70 / 345.25 = 0.203, and 60 × 345.25 = 20,715, and 70 × 345.25 = 24,168."""
    assert warned(reservoirs_csv=valued(70, 70)) == [
        "plants Lake, Weir: the water value is far below any price or cost, so the water is spent "
        "at any price. One hm3 of Lake gives 345 MWh there and downstream, so 70 per hm3 breaks "
        "even at 0.203 EUR/MWh. To match 60 EUR/MWh, give 20,700; if 70 is meant per MWh, give "
        "24,200"
    ]


def test_a_water_value_that_is_a_thousand_times_too_high(warned):
    [warning] = warned(reservoirs_csv=valued(20_000_000))
    assert warning.startswith("plant Lake: the water value is far above")
    assert warning.endswith("breaks even at 57,900 EUR/MWh. To match 60 EUR/MWh, give 20,700")


def test_one_step_near_the_prices_clears_a_water_value(warned):
    steps = "plant,volume,water_value\nLake,0,{}\nLake,90,1\n"
    assert warned(reservoirs_csv=valued(""), water_values_csv=steps.format(20000)) == []
    [warning] = warned(reservoirs_csv=valued(""), water_values_csv=steps.format(70))
    assert "breaks even at 0.203" in warning


def test_a_water_value_is_set_against_a_unit_s_fuel(warned):
    """2 units of gas for each MWh, at 40 each: 80 × 345.25 = 27,620."""
    [warning] = warned(
        reservoirs_csv=valued(70),
        case_toml=CASE["case_toml"].replace("sell_max_mw = 100\n", ""),
        market_csv=None,
        load_csv="period,load_mw\n1,100\n",
        thermal_csv="unit,power_min_mw,power_max_mw,cost_linear,fuel\nT,0,200,2,gas\n",
        fuels_csv="fuel,price\ngas,40\n",
    )
    assert "To match 80 EUR/MWh, give 27,600" in warning


def test_prices_per_kwh_give_one_message(warned):
    [warning] = warned(market_csv="period,price\n1,0.05\n2,0.06\n3,0.09\n")
    assert warning.startswith("market: the prices look like EUR/kWh. The highest is 0.09")


def test_a_glut_is_no_slip_of_unit(warned):
    assert (
        warned(market_csv="period,price\n1,-5\n2,0.06\n3,0.09\n", reservoirs_csv=valued(0, 0)) == []
    )


@pytest.mark.parametrize("verb", ["ingest", "replay"])
def test_days_with_other_prices_give_one_message(tmp_path, verb):
    prices = series("2026-03-01", 48, header="time,price")
    folder = write(tmp_path / "case", **CASE | {"reservoirs_csv": valued(70), "market_csv": prices})
    result = command(verb, folder, "--days", 2, "--out", tmp_path)
    assert (result.returncode, result.stderr.count("breaks even")) == (0, 1)


def test_a_tailwater_as_high_as_the_lake(warned):
    """44 MW need 44 / (0.00981 × 0.9 × 50) = 99.7 m."""
    [warning] = warned(tailwater_csv="plant,outflow,level\nLake,0,599.5\n")
    assert warning.startswith(
        "plant Lake: the head is near or below 0 in most periods. It is about 0.5 m, and its "
        "power_max_mw needs 99.7 m."
    )


@pytest.mark.parametrize(("second", "count"), [(1000, 1), (10, 0)])
def test_a_flood_drowns_the_plant_in_most_periods_or_in_few(warned, second, count):
    tailwater = "plant,outflow,level\nLake,0,500\nLake,1000,601\n"
    inflows = f"period,Lake,Weir\n1,1000,0\n2,{second},0\n3,10,0\n"
    assert len(warned(tailwater_csv=tailwater, inflows_csv=inflows)) == count


def test_the_report_and_the_next_horizon(tmp_path, caplog):
    """Lake passes at most 50 m³/s, which is 4.32 hm³ in a day."""
    fixed = "plant,volume_initial,volume_final\nLake,50,50\nWeir,0.5,0.5\n"
    files = {"reservoirs_csv": fixed, "inflows_csv": "plant,inflow\nLake,0\nWeir,0\n"}
    folder = write(tmp_path / "case", **CASE | files)
    [run] = hydro.solve(*hydro.ingest(folder, out=tmp_path), out=tmp_path)
    assert "In doubt" not in hydro.report(run.path)[0].read_text()

    stored = read_run(run.path)
    turbines = stored.schedule.turbines.with_columns(head=pl.Series([0.2, 0.2, 100]))
    [doubt] = doubtful_figures(stored.case, stored.schedule.with_tables(turbines=turbines))
    assert "It is about 0.2 m" in doubt.why

    def after(level):
        write(folder, measurements_csv=f"name,time,level\nLake,2026-03-01 01:00,{level}\n")
        return hydro.ingest(folder, start="2026-03-01 01:00", after=run.path, out=tmp_path)

    far = "far from the plan. It is 55 hm3 (601.00 m), and the run before has 50 hm3 (600.00 m)"
    after(600.8)
    assert "far from the plan" not in caplog.text
    [again] = hydro.solve(*after(601), out=tmp_path)
    assert far in caplog.text
    assert "In doubt: the measured volume" in hydro.report(again.path)[0].read_text()
