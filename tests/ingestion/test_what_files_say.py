"""What a file says of itself is heeded: its zone, its units, its markers and its format."""

import io

import pytest
import xlsxwriter

from tests.ingestion.folders import UNITS, counting, load_of, loaded, read, refusal, river, series
from tests.ingestion.valley import edited, valley

DAY = "2025-07-15"
WATER = ("plants_csv", "reservoirs_csv", "inflows_csv", "load_csv")


def by_heading(folder, heading="t", title="", foot="", zone="Europe/Oslo"):
    rows = series("2025-07-14", 72, header=f"{heading},MW")
    settings = f'timezone = "{zone}"\n[load]\ncolumns = {{ time = "{heading}", load_mw = "MW" }}'
    return loaded(folder, f"{title}\n{rows}{foot}", settings)


# Oslo's 15 July starts at 22:00 UTC. The file's own midnight has 124, so 22:00 has 122.
@pytest.mark.parametrize(
    ("heading", "first"),
    [
        *((heading, 122) for heading in ("HourUTC", "UTCTime", "timeutc", "DATETIMEGMT")),
        ("Minutes5UTC", 122),
        ("StartEST", 117),
        ("zeitmez", 124),
        ("Time (Eastern Daylight Time)", 118),
        ("PacificStandardTime", 114),
        *((heading, 124) for heading in ("HourDK", "Outcome", "LatestHour", "MgmtTime")),
    ],
)
def test_a_zone_in_a_heading(tmp_path, heading, first):
    assert load_of(by_heading(tmp_path, heading), day=DAY) == counting(first, 24)


@pytest.mark.parametrize(
    ("title", "first"),
    [
        ("Hours are Eastern Standard Time (EST)", 117),
        ("Demand by Eastern Prevailing Time", 118),
        ("All hours are EST", 117),
        ("Time zone: (UTC-05:00) Eastern Time", 118),
        ("Demand in Coordinated Universal Time", 122),
        ("Demand (UTC)", 122),
        ("Eastern European Summer Time", 125),
        ("Australian Eastern Standard Time", 132),
        ("Zeitangaben in Mitteleuropäischer Winterzeit", 123),
        ("Retrieved 2025-07-20 08:15 EDT", 124),
        ("Retrieved,2025-07-20 08:15,UTC", 124),
        ("Demand of zone WEST", 124),
        ("Eastern region real time", 124),
    ],
)
def test_a_zone_in_a_title(tmp_path, title, first):
    assert load_of(by_heading(tmp_path, title=title), day=DAY) == counting(first, 24)


def test_a_zone_under_the_rows(tmp_path):
    assert load_of(by_heading(tmp_path, foot="All times are in UTC\n"), day=DAY)[0] == 122


@pytest.mark.parametrize("title", ["Nepal Standard Time", "Local time (UTC+1 in winter)"])
def test_a_zone_that_is_not_plain_is_doubted(tmp_path, caplog, title):
    assert load_of(by_heading(tmp_path, title=title), day=DAY)[0] == 124
    assert "names no plain zone" in caplog.text


def gauge(folder, heading="Flow", more="", title="", second="20"):
    columns = f'[inflows]\ncolumns = {{ period = "n", A = "{heading}", B = "Side" }}\n{more}'
    rows = f"{title}\nn,{heading},Side\n1,10,1\n2,{second},2\n3,30,3\n"
    return river(folder, case_toml=UNITS + columns, inflows_csv=rows)


def inflows_of(case, plant="A"):
    return case.inflows.filter(plant=plant)["inflow"].to_list()


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("Flow (cfs)", "cfs"), ("Q [l/s] mean", "l/s"), ("flow_cfs", "cfs"), ("Stage (cm)", "cm")],
)
def test_the_unit_of_a_mapped_heading_is_checked(tmp_path, heading, unit):
    assert f'"{unit}" is not in m3/s' in refusal(gauge(tmp_path, heading))
    assert inflows_of(read(gauge(tmp_path, heading, "scale = 0.5"))) == [5, 10, 15]


@pytest.mark.parametrize(
    "heading", ["Flow (m³/s)", "flow_m3_s", "Gauge (M)", "Flow min", "Q (raw)"]
)
def test_other_words_of_a_mapped_heading_are_no_units(tmp_path, heading):
    assert inflows_of(read(gauge(tmp_path, heading))) == [10, 20, 30]


@pytest.mark.parametrize("heading", ["SpotPriceDKK", "Price (EUR/kWh)", "Price (ct/kWh)"])
def test_a_price_in_another_unit(tmp_path, heading):
    settings = f'currency = "EUR"\n[market]\ncolumns = {{ price = "{heading}" }}'
    folder = river(tmp_path, case_toml=UNITS + settings, market_csv=f"period,{heading}\n1,4\n")
    assert "is not in EUR/MWh" in refusal(folder)


def test_a_source_that_its_heading_declares_has_its_unit_checked(tmp_path):
    folder = river(tmp_path, availability_csv="period,Wind (kW)\n1,1\n2,2\n3,3\n")
    assert '"kW" is not in MW' in refusal(folder)


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        (edited("cuts", "Weir", "Weir (EUR/m3)"), '"EUR/m3" is not in currency/hm3'),
        ({"curves_csv": "name,discharge,399 m\nWeir,5,1\n"}, 'write "level 399 m"'),
        ({"curves_csv": "name,discharge,2 acre-ft\nWeir,5,1\n"}, '"2 acre-ft" is not in hm3'),
        ({"curves_csv": "name,discharge,head 20\nWeir,5,1\n"}, '"head 20" is not a volume'),
        ({"efficiencies_csv": "turbine,discharge,9 MW\nG1,10,0.8\n"}, '"9 MW" is not in m'),
        ({"efficiencies_csv": "turbine,head,9 cfs\nG1,99,0.8\n"}, '"9 cfs" is not in m3/s'),
        (edited("limits", "value", "value (m3/s)"), '"m3/s" is not in m;'),
    ],
)
def test_units_in_the_headings_of_matrices_and_charts(tmp_path, files, fault):
    assert fault in refusal(valley(tmp_path, **files))


def test_matrices_in_their_own_units(tmp_path):
    case = read(valley(tmp_path / "v", **edited("cuts", "Weir", "Weir (EUR/hm³)")))
    assert case.cuts["coefficient"].to_list() == [400, 50]
    case = read(river(tmp_path / "r", losses_csv="name,T (1/MW)\nT,0.0001\n"))
    assert case.losses["coefficients"].to_list() == [[0.0001]]
    assert '"1/kW" is not in 1/MW' in refusal(river(tmp_path, losses_csv="name,T (1/kW)\nT,1\n"))


@pytest.mark.parametrize(
    ("title", "marker"),
    [
        ("Missing values: -555", "-555.0"),
        ("# NODATA_value 9999", "9999"),
        ("Fehlwert,-1", "-1"),
        ("#RINVAL-777|*|", "-777"),
        ("-5 or -6 means no data", "-6"),
        ("Missing readings are coded as 0", "0"),
    ],
)
def test_a_marker_that_the_file_declares(tmp_path, title, marker):
    faults = refusal(gauge(tmp_path, title=title, second=marker))
    assert f'row 4, Flow: "{marker}" stands for "no reading"' in faults
    true = read(gauge(tmp_path, more="missing = []", title=title, second=marker))
    assert inflows_of(true)[1] == float(marker)


@pytest.mark.parametrize(
    ("title", "value"),
    [("Missing values: 20", 20), ("Missing: none; mean 20", 20), ("Gauge A-2 has no gaps", -2)],
)
def test_other_numbers_of_a_title_are_no_markers(tmp_path, title, value):
    assert inflows_of(read(gauge(tmp_path, title=title, second=value))) == [10, value, 30]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b'<?xml version="1.0"?>\n<a><b>1</b></a>', "XML"),
        ("<Series>\n<Point>1</Point>".encode("utf-16"), "XML"),
        (b"<!DOCTYPE html><html>Sign in</html>", "an HTML page"),
        (b'\xef\xbb\xbf{"records": [1]}', "JSON"),
        (b'[\n {"time": 1, "load_mw": 2}]', "JSON"),
    ],
)
def test_another_format_is_named(tmp_path, content, name):
    assert refusal(loaded(tmp_path, content)).startswith(f"load.csv: is {name}, which is not read")


def test_another_format_is_named_by_its_suffix_too(tmp_path):
    assert "market.json: is JSON" in refusal(river(tmp_path, market_json="{}"))


@pytest.mark.parametrize("header", ["<period>,<load_mw>", "[period],[load_mw]"])
def test_headings_in_brackets_are_no_other_format(tmp_path, header):
    assert load_of(loaded(tmp_path, f"{header}\n1,7\n")) == [7]


def test_coloured_empty_cells_do_not_make_a_workbook_large(tmp_path):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet("load")
        sheet.write_row(0, 0, ["period", "load_mw"])
        sheet.write_row(1, 0, [1, 7])
        sheet.write_blank(900_000, 16_000, None, book.add_format({"bg_color": "yellow"}))
    assert load_of(river(tmp_path, **dict.fromkeys(WATER), load_xlsx=buffer.getvalue())) == [7]


@pytest.mark.parametrize(
    "rows",
    [
        "period,load_mw\n1,7,,checked\n2,8\n",
        "period,load_mw\n1,7,meter was changed\n2,8\n",
        "period,load_mw,,\n1,7,,2 meters were changed\n2,8,,\n",
    ],
)
def test_a_remark_beside_the_rows(tmp_path, rows):
    assert load_of(loaded(tmp_path, rows)) == [7, 8]


@pytest.mark.parametrize("row", ["1,7,5,ok", "1,7,5,meter was changed", "1,7,ok,5 MW"])
def test_a_shifted_cell_is_no_remark(tmp_path, row):
    assert "stands past the last" in refusal(
        loaded(tmp_path, f"period,load_mw,note\n{row}\n2,8,ok")
    )


def test_remarks_may_outrun_the_rows(tmp_path):
    thermal = "unit,power_min_mw,power_max_mw,cost_linear,,\nT,0,500,20,,Costs are\n,,,,,of May\n"
    assert read(river(tmp_path, thermal_csv=thermal)).thermal["unit"].to_list() == ["T"]
