"""The normal form of a case with every table, and the forms in which those may come."""

# ruff: noqa: E501

import json
from dataclasses import replace

import pytest

from hydro.case import COLUMNS, Case
from hydro_schemas import limits
from hydro_schemas.kinds import BY_TABLE
from tests.ingestion.folders import THERMAL, read, refusal, write
from tests.ingestion.valley import SETTINGS, VALLEY, added, edited, valley


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return read(valley(tmp_path_factory.mktemp("valley")))


def test_the_case_is_stored_as_it_is(case):
    assert Case.from_document(json.loads(case.json)).json == case.json
    assert {name: dict(getattr(case, name).schema) for name in COLUMNS} == COLUMNS


def test_a_level_gets_its_volume_beside_it(case):
    columns = ("level_min", "volume_min", "level_crest", "volume_crest")
    assert case.plants.filter(plant="Lake").select(columns).row(0) == (505, 15, 515, 30)
    columns = ("level_initial", "volume_initial", "volume_final_min", "final_penalty")
    assert case.reservoirs.filter(plant="Lake").select(columns).row(0) == (512, 24, 20, 5000)


def test_what_other_tables_stand_in_for_stays_blank_or_0(case):
    columns = ("discharge_min", "discharge_max", "power_max_mw", "c5")
    assert case.plants.filter(plant="Lake").select(columns).row(0) == (None, None, None, 0)
    assert case.thermal["cost_linear"].to_list() == [0, 90]
    assert case.zones.rows() == [(None, 14, 16, "G1"), ("Pond", 10, 20, None)]


def test_columns_per_name_become_rows(case):
    assert case.cuts.rows() == [("dry", 3000, "Weir", 400), ("wet", 1000, "Weir", 50)]
    assert case.fuels.rows() == [(1, "gas", 30), (2, "gas", 31)]
    assert case.availability["power_mw"].to_list() == [0, 12, 3, 14]
    assert case.load.rows() == [(1, 80, 5), (2, 100, 6)]
    assert case.bus_loads.rows()[:3] == [(1, "East", 0), (1, "North", 10), (1, "South", 70)]


def test_releases_reach_back_as_far_as_spill_canals_and_changes_need(case):
    earliest = dict(case.releases.group_by("plant").min().select("plant", "period").rows())
    assert earliest == {"Lake": -2, "Ladder": -1, "Weir": -3}


def test_wishes_are_all_kept_and_blank_ends_are_the_horizons(tmp_path):
    rows = ("Lake,level_min,2,,509,10", "Lake,level_min,,1,506,", "Lake,level_min,,,-2,1")
    assert read(valley(tmp_path, **added("limits", *rows))).limits.rows() == [
        ("G2", "discharge_max", 2, 2, 0, None),
        ("Lake", "level_min", 1, 1, 506, None),
        ("Lake", "level_min", 1, 2, -2, 1),
        ("Lake", "level_min", 1, 2, 508, 70),
        ("Lake", "level_min", 2, 2, 509, 10),
    ]


def test_the_settings_give_the_market_the_limits_that_it_lacks(tmp_path):
    case = read(valley(tmp_path, case_toml=SETTINGS + "buy_max_mw = 7\nsell_max_mw = 3"))
    assert case.market[:, :5].rows() == [(1, 50, 10, 3, 45), (2, 60, 7, 3, None)]


def test_a_blank_sell_price_counts_as_the_price_in_a_mean(tmp_path):
    prices = "time,price,sell_price\n2026-03-01 00:00,50,40\n2026-03-01 00:30,60,\n"
    case = read(write(tmp_path, market_csv=prices, case_toml="step_minutes = 60"))
    assert case.market.select("price", "sell_price").rows() == [(55, 50)]


def test_availability_alone_declares_its_sources_and_needs_no_unit(tmp_path):
    files = {"load_csv": "period,load_mw\n1,5\n", "availability_csv": "period,Wind,007\n1,9,2\n"}
    assert read(write(tmp_path, **files)).renewables.rows() == [
        ("007", 0, False, None),
        ("Wind", 0, False, None),
    ]
    assert '"=Wind" starts with =' in refusal(
        write(tmp_path, availability_csv="period,=Wind\n1,9\n")
    )


def test_a_plant_and_a_unit_may_share_a_name(tmp_path):
    case = read(valley(tmp_path, **edited("thermal", "Oil", "Pond")))
    assert "Pond" in case.thermal["unit"]


SAME = {
    "a grid": {
        "efficiencies_csv": "turbine,discharge,1.0E+02,120\nG1,10,0.8,0.82\nG1,20,,0.9\nG1,30,0.913,0.92\n"
    },
    "a grid in percent, with units": {
        "efficiencies_csv": "Turbine;Discharge;H = 100,0 m;120 m\nG1;10;80;82\nG1;20;;90\nG1;30;91,3;92\n"
    },
    "percent": edited("turbines", "0.9", "90") | edited("pumps", "0.85", "85"),
    "a zone with its turbine's plant": edited("zones", ",G1", "Lake,G1"),
    "rows for names": {
        "fuels_csv": "fuel,period,price\ngas,2,31\ngas,1,30\ncoal,1,9\n",
        "availability_csv": "source,period,power_mw\nSun,1,0\nSun,2,3\nWind,1,12\nWind,2,14\n",
        "load_csv": "period,bus,load_mw,reserve_mw\n1,North,10,2\n1,South,70,3\n2,North,20,\n2,South,80,6\n",
    },
    "other letter case": {"fuels_csv": "Period,GAS\n1,30\n2,31\n"} | edited("cuts", "Weir", "WEIR"),
    "mappings": {
        "case_toml": SETTINGS
        + '[fuels]\nfile = "hub.csv"\ncolumns = { period = "h", gas = "TTF" }\nscale = 10\n'
        + '[availability]\ncolumns = { period = "h", source = "farm", power_mw = "kW" }\nscale = 0.001\n'
        + '[levels]\ncolumns = { level = "Cota" }\n'
        + '[cuts]\ncolumns = { cut = "id", constant = "rhs", Weir = "pi 2" }\n'
        + '[load]\ncolumns = { period = "h", reserve_mw = "R", North = "N", South = "S" }\n',
        "fuels_csv": None,
        "hub_csv": "h,TTF,NBP\n1,3,9\n2,3.1,9\n",
        "availability_csv": "farm,h,kW\nSun,1,0\nSun,2,3000\nWind,1,12000\nWind,2,14000\nX,1,1\n",
        "cuts_csv": "id,rhs,pi 1,pi 2\nwet,1000,1,50\ndry,3000,1,400\n",
        "load_csv": "h,R,N,S,Total\n1,5,10,70,80\n2,6,20,80,100\n",
        **edited("levels", "level", "Cota"),
    },
}


@pytest.mark.parametrize("form", SAME)
def test_another_form_is_the_same_case(tmp_path, case, form):
    assert read(valley(tmp_path, **SAME[form])).hash == case.hash


@pytest.mark.parametrize("forms", [{}, SAME["rows for names"]], ids=["columns", "rows"])
def test_series_by_time_are_those_by_period(tmp_path, case, forms):
    files = VALLEY | forms
    for table in ("load", "fuels", "availability"):
        header, *rows = (line.split(",") for line in files[f"{table}_csv"].splitlines())
        at = header.index("period")
        header[at] = "time"
        for row in rows:
            row[at] = f"2026-03-01 0{int(row[at]) - 1}:00"
        files[f"{table}_csv"] = "\n".join(map(",".join, [header, *rows]))
    timed = read(write(tmp_path, **files))
    for table in ("load", "bus_loads", "fuels", "availability"):
        assert getattr(timed, table).equals(getattr(case, table))


def test_the_summary_names_what_is_in_play_and_doubts_nothing(tmp_path, told):
    values = "plant,volume,water_value\nLake,0,22000\nLake,20,18000\n"
    read(valley(tmp_path / "v", **edited("pumps", "0.85", "85"), water_values_csv=values))
    assert {record.levelname for record in told.records} == {"INFO"}
    assert (
        "3 plants, 2 units, 2 turbines, 1 pump, 1 canal, 2 sources, 2 lines, 3 buses" in told.text
    )
    assert "wishes, final penalties, levels, efficiency charts, output curves" in told.text
    assert "pumps.csv: efficiencies are read as percent" in told.text


def test_a_table_past_its_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setitem(BY_TABLE, "turbines", replace(BY_TABLE["turbines"], most=1))
    monkeypatch.setattr(limits, "POINTS", 4)
    faults = refusal(valley(tmp_path))
    assert "turbines.csv: has 2 turbines; the limit is 1" in faults
    assert "levels.csv: has 5 points; the limit is 4" in faults


def test_a_series_past_its_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SERIES_VALUES", 3)
    write(tmp_path, thermal_csv=THERMAL, load_csv="period,load_mw\n1,5\n2,5\n")
    faults = refusal(write(tmp_path, availability_csv=VALLEY["availability_csv"]))
    assert faults == "availability.csv: has 4 values for the horizon; the limit is 3"
