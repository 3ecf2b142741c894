"""Faults that users have reported against other schedulers' readers."""

import os

import pytest

from tests.ingestion.folders import (
    PLANTS,
    RIVER,
    load_of,
    loaded,
    read,
    refusal,
    river,
    series,
)
from tests.support import hydro


def test_inflows_a_day_earlier_than_the_load_are_refused_with_both_ranges(tmp_path):
    inflows = series("2026-03-01", 24, header="time,A,B").replace('",', '",1,')
    faults = refusal(river(tmp_path, inflows_csv=inflows, load_csv=series("2026-03-02", 24)))
    assert faults.startswith("inflows.csv: no value")
    assert "2026-03-01 00:00 to 2026-03-01 23:00" in faults
    assert "2026-03-02 00:00 to 2026-03-03 00:00" in faults


def test_a_misspelt_optional_column_is_refused_with_a_suggestion(tmp_path):
    plants = RIVER["plants_csv"].replace("delay_h", "delay_hr")
    faults = refusal(river(tmp_path, plants_csv=plants))
    assert faults == 'plants.csv: unknown column "delay_hr" (did you mean "delay_h"?)'


@pytest.mark.parametrize("name", ["zone_csv", "zones_cvs"])
def test_a_misspelt_file_is_refused_with_a_suggestion(tmp_path, name):
    folder = river(tmp_path, **{name: "plant,discharge_low,discharge_high\nA,6,7\n"})
    assert 'did you mean "zones.csv"?' in refusal(folder)


@pytest.mark.parametrize("heading", ["note", "Comment"])
def test_a_note_column_is_free(tmp_path, heading):
    assert load_of(loaded(tmp_path, f'period,{heading},load_mw\n1,"7, or so",100\n')) == [100]


def test_a_fraction_after_150_zeros_is_kept(tmp_path):
    rows = "".join(f"{t},{0.5 if t == 151 else 0}\n" for t in range(1, 152))
    assert load_of(loaded(tmp_path, f"period,load_mw\n{rows}")) == [0] * 150 + [0.5]


@pytest.mark.parametrize("cell", ["NaN", "inf", "-inf", "1e999", "", "N/A"])
def test_a_required_number_that_is_none_is_refused_by_its_cell(tmp_path, cell):
    faults = refusal(loaded(tmp_path, f"period,load_mw\n1,100\n2,{cell}\n"))
    assert faults.startswith("load.csv, row 3, load_mw: ")
    assert (f'"{cell}"' if cell else "blank") in faults


@pytest.mark.parametrize("second", ["load_mw", "LOAD_MW "])
def test_the_same_header_twice_is_refused(tmp_path, second):
    faults = refusal(loaded(tmp_path, f"period,load_mw,{second}\n1,100,200\n"))
    assert faults == 'load.csv: the header has "load_mw" twice'


def test_names_that_look_like_numbers_stay_text(tmp_path):
    names = ["1", "2", "007", "NA"]
    plants = "".join(
        f"{a},1,9,0,50,40,0.8,{b}\n" for a, b in zip(names, [*names[1:], ""], strict=True)
    )
    case = read(
        river(
            tmp_path,
            plants_csv=f"{PLANTS},downstream\n{plants}",
            reservoirs_csv="plant,volume_initial\n1,1\n2,2\n007,7\nNA,9\n",
            inflows_csv="period,1,2,007,NA\n1,1,2,7,9\n",
            load_csv="period,load_mw\n1,100\n",
        )
    )
    assert case.plants["plant", "downstream"].rows() == [
        ("007", "NA"),
        ("1", "2"),
        ("2", "007"),
        ("NA", None),
    ]
    assert case.inflows["inflow"].to_list() == [7, 1, 2, 9]
    assert case.reservoirs["volume_initial"].to_list() == [7, 1, 2, 9]


@pytest.mark.parametrize(("day", "periods"), [("2026-03-29", 23), ("2026-10-25", 25)])
def test_the_day_that_the_clocks_change_has_23_or_25_periods(tmp_path, day, periods):
    load = series(f"{day[:8]}20", 24 * 11, "%Y-%m-%dT%H:%MZ")
    case = read(loaded(tmp_path, load, 'timezone = "Europe/Berlin"'), day=day)
    assert case.settings.periods == periods


@pytest.mark.parametrize(
    "switch", [{"PANDERA_VALIDATION_DEPTH": "SCHEMA_ONLY"}, {"PANDERA_VALIDATION_ENABLED": "False"}]
)
def test_the_environment_cannot_switch_the_checks_off(tmp_path, switch):
    source, out = loaded(tmp_path / "case", "period,load_mw\n1,-5\n"), tmp_path / "out"
    done = hydro("ingest", source, "--out", out, env=os.environ | switch)
    assert (done.returncode, done.stdout) == (3, "")
    assert 'load.csv, row 2, load_mw: "-5" is below 0' in done.stderr
    assert not out.exists()
