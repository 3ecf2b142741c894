"""Each kind of fault, and each kind of doubt."""

import zipfile

import pytest
import xlsxwriter

from hydro_schemas import limits
from tests.ingestion.folders import (
    PLANTS,
    RIVER,
    THERMAL,
    UNITS,
    loaded,
    read,
    refusal,
    river,
    series,
    workbook,
    write,
)

LIMITS = "name,field,first,last,value\n"


def edited(file, old, new):
    assert old in RIVER[file]
    return {file: RIVER[file].replace(old, new)}


def unit_with(**cells):
    header, row = THERMAL.splitlines()
    return {
        "thermal_csv": f"{header},{','.join(cells)}\n{row},{','.join(map(str, cells.values()))}"
    }


FAULTS = {
    "plants.csv, row 2, volume_min: 10 is above volume_max (9) for plant A": edited(
        "plants_csv", "A,1,", "A,10,"
    ),
    'plants.csv, row 2, downstream: there is no plant "b" (did you mean "B"?)': edited(
        "plants_csv", ",B,2", ",b,2"
    ),
    "plants.csv, row 2, downstream: the river runs in a loop, A → B → A": edited(
        "plants_csv", "0.5,,", "0.5,A,"
    ),
    "plants.csv, row 3, c1 to c6: none is given for plant B": edited("plants_csv", "0.5,,", ",,"),
    'load.csv, row 3: "5" stands past the last': edited("load_csv", "200", "200,5"),
    "load.csv, row 3: a quote is left open": edited("load_csv", "200", '"200'),
    'load.csv, row 4, period: "2" is in row 3 already': edited("load_csv", "3,300", "2,300"),
    'load.csv, row 3, period: "2.5" is not a whole number': edited("load_csv", "2,200", "2.5,200"),
    "load.csv: the file is empty": {"load_csv": "\n"},
    "inflows.csv: no row for period 2": edited("inflows_csv", "2,20,2\n", ""),
    "inflows.csv, row 4, period: 3 is past the horizon of 2": edited("load_csv", "3,300\n", ""),
    'inflows.csv, row 3, B: "x" is not a finite number': edited("inflows_csv", "20,2", "20,x"),
    "reservoirs.csv: no row for plant B": edited("reservoirs_csv", "B,4,4\n", ""),
    'thermal.csv, row 3, unit: "T" is in row 2 already': {"thermal_csv": THERMAL + "T,0,1,1\n"},
    'thermal.csv, row 3, unit: "Total" sums the rows': {"thermal_csv": THERMAL + "Total,0,5000,99"},
    'thermal.csv, row 2, unit: "=1+1" starts with =': edited("thermal_csv", "T,", "=1+1,"),
    'thermal.csv, row 2, station: "@A" starts with =': unit_with(station="@A"),
    'thermal.csv, row 2, committable: "maybe" is not true or false': unit_with(committable="maybe"),
    "thermal.csv, row 2, initial_mw: 5 is the output of unit T": unit_with(
        initial_hours=-1, initial_mw=5
    ),
    'thermal.csv: unknown column "age"': unit_with(age=30),
    'releases.csv, row 2, period: "1" is above 0': {
        "releases_csv": "plant,period,discharge\nA,1,5"
    },
    "losses.csv, row 3, name: T has a row and no column": {"losses_csv": "name,A\nA,0\nT,0\n"},
    'limits.csv, row 2, field: the unit T has no "volume_min"': {
        "limits_csv": LIMITS + "T,volume_min,1,2,3"
    },
    'limits.csv, row 2, last: "1" is before first': {"limits_csv": LIMITS + "A,volume_min,2,1,3"},
    "limits.csv, row 2, value: 4 is below discharge_min (5) for A in periods 1 to 2": {
        "limits_csv": LIMITS + "A,discharge_max,1,2,4"
    },
    "case.toml, flow_unit: is required where there are plants": {"case_toml": 'volume_unit = "m3"'},
    'case.toml, volume_unit: "km3" is not one of': edited("case_toml", "hm3", "km3"),
    'case.toml, time_zone: not a known setting (did you mean "timezone"?)': {
        "case_toml": UNITS + 'time_zone = "UTC"'
    },
    'case.toml, timezone: "Berlin" is not an IANA time zone': {
        "case_toml": UNITS + 'timezone = "Berlin"'
    },
    'case.toml, name: "=A1" starts with =': {"case_toml": UNITS + 'name = "=A1"'},
    "case.toml: not valid TOML": {"case_toml": "volume_unit = hm3"},
    "there are plants, and no table reservoirs": {"reservoirs_csv": None},
    "no table load, and no market": {"load_csv": None},
    "no unit in a table thermal, and no market": {"thermal_csv": None},
    "load.tsv: load.csv holds the same table": {"load_tsv": "period\tload_mw\n1\t1\n"},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named(tmp_path, fault):
    assert fault in refusal(river(tmp_path, **FAULTS[fault]))


def test_all_faults_are_listed_in_one_pass_and_none_twice(tmp_path):
    folder = river(
        tmp_path,
        **edited("plants_csv", "A,1,9,5", "A,one,9,-5"),
        **edited("inflows_csv", ",B", ",B 2"),
        **edited("load_csv", "200", "nan"),
        **edited("reservoirs_csv", "A,5", "A,"),
    )
    assert [fault.partition(": ")[0] for fault in refusal(folder).splitlines()] == [
        "plants.csv, row 2, discharge_min",
        "plants.csv, row 2, volume_min",
        "load.csv, row 3, load_mw",
        "inflows.csv",
        "inflows.csv",
        "reservoirs.csv, row 2, volume_initial",
    ]


def test_a_row_is_counted_from_the_top_of_the_file_or_sheet(tmp_path):
    rows = [[], ["Forecast"], ["period", "load_mw", "reserve_mw"], [1, 5, 0], [], [2, -1, 0]]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    assert refusal(loaded(tmp_path / "text", text)).startswith("load.csv, row 6, load_mw")
    book = write(loaded(tmp_path / "book", None), load_xlsx=workbook(Plan=rows))
    assert refusal(book).startswith("load.xlsx, sheet Plan, row 6, load_mw")


def test_a_formula_that_failed_is_not_taken_for_a_blank(tmp_path):
    with xlsxwriter.Workbook(loaded(tmp_path, None) / "load.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("B2", ["period", "load_mw", "reserve_mw"])
        sheet.write_row("B3", [1, 100])
        sheet.write_formula("D3", "=1/0", value="#DIV/0!")
    assert refusal(tmp_path).startswith('load.xlsx, sheet Sheet1, row 3, reserve_mw: "#ERROR!"')


DOUBTS = {
    "plant A: delay_h with no releases": {},
    "plant A: delay_h with too few releases": {"releases_csv": "plant,period,discharge\nA,0,5"},
    "plants A, B: discharge_max would empty the reservoir within seconds": edited(
        "case_toml", "hm3", "m3"
    ),
    "plant B: the output curve is nowhere near": edited("plants_csv", "0.5,,", "500,,"),
    "plant B: delay_h has no effect": edited("plants_csv", "0.5,,", "0.5,,3"),
    "plant A: volume_initial lies outside": edited("reservoirs_csv", "A,5,5", "A,0.5,5"),
    "plant B: without volume_final or water_value": edited("reservoirs_csv", "B,4,4", "B,4,"),
    "unit T: cold_start_cost has no effect without cold_after_h": unit_with(cold_start_cost=5),
    "unit T: station has no effect": unit_with(station="North"),
    'the column "fuel" is not read': unit_with(fuel="coal"),
    "the peak load, 9,000 MW, is above the capacity of 5,070 MW": edited("load_csv", "300", "9000"),
    "outages.csv is not read": {"outages_csv": "a\n1\n"},
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_what_is_legal_but_odd_is_read_with_a_warning(tmp_path, told, doubt):
    read(river(tmp_path, **DOUBTS[doubt]))
    assert any(doubt in r.message for r in told.records if r.levelname == "WARNING")


def test_a_sound_case_gets_a_summary_and_no_warning(tmp_path, told):
    read(river(tmp_path / "lake", releases_csv="plant;period;discharge\nA;0;5,5\nA;-1;5\n"))
    assert {record.levelname for record in told.records} == {"INFO"}
    assert "releases.csv: decimal comma" in told.text
    assert "lake: 2 plants, 1 unit, 3 periods of 60 min, peak load 300 MW" in told.text
    assert "rules in play: power balance, travel times, spill, final volumes" in told.text


def test_an_outage_is_not_a_limit_below_its_pair_and_overlaps_merge(tmp_path):
    rows = "A,discharge_max,1,2,0\nA,discharge_max,2,3,0\nT,power_max_mw,2,2,0\n"
    assert read(river(tmp_path, limits_csv=LIMITS + rows)).limits.rows() == [
        ("A", "discharge_max", 1, 3, 0, None),
        ("T", "power_max_mw", 2, 2, 0, None),
    ]


@pytest.mark.parametrize(
    ("window", "periods"),
    [
        ("2026-03-02 05:00,2026-03-02 07:00", [(6, 8)]),
        ("2026-03-01 22:00,2026-03-02 00:30", [(1, 1)]),
        ("2026-03-02,2026-03-02", [(1, 24)]),
        ("2026-03-01 05:00,2026-03-01 24:00", []),
    ],
)
def test_limits_by_time_become_periods_of_the_horizon(tmp_path, window, periods):
    write(
        loaded(tmp_path, series("2026-03-01", 48)), limits_csv=f"{LIMITS}T,power_max_mw,{window},9"
    )
    assert read(tmp_path, day="2026-03-02").limits.select("first", "last").rows() == periods


def test_the_loss_matrix_follows_the_order_of_the_names(tmp_path):
    case = read(river(tmp_path, losses_csv=",T,linear,A\nT,4,0.5,3\nA,2,,1\n"))
    assert case.losses.rows() == [("A", 0, [1, 2]), ("T", 0.5, [3, 4])]


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (loaded(tmp_path, None) / "load.csv").open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    assert f"the limit is {limits.FILE_BYTES:,}" in refusal(tmp_path)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 10**6)
    with zipfile.ZipFile(loaded(tmp_path, None) / "load.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet1.xml", " " * 2 * 10**6)
    assert refusal(tmp_path) == "load.xlsx: unpacks to 2,000,000 bytes; the limit is 1,000,000"


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused(tmp_path):
    with xlsxwriter.Workbook(loaded(tmp_path, None) / "load.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "period")
        sheet.write("AD1048576", 1)
    assert refusal(tmp_path).startswith("load.xlsx: spans 31,457,280 cells; the limit is")


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"plants_csv": PLANTS + "\nA,1,9,0,5,4,1" * 1001}, "has 1,001 plants; the limit is 1,000"),
        ({"thermal_csv": THERMAL + "T,0,1,1\n" * 2000}, "has 2,001 units; the limit is 2,000"),
        ({"load_csv": "period,load_mw\n99999999,1\n"}, "99,999,999 periods; the limit is 10,000"),
        ({"load_csv": series("2020-01-01", 400, minutes=1440)}, "Choose one with --day"),
    ],
)
def test_a_case_past_a_limit_is_refused(tmp_path, files, fault):
    assert fault in refusal(river(tmp_path, **files))
