"""Batteries and a line's reverse limit: how they are read, refused and carried over."""

import logging

import pytest

from tests.batteries import HEADER, SETTINGS, battery_run, source
from tests.ingestion.folders import read, refusal

LIMITS = "name,field,first,last,value,penalty\n"
LINES = "line,from_bus,to_bus,limit_mw,reverse_limit_mw\n"
GRID = {
    "case_toml": SETTINGS + 'market_bus = "Town"\n',
    "batteries_csv": f"{HEADER},bus\nCell,10,100,20,Hill\n",
    "lines_csv": f"{LINES}L,Hill,Town,9,4\n",
}


def with_column(column, value):
    return {"batteries_csv": f"{HEADER},{column}\nCell,10,100,20,{value}\n"}


def test_a_battery_and_a_market_are_a_case(tmp_path, caplog):
    case = read(source(tmp_path, batteries_csv=f"{HEADER}\nCell,10,100,20\n"))
    assert case.batteries.rows() == [("Cell", 10, 100, 20, None, 0, 0, 1, 1, 0, None)]
    assert [record for record in caplog.records if record.levelno >= logging.WARNING] == []


def test_percent_is_told_column_by_column_and_spares_a_blank(tmp_path):
    table = f"{HEADER},charge_efficiency,discharge_efficiency\nA,1,9,5,91.3,0.9\nB,1,9,5,,\n"
    batteries = read(source(tmp_path, batteries_csv=table)).batteries
    assert batteries.select("^.*efficiency$").rows() == [(0.913, 0.9), (1, 1)]


def test_units_may_stand_in_headings_and_cells(tmp_path):
    table = (
        "Battery;Power max (MW);Energy max [MWh];Energy initial (MWh);Charge efficiency (%);"
        "Discharge efficiency;Cost linear (EUR/MWh)\nCell;10;100 MWh;20;80;0,5;3\n"
    )
    assert read(source(tmp_path / "a", batteries_csv=table)).hash == read(source(tmp_path)).hash


def test_a_mapping_renames_and_scales(tmp_path):
    settings = SETTINGS + (
        '[batteries]\nfile = "bess.csv"\nscale = { energy_max_mwh = 0.001 }\n'
        'columns = { battery = "Site", power_max_mw = "P", energy_max_mwh = "kWh", '
        'energy_initial_mwh = "Now" }\n'
    )
    files = {"batteries_csv": None, "bess_csv": "Site,P,kWh,Now\nCell,10,100000,20\n"}
    case = read(source(tmp_path, case_toml=settings, **files))
    assert case.batteries.row(0)[:4] == ("Cell", 10, 100, 20)


def test_limits_change_both_powers_and_the_reverse_limit(tmp_path):
    rows = "Cell,power_max_mw,1,1,0,\nCell,charge_max_mw,2,3,4 MW,\nL,reverse_limit_mw,4,4,2 MW,\n"
    case = read(source(tmp_path, **GRID, limits_csv=LIMITS + rows))
    assert case.limits.drop("penalty").rows() == [
        ("Cell", "charge_max_mw", 2, 3, 4),
        ("Cell", "power_max_mw", 1, 1, 0),
        ("L", "reverse_limit_mw", 4, 4, 2),
    ]


FAULTS = [
    (
        with_column("charge_efficiency", 0),
        "batteries.csv, row 2, charge_efficiency: 0 is not above 0",
    ),
    (with_column("discharge_efficiency", 101), 'row 2, discharge_efficiency: "101" is above 100'),
    (with_column("charge_max_mw", -5), 'row 2, charge_max_mw: "-5" is below 0'),
    (with_column("cost_linear", -1), 'row 2, cost_linear: "-1" is below 0'),
    (
        with_column("energy_min_mwh", 120),
        "row 2, energy_min_mwh: 120 is above energy_max_mwh (100)",
    ),
    (with_column("energy_final_mwh", 120), "energy_final_mwh: 120 is above energy_max_mwh (100)"),
    (with_column("Energy min (kWh)", 5), 'energy_min_mwh: "kWh" is not in MWh'),
    (with_column("bus", "Hill"), 'bus: "Hill" is a bus, and the case has no table lines'),
    (
        {"batteries_csv": f"{HEADER}\nCell,10,100,\n"},
        "row 2, energy_initial_mwh: the cell is blank",
    ),
    (
        {"batteries_csv": f"{HEADER}\nCell,1,9,5\nCell,1,9,5\n"},
        'row 3, battery: "Cell" is in row 2',
    ),
    ({"batteries_csv": f"{HEADER}\n=Cell,1,9,5\n"}, "would run as a formula"),
    (GRID | {"batteries_csv": f"{HEADER}\nCell,10,100,20\n"}, "batteries.csv: no column bus"),
    (GRID | with_column("bus", "Dale"), 'row 2, bus: there is no bus "Dale"'),
    (GRID | {"lines_csv": f"{LINES}Cell,Hill,Town,9,\n"}, '"Cell" is the name of a line already'),
    (GRID | {"lines_csv": f"{LINES}L,Hill,Town,9,-4\n"}, 'reverse_limit_mw: "-4" is below 0'),
    ({"limits_csv": LIMITS + "Cell,power_max_mw,,,5,9\n"}, "a battery's limits cannot give"),
    (GRID | {"limits_csv": LIMITS + "L,reverse_limit_mw,,,5,9\n"}, "a line's limits cannot give"),
    ({"limits_csv": LIMITS + "Cell,power_min_mw,,,5,\n"}, 'the battery Cell has no "power_min_mw"'),
    ({"losses_csv": "name,linear\nCell,0.1\n"}, 'there is no plant or unit "Cell"'),
    (
        {"measurements_csv": "name,time,volume\nCell,2026-03-01 00:00,5\n"},
        '"Cell" is a battery, and has no volume or level',
    ),
    (
        {
            "thermal_csv": "unit,power_min_mw,power_max_mw,cost_linear\nGas,0,9,1\n",
            "measurements_csv": "name,time,energy_mwh\nGas,2026-03-01 00:00,5\n",
        },
        'row 2, name: "Gas" is a unit, and has no energy_mwh',
    ),
]


@pytest.mark.parametrize(("files", "fault"), FAULTS, ids=[fault for _, fault in FAULTS])
def test_a_fault_is_named(tmp_path, files, fault):
    assert fault in refusal(source(tmp_path, **files))


@pytest.mark.parametrize(
    ("files", "doubt"),
    [
        (with_column("energy_min_mwh", 30), "battery Cell: energy_initial_mwh lies outside"),
        ({"batteries_csv": f"{HEADER}\nA,0,9,5\nB,0,9,5\n"}, "batteries A, B: a power_max_mw of 0"),
        (
            {"measurements_csv": "name,time,power_mw\nCell,2026-03-01 00:00,5\n"},
            "has power_mw or hours to no effect",
        ),
    ],
)
def test_a_doubt_is_told(tmp_path, caplog, files, doubt):
    read(source(tmp_path, **files))
    assert doubt in caplog.text


@pytest.fixture
def after(tmp_path):
    run = battery_run(read(source(tmp_path / "earlier")))
    return lambda name, start: run


@pytest.mark.parametrize(
    ("horizon", "energy"), [({"day": "2026-03-02"}, 32), ({"start": "2026-03-01 18:00"}, 44)]
)
def test_an_earlier_run_hands_on_its_energy(tmp_path, after, horizon, energy):
    case = read(source(tmp_path), after=after, **horizon)
    assert case.batteries["energy_initial_mwh"].to_list() == [energy]


def test_a_measurement_wins_over_the_earlier_run(tmp_path, after):
    rows = "name,time,energy_mwh\nCell,2026-03-01 20:00,9\nCell,2026-03-01 23:55,29.5\n"
    case = read(source(tmp_path, measurements_csv=rows), day="2026-03-02", after=after)
    assert case.batteries["energy_initial_mwh"].to_list() == [29.5]


def test_a_new_battery_starts_as_the_files_say(tmp_path, after, caplog):
    table = f"{HEADER}\nCell,10,100,20\nNew,1,9,5\n"
    case = read(source(tmp_path, batteries_csv=table), day="2026-03-02", after=after)
    assert case.batteries["energy_initial_mwh"].to_list() == [32, 5]
    assert "has no New, which start as the files say" in caplog.text
