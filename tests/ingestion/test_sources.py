"""Mappings, and sources laid over one another."""

import pytest

from tests.ingestion.folders import UNITS, load_of, loaded, read, refusal, river, workbook, write

EXPORT = "Area,No,Demand (kW),Source\nN,1,1000,x\nS,1,14620,y\nN,2,2000,x\nS,2,300,y\n"
MAPPING = """[load]
file = "export.csv"
columns = { period = "No", load_mw = "Demand (kW)" }
where = { Area = "S" }
scale = 0.1
"""


def test_a_mapping_picks_columns_and_rows_and_scales_exactly(tmp_path):
    assert load_of(write(loaded(tmp_path, None, MAPPING), export_csv=EXPORT)) == [1462, 30]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"S"', '"W"', 'export.csv: no row has Area = "W", only "N", "S"'),
        ("(kW)", "(MW)", 'export.csv: no column "Demand (MW)" (did you mean "Demand (kW)"?)'),
        ("load_mw", "load", '"load" is not a column of the table (did you mean "load_mw"?)'),
        ("export.csv", "gone.csv", 'there is no file "gone.csv"'),
        ("scale", "scales", 'not a known setting (did you mean "scale"?)'),
        ("scale = 0.1", 'day = "2026-03-01"', "it belongs above every section"),
        ("scale = 0.1", 'encoding = "klingon"', 'cannot be read in the encoding "klingon"'),
    ],
)
def test_a_mapping_that_does_not_fit_its_file(tmp_path, old, new, fault):
    folder = write(loaded(tmp_path, None, MAPPING.replace(old, new)), export_csv=EXPORT)
    assert fault in refusal(folder)


def test_gauges_are_mapped_to_plants(tmp_path):
    settings = UNITS + '[inflows]\ncolumns = { period = "n", A = "Upper gauge", B = "0042" }'
    gauges = "n,0042,Upper gauge,Other\n1,1,10,7\n2,2,20,7\n3,3,30,7\n"
    mapped = read(river(tmp_path / "mapped", case_toml=settings, inflows_csv=gauges))
    assert mapped.hash == read(river(tmp_path / "clean")).hash


def test_a_mapping_of_some_columns_leaves_the_others_their_names(tmp_path):
    thermal = "Name,power_min_mw,power_max_mw,cost_linear,cost_fixed,Owner\nT,0,500,20,7,Us\n"
    folder = loaded(tmp_path, "period,load_mw\n1,9", '[thermal]\ncolumns = { unit = "Name" }')
    assert read(write(folder, thermal_csv=thermal)).thermal[0, "cost_fixed"] == 7


def test_one_of_several_sheets_is_chosen_by_the_mapping(tmp_path):
    book = workbook(Low=[["period", "load_mw"], [1, 5]], High=[["period", "load_mw"], [1, 9]])
    write(loaded(tmp_path, None), load_xlsx=book)
    assert 'set sheet = "Low" or "High" under [load]' in refusal(tmp_path)
    assert load_of(write(tmp_path, case_toml='[load]\nsheet = "High"')) == [9]


def test_a_later_source_replaces_tables_and_settings(tmp_path):
    system = river(tmp_path / "system", case_toml=UNITS + 'currency = "EUR"')
    load = "period,load_mw\n1,7\n2,8\n3,9\n"
    forecast = write(tmp_path / "forecast", load_csv=load, case_toml='currency = "NOK"')
    case = read(system, forecast)
    assert (case.name, case.settings.currency, case.settings.flow_unit) == ("system", "NOK", "m3/s")
    assert case.load["load_mw"].to_list() == load_of(system, forecast / "load.csv") == [7, 8, 9]


def test_the_systems_mapping_reads_the_nights_export(tmp_path):
    system = loaded(tmp_path / "system", None, MAPPING)
    night = write(tmp_path / "night", export_csv=EXPORT)
    assert load_of(system, night) == load_of(system, night / "export.csv") == [1462, 30]


def test_a_clean_table_replaces_an_export_with_its_mapping(tmp_path):
    system = write(loaded(tmp_path / "system", None, MAPPING), export_csv=EXPORT)
    assert load_of(system, write(tmp_path / "later", load_csv="period,load_mw\n1,50\n")) == [50]


def test_a_source_that_holds_no_table_is_refused(tmp_path):
    system, other = river(tmp_path / "system"), write(tmp_path / "other")
    assert "holds no case.toml and no table" in refusal(system, other)
    assert "not named after a table" in refusal(system, write(other, x_csv="a\n") / "x.csv")
    assert "no such file or folder" in refusal(system, tmp_path / "gone")


def test_a_market_needs_neither_load_nor_units(tmp_path):
    folder = river(tmp_path, load_csv=None, thermal_csv=None)
    write(folder, market_csv="period,price,sell_max_mw\n1,5,90\n2,-6,90\n3,7,90\n")
    assert load_of(folder) == [0, 0, 0]
