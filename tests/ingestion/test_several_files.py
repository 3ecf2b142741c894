"""Tables from several files, and columns that a mapping supplies or that go without saying."""

import pytest

from tests.ingestion.folders import (
    PLANTS,
    UNITS,
    counting,
    load_of,
    read,
    refusal,
    river,
    series,
    workbook,
    write,
)
from tests.ingestion.valley import SETTINGS, valley

SURVEYS = """
[[levels]]
file = "lake.csv"
columns = { level = "Elevation", volume = "Capacity" }
constants = { plant = "Lake" }
scale = { volume = 0.001 }

[[levels]]
file = "book.xlsx"
sheet = "Weir"
constants = { plant = "Weir" }
"""


def surveyed(folder, lake="Elevation;Capacity\n500,0;10000\n510;20000\n520;40000\n"):
    book = workbook(Weir=[["volume", "level"], [0, 398], [4, 402]])
    files = {"levels_csv": None, "lake_csv": lake, "book_xlsx": book}
    return valley(folder, case_toml=SETTINGS + SURVEYS, **files)


def test_a_file_for_each_reservoir_gives_the_same_case(tmp_path):
    assert read(surveyed(tmp_path / "apart")).hash == read(valley(tmp_path / "one")).hash


def test_a_fault_names_its_own_file(tmp_path):
    faults = refusal(surveyed(tmp_path, "Elevation,Capacity\n500,10000\nhigh,20000\n"))
    assert faults == 'lake.csv, row 3, Elevation: "high" is not a finite number'


def test_a_later_source_replaces_all_the_files(tmp_path, caplog):
    levels = "plant,volume,level\nLake,10,500\nLake,40,530\nWeir,0,398\n"
    later = write(tmp_path / "later", levels_csv=levels)
    assert read(surveyed(tmp_path / "system"), later).levels.height == 3
    assert "is read without" not in caplog.text


def test_a_scale_that_is_dropped_unnoticed_is_still_warned_of(tmp_path, caplog):
    system = river(tmp_path / "system", case_toml=UNITS + "[load]\nscale = 2")
    later = write(tmp_path / "later", load_csv="period,load_mw\n1,1\n2,2\n3,3\n")
    assert load_of(system, later) == [1, 2, 3]
    assert "is read without the [load]" in caplog.text


def test_a_name_in_two_files(tmp_path):
    unit = "unit,power_min_mw,power_max_mw,cost_linear\nT,0,500,20\n"
    settings = UNITS + '[thermal]\nfile = ["a.csv", "b.csv"]'
    folder = river(tmp_path, case_toml=settings, thermal_csv=None, a_csv=unit, b_csv=unit)
    assert refusal(folder) == 'b.csv, row 2, unit: "T" is in row 2 of a.csv already'


GAUGES = """day = "2025-01-15"
timezone = "Europe/Oslo"
[[inflows]]
file = "gauge.csv"
columns = { time = "t", A = "Q" }
timezone = "UTC"
[[inflows]]
"""


def gauged(folder, second):
    gauge = series("2025-01-14 20:00", 30, header="t,Q")
    side = "period,B\n1,1\n2,2\n3,3\n"
    files = {"inflows_csv": None, "gauge_csv": gauge, "side_csv": side}
    return river(folder, case_toml=UNITS + GAUGES + second, **files)


@pytest.mark.parametrize(
    ("second", "side"), [('file = "side.csv"', [1, 2, 3]), ("constants.B = 4", [4, 4, 4])]
)
def test_each_gauge_keeps_its_own_times(tmp_path, second, side):
    inflows = read(gauged(tmp_path, second)).inflows
    # Oslo's midnight is 23:00 UTC, the gauge's fourth row.
    assert inflows.filter(plant="A")["inflow"].to_list() == [103, 104, 105]
    assert inflows.filter(plant="B")["inflow"].to_list() == side


def test_each_value_is_in_exactly_one_file(tmp_path):
    faults = refusal(gauged(tmp_path, "constants.A = 4"))
    assert "each has a value for plant A in periods 1 to 3" in faults
    assert "no value for plant B from 2025-01-15 00:00 to 2025-01-15 03:00" in faults


def test_a_file_without_rows_leaves_a_gap(tmp_path):
    folder = write(gauged(tmp_path, "constants.B = 4"), gauge_csv="t,Q\n")
    assert "no value for plant A" in refusal(folder)


def test_files_may_follow_each_other_in_time(tmp_path):
    folder = write(
        tmp_path,
        case_toml='[load]\nfile = ["later.csv", "first.csv"]',
        thermal_csv="unit,power_min_mw,power_max_mw,cost_linear\nT,0,500,20\n",
        first_csv=series("2025-01-15", 48, minutes=30),
        later_csv=series("2025-01-16", 24),
    )
    assert load_of(folder) == counting(100, 48) + [100 + half // 2 for half in range(48)]


def test_the_reserve_beside_the_buses_counts_once(tmp_path):
    files = {
        "load_csv": None,
        "a_csv": "period,reserve_mw,North,South\n1,5,10,70\n2,6,20,80\n",
        "b_csv": "period,East\n1,1\n2,2\n",
    }
    case = read(valley(tmp_path, case_toml=SETTINGS + '[load]\nfile = ["a.csv", "b.csv"]', **files))
    assert case.load.rows() == [(1, 81, 5), (2, 102, 6)]


def test_a_list_of_outages_needs_no_field_or_value(tmp_path):
    settings = """day = "2025-01-15"
[[limits]]
file = "outages.csv"
constants = { field = "discharge_max", value = 0 }
[[limits]]
file = "limits.csv"
"""
    outages = "name,first,last\nA,2025-01-15 01:00,2025-01-15 01:00\n"
    limits = "name,field,first,last,value\nT,power_max_mw,3,3,400\n"
    case = read(river(tmp_path, case_toml=UNITS + settings, outages_csv=outages, limits_csv=limits))
    assert case.limits.drop("penalty").rows() == [
        ("A", "discharge_max", 2, 2, 0),
        ("T", "power_max_mw", 3, 3, 400),
    ]


@pytest.mark.parametrize(
    ("section", "fault"),
    [
        ("[thermal]\nconstants.start_cost = -1", 'constants, start_cost: "-1" is below 0'),
        ("[thermal]\nconstants.start_cst = 1", 'did you mean "start_cost"'),
        ("[thermal]\nconstants.cost_linear = 1", '"cost_linear" has a column in thermal.csv too'),
        ("[thermal]\nconstants.start_cost = [1]", "is not a single value"),
        ("[[thermal]]\n[[thermal]]", "file: is required in each"),
        ('[thermal]\nfile = ["thermal.csv", "more.csv"]', 'there is no file "more.csv"'),
    ],
)
def test_a_bad_section(tmp_path, section, fault):
    assert fault in refusal(river(tmp_path, case_toml=UNITS + section))


def one_plant(folder, **changes):
    files = {
        "case_toml": UNITS + 'level_unit = "m"',
        "plants_csv": f"{PLANTS}\nA,1,9,5,50,40,\n",
        "reservoirs_csv": "volume_initial,volume_final\n5,5\n",
        "inflows_csv": "period,inflow\n1,10\n2,20\n3,30\n",
        "levels_csv": "volume,level\n0,100\n10,110\n",
        "tailwater_csv": "outflow,level\n0,50\n",
        "turbines_csv": "turbine,discharge_min,discharge_max\nG,5,50\n",
        "curves_csv": "discharge,power_mw\n5,2\n50,25\n",
    }
    return river(folder, **files | changes)


def test_the_only_name_goes_without_saying(tmp_path):
    case = read(one_plant(tmp_path))
    assert case.levels.rows() == [("A", 0, 100), ("A", 10, 110)]
    assert case.curves.rows() == [("G", None, 5, 2), ("G", None, 50, 25)]
    assert case.inflows.rows() == [(1, "A", 10), (2, "A", 20), (3, "A", 30)]


def test_a_file_about_several_reservoirs_is_not_taken_for_one(tmp_path):
    folder = one_plant(tmp_path, levels_csv="lake,volume,level\nA,0,100\nZ,10,110\n")
    assert "levels.csv: no column plant" in refusal(folder)


def test_with_two_plants_the_name_is_asked_for(tmp_path):
    faults = refusal(valley(tmp_path, tailwater_csv="outflow,level\n0,400\n"))
    assert "no column plant (if all rows are of one, set constants.plant" in faults
