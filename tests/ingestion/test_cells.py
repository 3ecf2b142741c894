"""Markers, formulas, units, totals and alphabets: what a cell may hold beside a plain value."""

import io
import re
import zipfile

import pytest
import xlwt

from tests.ingestion.folders import (
    RIVER,
    UNITS,
    load_of,
    loaded,
    old_workbook,
    read,
    refusal,
    river,
    workbook,
    write,
)

HEADER = "unit,power_min_mw,power_max_mw,cost_linear"


def inflows(cell):
    return RIVER["inflows_csv"].replace("20", cell)


@pytest.mark.parametrize("marker", ["-999", "-9999.00", "-999.9", "-99999", "-32768"])
def test_a_usual_marker_is_a_gap(tmp_path, marker):
    faults = refusal(river(tmp_path, inflows_csv=inflows(marker)))
    assert faults.startswith(f'inflows.csv, row 3, A: "{marker}" stands for "no reading"')
    assert "set missing = [] under [inflows]" in faults


@pytest.mark.parametrize(
    ("cell", "mapping", "value"),
    [
        ("-998", "", -998),
        ("-999", "missing = []", -999),
        ("-999", "missing = [-1]", -999),
        ("-1.0", "missing = [-1]", None),
        ("9999", 'missing = "9999"', None),
        ("Ice", 'missing = ["Ice", 0]', None),
        ("-999", "scale = 0.001", None),
    ],
)
def test_the_mapping_lists_the_markers(tmp_path, cell, mapping, value):
    folder = river(tmp_path, inflows_csv=inflows(cell), case_toml=f"{UNITS}[inflows]\n{mapping}")
    if value is None:
        assert f'"{cell}" stands for "no reading"' in refusal(folder)
    else:
        assert read(folder).inflows[2, "inflow"] == value


def test_a_marker_matters_only_on_its_day_and_is_never_averaged_away(tmp_path):
    prices = "time,price\n2026-03-01 00:00,-999\n2026-03-01 12:00,5\n"
    prices += "2026-03-02 00:00,-500\n2026-03-02 12:00,-100\n"
    folder = write(tmp_path, market_csv=prices, case_toml="step_minutes = 1440")
    assert 'row 2, price: "-999"' in refusal(folder, day="2026-03-01")
    assert read(folder, day="2026-03-02").market["price"].to_list() == [-300]


def with_formula(tmp_path, stored, attributes=""):
    """A ramp of =2*5, with this stored beside the formula. None: as XlsxWriter leaves it."""
    data = workbook(S=[[None, *HEADER.split(","), "ramp_up_mw"], [None, "T", 0, 500, 20, "=2*5"]])
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode()
            if stored is not None:
                xml = re.sub("><f>(.*)</f><v>0</v>", rf"{attributes}><f>\1</f>{stored}", xml)
                xml = xml.replace(' fullCalcOnLoad="1"', "")
            new.writestr(name, xml)
    return river(tmp_path, thermal_csv=None, thermal_xlsx=out.getvalue())


@pytest.mark.parametrize("stored", [None, "", "<v></v>", "<v />"])
def test_a_formula_that_was_never_calculated_is_refused(tmp_path, stored):
    assert refusal(with_formula(tmp_path, stored)).startswith(
        "thermal.xlsx, sheet S, row 2, ramp_up_mw: the cell is a formula with no stored result"
    )


def test_so_is_one_in_an_old_workbook(tmp_path):
    rows = [[*HEADER.split(","), "ramp_up_mw"], ["T", 0, 500, 20, xlwt.Formula("2*5")]]
    faults = refusal(river(tmp_path, thermal_csv=None, thermal_xls=old_workbook(S=rows)))
    assert "row 2, ramp_up_mw: the cell is a formula with no stored result" in faults


@pytest.mark.parametrize(
    ("stored", "attributes", "ramp"),
    [("<v>10</v>", "", 10), ("<v>0</v>", "", 0), ("<v></v>", ' t="str"', None)],
)
def test_a_formula_that_was_calculated_is_its_result(tmp_path, stored, attributes, ramp):
    assert read(with_formula(tmp_path, stored, attributes)).thermal[0, "ramp_up_mw"] == ramp


@pytest.mark.parametrize(
    "table",
    [
        f"{HEADER},min_up_h,start_cost\nT,0 MW,500MW,20.5 $/MWh,4 h,$450",
        f'{HEADER},min_up_h,start_cost\nT,0,500,€20.5,4 hours,"EUR 450.00"',
        f"{HEADER},min_up_h,start_cost\n-,[MW],(MW),USD/MWh,h,$\nT,0,500,20.5,4,450",
        f"{HEADER},min_up_h,start_cost\n,MW,MW,,,\nT,0,500,20.5,4,450",
        f"{HEADER},min_up_h,start_cost\n,-,-,-,-,-\nT,0,500,20.5,4,450",
        f"{HEADER} (€/MWh),Min up h [h],start_cost\nT,0,500,20.5,4,450",
        "unit;power_min_mw;power_max_mw;cost_linear;min_up_h;start_cost\nT;0;500;20,5 €;4 h;450 €",
    ],
    ids=range(7),
)
def test_units_that_agree_are_read(tmp_path, table):
    units = read(river(tmp_path, thermal_csv=table)).thermal
    columns = ("power_max_mw", "cost_linear", "min_up_h", "start_cost")
    assert units.select(columns).rows() == [(500, 20.5, 4, 450)]


@pytest.mark.parametrize("cell", ["-$2.5", "$-2.5", "($2.5)", "$(2.5)", "(2.5) €", "−2.5 €/MWh"])
def test_a_negative_sum_of_money(tmp_path, cell):
    assert read(write(tmp_path, market_csv=f"period,price\n1,{cell}")).market[0, "price"] == -2.5


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"thermal_csv": f"{HEADER},min_up_h\nT,0,500,20,30 min"}, '"30 min" is not in h'),
        (
            {"thermal_csv": f"{HEADER}\n,MW,kW,\nT,0,500,20"},
            'row 2, power_max_mw: "kW" is not in MW',
        ),
        ({"thermal_csv": f"{HEADER}\nT,0,5k,20"}, '"5k" is not a finite number'),
        ({"thermal_csv": f"{HEADER}\nT,0,$500,20"}, '"$500" is not in MW'),
        ({"thermal_csv": f"{HEADER}\nT,0,500,0.02 $/kWh"}, "is not in currency/MWh"),
        ({"thermal_csv": f"{HEADER}\nT,0,500,$20\nU,0,9,€20"}, '"€20" is not in $'),
        (
            {"thermal_csv": f"{HEADER}\nT,0,500,$20", "case_toml": f'{UNITS}currency = "EUR"'},
            "EUR/MWh",
        ),
        ({"inflows_csv": RIVER["inflows_csv"].replace("A", "A (cfs)")}, 'A: "cfs" is not in m3/s'),
        ({"inflows_csv": inflows("20 l/s")}, '"20 l/s" is not in m3/s'),
    ],
)
def test_a_unit_that_disagrees_is_named(tmp_path, changes, fault):
    assert fault in refusal(river(tmp_path, **changes))


def test_units_follow_the_settings_the_scale_and_the_field_of_a_limit(tmp_path):
    limits = "name,field,first,last,value\nA,discharge_max,1,1,{}\nA,volume_max,1,1,{}"
    plain = read(river(tmp_path, limits_csv=limits.format(40, 8)))
    stated = river(
        tmp_path,
        limits_csv=limits.format("40 m³/s", "8 Mm³"),
        load_csv="period,load_mw\n,GW\n1,0.1\n2,0.2\n3,0.3",
        inflows_csv=RIVER["inflows_csv"].replace("B\n", "B\n5s,14n,14n\n"),
        case_toml=f"{UNITS}[load]\nscale = 1000",
    )
    assert read(stated).hash == plain.hash


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("plants_csv", "Total,3,17,5,110,70,,,"),
        ("plants_csv", "TOTAL:,,,,,70,0.65,,"),
        ("plants_csv", ",,,,110,70,,,"),
        ("reservoirs_csv", "Summe,9,9"),
        ("thermal_csv", "Total,0,5000,"),
        ("load_csv", "Total,600\nAverage,200"),
        ("inflows_csv", "합계,60,6"),
    ],
)
def test_a_last_row_of_totals_is_left_out(tmp_path, told, table, row):
    assert read(river(tmp_path, **{table: RIVER[table] + row})).hash == read(river(tmp_path)).hash
    assert "holds totals, and is left out" in told.text


def test_a_unit_may_be_called_total(tmp_path, told):
    case = read(river(tmp_path, thermal_csv=f"{HEADER}\nA1,0,100,20\nA2,0,200,20\nTotal,0,150,20"))
    assert case.thermal["unit"].to_list() == ["A1", "A2", "Total"]
    assert 'row 4, unit: "Total" is read as a name' in told.text


def test_a_gauge_file_with_the_formats_of_its_columns(tmp_path, told):
    load = "site\tdatetime\tflow\n5s\t20d\t14n\nX\t2026-03-01\t7\n"
    settings = '[load]\ncolumns = { time = "datetime", load_mw = "flow" }'
    assert load_of(loaded(tmp_path, load, settings)) == [7] * 24
    assert "left out" not in told.text


@pytest.mark.parametrize(
    ("encoding", "name", "read_as"),
    [
        ("cp1254", "Karakaya Barajı", "cp1254"),
        ("cp1254", "Soma Eşen Iğdır", "cp1254"),
        ("cp1254", "İÇDAŞ", "cp1254"),
        ("cp1250", "Štěchovice", "cp1250"),
        ("cp1250", "Włocławek", "cp1250"),
        ("cp1250", "Střekov", "cp1252"),
        ("cp1252", "Búðarháls", "cp1252"),
    ],
)
def test_an_alphabet_that_looks_western_is_a_guess_with_a_warning(
    tmp_path, told, encoding, name, read_as
):
    case = read(river(tmp_path, thermal_csv=f"{HEADER}\n{name},0,500,20\n".encode(encoding)))
    assert case.thermal[0, "unit"] == name.encode(encoding).decode(read_as)
    assert f"the encoding is a guess, {read_as}" in told.text


@pytest.mark.parametrize("name", ["Fundão", "Røldal", "Génissiat Isère", "Mühleberg", "Peñitas"])
def test_a_western_name_needs_no_warning(tmp_path, told, name):
    read(river(tmp_path, thermal_csv=f"{HEADER}\n{name},0,500,20\n".encode("cp1252")))
    assert f'encoding cp1252, as in "{name}"' in told.text
