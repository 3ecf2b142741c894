"""However a table is saved, it is the same case; however it is damaged, there is no crash."""

import random
from contextlib import suppress
from datetime import datetime

import pytest

from hydro.errors import InputError
from hydro.ingestion.files.parquet import read_parquet
from tests.ingestion.folders import RIVER, loaded, read, refusal, river, series, workbook, write
from tests.ingestion.saving import as_parquet, damaged, rows_of
from tests.support import EXAMPLES


def tables():
    return {
        path.stem: rows_of(path.read_text()) for path in (EXAMPLES / "operator-day").glob("*.csv")
    }


def saved(folder, files):
    settings = (EXAMPLES / "operator-day" / "case.toml").read_text()
    return write(folder, case_toml=settings, **files)


def test_a_workbook_with_a_sheet_per_table_gives_the_same_hash(tmp_path):
    sheets = {table.title(): rows for table, rows in tables().items()}
    settings = [["volume_unit", "1e4m3"], ["flow_unit", "1e4m3/h"], ["station_starts_max", 1]]
    whole = write(tmp_path / "whole", day_xlsx=workbook(**sheets, Settings=settings))
    beside = saved(tmp_path / "beside", {"day_xlsx": workbook(**sheets)})
    hashes = {read(source).hash for source in (whole / "day.xlsx", beside, beside / "day.xlsx")}
    assert hashes == {read(EXAMPLES / "operator-day").hash}


def test_long_inflows_give_the_same_hash_as_wide_ones(tmp_path):
    long = "plant,period,inflow\nB,3,3\nA,1,10\nA,2,20\nA,3,30\nB,1,1\nB,2,2\n"
    assert read(river(tmp_path / "long", inflows_csv=long)).hash == read(river(tmp_path / "w")).hash


def test_a_name_matches_however_its_accents_and_spaces_are_stored(tmp_path):
    files = {name: text.replace("A", "São Simão") for name, text in RIVER.items()}
    files["reservoirs_csv"] = RIVER["reservoirs_csv"].replace("A", "Sa\u0303o\xa0Sima\u0303o")
    assert read(write(tmp_path, **files)).reservoirs["plant"].to_list() == ["B", "São Simão"]


TIMED = {
    "case_toml": 'volume_unit = "hm3"\nflow_unit = "m3/s"\ntimezone = "Europe/Oslo"\n'
    '[load]\ncolumns = { time = "Start", load_mw = "MW" }\nscale = 2\n',
    "load_csv": series("2026-03-13", 3, "%d/%m/%Y %H:%M", header="Start,MW"),
    "inflows_csv": "time,A,B\n2026-03-13,1,2\n",
    "releases_csv": "plant,time,discharge\nA,2026-03-12T23:00+01:00,5\n",
    "limits_csv": "name,field,first,last,value\nA,discharge_max,2026-03-13 01:00,2026-03-13,9\n",
    "losses_csv": "name,A,T\nA,0.0001,0\nT,0,0.0002\n",
    "zones_csv": "plant,discharge_low,discharge_high\nA,6,7\n",
    "market_xlsx": workbook(Prices=[["period", "price"], [1, 2.5], [2, 3], [3, 4]]),
    "thermal_csv": None,
    "thermal_parquet": as_parquet(
        [["unit", "power_min_mw", "power_max_mw", "cost_linear"], ["T", 0, 900, 1]]
    ),
}


@pytest.mark.parametrize("seed", range(2))
def test_damaged_bytes_are_read_or_refused(tmp_path, seed):
    rng, folder, refused = random.Random(seed), river(tmp_path, **TIMED), 0
    assert read(folder).settings.periods == 3
    for path in sorted(folder.iterdir()):
        content = path.read_bytes()
        path.write_bytes(damaged(content, rng))
        refused += 1
        with suppress(InputError):
            read(folder)
            refused -= 1
        path.write_bytes(content)
    assert refused > 0


def test_no_changed_byte_of_a_parquet_file_ends_the_process():
    content = as_parquet([["time", "load_mw"], *([datetime(2026, 3, 1, h), h] for h in range(3))])
    refused = 0
    for index in range(len(content)):
        try:
            read_parquet(content[:index] + b"\xfe" + content[index + 1 :], "load.parquet")
        except InputError:
            refused += 1
    assert 0 < refused < len(content)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1.234;2.5", [1.234, 2.5]),
        ("1.234;2,5", [1234, 2.5]),
        ("1,234;1,234,567", [1234, 1234567]),
        ("1,234;0,125", [1.234, 0.125]),
        ("1\u202f234,5;１２", [1234.5, 12]),
        ("1,23,456.5;1E+02", [123456.5, 100]),
    ],
)
def test_one_number_settles_the_decimal_mark_of_the_others(tmp_path, cells, expected):
    first, second = cells.split(";")
    case = read(loaded(tmp_path, f"period;load_mw\n1;{first}\n2;{second}\n"))
    assert case.load["load_mw"].to_list() == expected


@pytest.mark.parametrize(("decimal", "expected"), [(".", 1.234), (",", 1234)])
def test_a_mark_that_nothing_settles_is_refused_until_it_is_set(tmp_path, decimal, expected):
    load = "period;load_mw\n1;1.234\n2;987\n"
    faults = refusal(loaded(tmp_path, load))
    assert faults.startswith('load.csv, row 2, load_mw: the mark in "1.234"')
    assert 'set decimal = "," or "." under [load]' in faults
    assert read(loaded(tmp_path, load, f'[load]\ndecimal = "{decimal}"')).load[0, 1] == expected


def test_a_day_outside_the_horizon_settles_the_decimal_mark(tmp_path):
    load = "time;load_mw\n2026-03-01;1.234\n2026-03-02;1.300,5\n"
    assert read(loaded(tmp_path, load), day="2026-03-01").load[0, "load_mw"] == 1234


def test_stored_numbers_and_typed_ones_may_share_a_sheet(tmp_path):
    rows = [["period", "load_mw"], [1, 1.234], [2, "1.234"], [3, "2,5"], [4, 1.443793e-15]]
    folder = write(loaded(tmp_path, None), load_xlsx=workbook(Sheet1=rows))
    assert read(folder).load["load_mw"].to_list() == [1.234, 1234, 2.5, 1.443793e-15]


@pytest.mark.parametrize("spelling", ["−2.5", "(2.5)", "2.5-"])
def test_a_negative_price_as_typographers_and_accountants_write_it(tmp_path, spelling):
    case = read(write(tmp_path, market_csv=f"period,price\n1,{spelling}\n"))
    assert case.market[0, "price"] == -2.5


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "OPERAÇÃO"),
        ("cp1252", "Älvkarleby"),
        ("cp1252", "Øvre Røssåga"),
        ("cp1252", "Nº 2"),
        ("cp949", "팔당"),
        ("cp949", "보령1호기"),
        ("cp932", "奥只見"),
        ("cp932", "J-POWER松浦"),
        ("cp1251", "Саяно-Шушенская"),
        ("gb18030", "三峡左岸"),
    ],
)
def test_one_name_is_enough_to_tell_the_code_page(tmp_path, encoding, name):
    thermal = f"unit,power_min_mw,power_max_mw,cost_linear\n{name},0,500,20\n".encode(encoding)
    case = read(write(tmp_path, thermal_csv=thermal, load_csv="period,load_mw\n1,100\n"))
    assert case.thermal[0, "unit"] == name
