"""A plant's own sheets are read as they are, or refused with what to do about them."""

import pytest

from hydro_schemas import limits
from tests.ingestion.folders import RIVER, loaded, read, refusal, river, workbook
from tests.ingestion.valley import SETTINGS, VALLEY, added, edited, valley


def in_kw(unit="kW"):
    turbines = edited("turbines", "power_max_mw", f"Power max ({unit})")["turbines_csv"]
    return turbines.replace(",32,", ",32000,").replace(",21,", ",21000,")


@pytest.mark.parametrize(
    "unit", ["m a.s.l.", "m.a.s.l.", "masl", "m AOD", "m ü. NN", "m ü.M.", "moh", "m s.l.m."]
)
def test_a_level_may_name_its_datum(tmp_path, unit):
    headed = valley(tmp_path / "headed", **edited("levels", "level", f"Level ({unit})"))
    assert read(headed).levels.equals(read(valley(tmp_path / "plain")).levels)


def test_a_datum_does_not_hide_another_unit(tmp_path):
    folder = valley(tmp_path, **edited("levels", "level", "Level (ft NAVD88)"))
    assert '"ft NAVD88" is not in m' in refusal(folder)


def test_power_in_another_unit_asks_for_a_scale_and_not_for_another_heading(tmp_path):
    faults = refusal(valley(tmp_path, turbines_csv=in_kw()))
    assert '"kW" is not in MW' in faults
    assert "scale" in faults
    assert "did you mean" not in faults


def test_a_scale_is_enough_for_power_in_another_unit(tmp_path):
    settings = edited("case", '"South"\n', '"South"\n[turbines]\nscale.power_max_mw = 0.001\n')
    case = read(valley(tmp_path, turbines_csv=in_kw(), **settings))
    assert case.turbines["power_max_mw"].to_list() == [32, 21]


def test_a_load_in_kw_is_never_taken_for_mw(tmp_path):
    assert '"kW" is not in MW' in refusal(loaded(tmp_path, "period,Load (kW)\n1,900\n"))


def test_names_left_out_below_the_first_are_the_only_fault(tmp_path):
    folder = valley(tmp_path, **edited("levels", "Lake,20,510\nLake,40", ",20,510\n,40"))
    faults = refusal(folder).splitlines()
    assert [fault.partition(":")[0] for fault in faults] == [
        f"levels.csv, row {row}, plant" for row in (3, 4)
    ]
    assert all("not taken from the row above" in fault for fault in faults)


def test_a_fixed_level_asks_for_volumes(tmp_path):
    folder = valley(tmp_path, **edited("levels", "Lake,10,500\nLake,20,510\n", ""))
    assert "Give a volume instead" in refusal(folder)


def test_a_plant_without_inflows_is_told_to_give_0(tmp_path):
    folder = river(tmp_path, inflows_csv="period,A\n1,10\n2,20\n3,30\n")
    assert "no column for plant B (give it 0" in refusal(folder)


def test_a_pattern_is_not_the_name_of_a_file(tmp_path):
    folder = river(tmp_path, case_toml=RIVER["case_toml"] + '[market]\nfile = "prices_*.csv"\n')
    assert "* is no wildcard" in refusal(folder)


def test_a_sheet_of_notes_is_passed_over_in_silence(tmp_path, caplog):
    thermal = [["unit", "power_min_mw", "power_max_mw", "cost_linear"], ["T", 0, 5000, 20]]
    book = workbook(thermal=thermal, Notes=[["see the log"]], Budget=[["year"], [2026]])
    read(river(tmp_path, thermal_csv=None, system_xlsx=book))
    assert "Budget is not read" in caplog.text
    assert "Notes" not in caplog.text


@pytest.mark.parametrize(
    "chart",
    [
        "turbine,discharge,100 m,120 m\nG1,10,0.5%,82 %\nG1,30,91.3%,0.92\n",
        "turbine,head,10 m³/s,Q = 30\nG1,100,0.005,0.913\nG1,120,0.82,0.92\n",
        "turbine,Head (m),discharge,Efficiency (%)\n"
        "G1,100,10,0.5\nG1,100,30,91.3\nG1,120,10,82\nG1,120,30,92\n",
    ],
)
def test_a_chart_in_percent_or_with_heads_down_its_side(tmp_path, chart):
    points = read(valley(tmp_path, efficiencies_csv=chart)).efficiencies.drop("turbine").rows()
    assert points == [(100, 10, 0.005), (100, 30, 0.913), (120, 10, 0.82), (120, 30, 0.92)]


def test_no_efficiency_is_above_100_percent(tmp_path):
    assert '"120%" is above 100' in refusal(valley(tmp_path, **edited("pumps", "0.85", "120%")))


# Weir holds 0 at 398 m and 4 at 402 m.
@pytest.mark.parametrize(
    "curves",
    [
        "name,level,discharge,power_mw\nWeir,399,5,1\nWeir,399,60,18\nWeir,401,5,2\nWeir,401,60,20",
        "name,discharge,level 399 m,level 401 m\nWeir,5,1,2\nWeir,60,18,20",
        "name,level,5,60\nWeir,399,1,18\nWeir,401,2,20",
    ],
)
def test_curves_by_level(tmp_path, curves):
    points = read(valley(tmp_path, curves_csv=curves)).curves.drop("name").rows()
    assert points == [(1, 5, 1), (1, 60, 18), (3, 5, 2), (3, 60, 20)]


def test_a_turbine_s_curve_goes_by_the_level_of_its_plant(tmp_path):
    curves = "name,level,discharge,power_mw\nWeir,,5,1\nG1,515,10,9\n"
    case = read(valley(tmp_path, curves_csv=curves, efficiencies_csv=None))
    assert case.curves.filter(name="G1").rows() == [("G1", 30, 10, 9)]


def test_water_values_by_level(tmp_path):
    values = "plant,level,water_value\nLake,505,900\nLake,515,700\n"
    case = read(valley(tmp_path, water_values_csv=values))
    assert case.water_values.rows() == [("Lake", 15, 900), ("Lake", 30, 700)]


@pytest.mark.parametrize(
    ("values", "fault"),
    [
        ("plant,level,water_value\nPond,5,900\n", "plant Pond has no rows in levels"),
        ("plant,level,volume,water_value\nLake,505,15,9\n", "is given together with volume"),
        ("plant,water_value\nLake,9\nLake,8\n", "no column volume or level"),
    ],
)
def test_a_water_value_needs_one_volume(tmp_path, values, fault):
    assert fault in refusal(valley(tmp_path, water_values_csv=values))


def lake_levels(folder, *rows):
    levels = read(valley(folder, **added("levels", *rows))).levels
    return levels.filter(plant="Lake").drop("plant").rows()


def test_volumes_that_repeat_outside_the_plant_s_range(tmp_path):
    rows = ("Lake,0,480", "Lake,0,481", "Lake,10,499", "Lake,40,521")
    assert lake_levels(tmp_path, *rows) == [(0, 481), (10, 500), (20, 510), (40, 520)]


def test_volumes_that_repeat_by_rounding(tmp_path):
    rows = ("Lake,20.1,510.03", "Lake,20.1,510.05", "Lake,20.1,510.07", "Lake,20.2,510.09")
    assert lake_levels(tmp_path, *rows)[2:4] == [(20.1, 510.05), (20.2, 510.09)]


def test_a_volume_that_repeats_where_it_matters(tmp_path):
    assert "20 is in row 3 already" in refusal(valley(tmp_path, **added("levels", "Lake,20,514")))


SLOPES = "cut,constant,Weir\nwet,1000,-50\ndry,3000,-400\n"


def test_cuts_of_the_wrong_sign(tmp_path):
    faults = refusal(valley(tmp_path, cuts_csv=SLOPES))
    assert faults.startswith("cuts.csv, row 3, Weir: -400 is a water value below 0")
    assert "scale.coefficient = -1" in faults


@pytest.mark.parametrize(("factor", "values"), [(-1, [400, 50]), (1, [-400, -50])])
def test_a_scale_settles_the_sign_of_cuts(tmp_path, factor, values):
    settings = f"{SETTINGS}[cuts]\nscale.coefficient = {factor}"
    case = read(valley(tmp_path, cuts_csv=SLOPES, case_toml=settings))
    assert case.cuts["coefficient"].to_list() == values


def test_cuts_of_an_income_are_doubted(tmp_path, caplog):
    read(valley(tmp_path, cuts_csv="cut,constant,Weir\nwet,3000,50\ndry,1000,400\n"))
    assert "makes cut wet the largest at any volume" in caplog.text


def test_the_limit_on_cuts_counts_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "POINTS", 2)
    cuts = "cut,constant,A,B\nwet,10,1,1\ndry,30,4,4\n"
    assert read(river(tmp_path, cuts_csv=cuts)).cuts.height == 4
    assert "has 3 cuts; the limit is 2" in refusal(river(tmp_path, cuts_csv=cuts + "x,1,1,1\n"))


def test_where_limits_overlap_the_tighter_holds(tmp_path):
    rows = [
        "T,power_max_mw,1,3,400",
        "T,power_max_mw,2,2,0",
        "A,volume_min,1,2,3",
        "A,volume_min,2,3,2",
    ]
    for order in (rows, rows[::-1]):
        text = "\n".join(["name,field,first,last,value", *order])
        assert read(river(tmp_path, limits_csv=text)).limits.drop("field", "penalty").rows() == [
            ("A", 1, 2, 3),
            ("A", 3, 3, 2),
            ("T", 1, 1, 400),
            ("T", 2, 2, 0),
            ("T", 3, 3, 400),
        ]


@pytest.mark.parametrize("slip", ["south", "Souht", "Soth", "Soutth", "Sooth", "So uth"])
def test_a_mistyped_bus(tmp_path, slip):
    faults = refusal(valley(tmp_path, **edited("lines", "SE,South", f"SE,{slip}")))
    assert (
        f'row 3, from_bus: "{slip}" is a bus with nothing at it (did you mean "South"?)' in faults
    )


def test_a_dead_end_is_only_doubted(tmp_path, caplog):
    read(valley(tmp_path, **added("lines", "S2,South,South 2,20,")))
    assert '"South 2" has nothing at it and no other line' in caplog.text


def test_a_load_of_0_says_that_a_bus_is_meant(tmp_path):
    settings = VALLEY["case_toml"] + "[load]\nconstants.Mouth = 0"
    case = read(valley(tmp_path, case_toml=settings, **added("lines", "SM,South,Mouth,20,")))
    assert "Mouth" in case.buses
