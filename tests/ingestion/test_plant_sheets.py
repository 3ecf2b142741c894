"""A plant's own sheets are read as they are, or refused with what to do about them."""

import pytest

from tests.ingestion.folders import RIVER, loaded, read, refusal, river, workbook
from tests.ingestion.valley import edited, valley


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
