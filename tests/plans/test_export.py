"""`hydro export`."""

import csv
import zipfile
from datetime import datetime

import polars as pl
import pytest

import hydro
from hydro.plans.figures import Solution
from hydro.reporting.export import Column, as_csv, as_workbook, columns_of
from hydro.stages.verify import judge
from hydro.store.folders import write_run
from tests.command import command
from tests.store.runs import day_case, grid_run, make_run, store_verified

NAMES = ["=1+1", "+1", "-1", "@SUM(A1)", "a;=1+1", 'a;"=1+1', "a,=1", "a\t=1", "a\n=1", " =1"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    judge(grid := write_run(grid_run(), out))
    night = store_verified(out, day_case(periods=3), dear_mw=1 / 3, run_id="night")
    noon = store_verified(out, day_case(start="2026-03-01T12:00:00", periods=1), run_id="noon")
    hydro.publish(grid, night, noon)
    return out


def test_a_day_of_the_plan_as_csv(out, tmp_path):
    options = ("--case", "river", "--to", tmp_path / "day.csv", "--out", out)
    assert command("export", "--day", "2026-03-01", *options).stdout == f"{tmp_path}/day.csv\n"
    assert (tmp_path / "day.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "period,time,H [MW],cheap [MW],dear [MW],H discharge [1e4m3/h],H spill [1e4m3/h],"
        "H volume at end [1e4m3],run",
        "1,2026-03-01 00:00,10.0,19.7,0.333,5.00,0.00,50.00,night",
        "2,2026-03-01 12:00,10.0,20.0,0.000,5.00,0.00,50.00,noon",
    ]
    warnings = command("export", "--day", "2026-03-02", *options).stderr
    assert "12 h have no plan" in warnings
    assert "stale for 2026-03-02 00:00 to 12:00" in warnings


def test_a_workbook_has_a_column_for_every_machine(out, tmp_path):
    path = hydro.export(to=tmp_path / "plan.xlsx", case="grid", out=out)
    sheets = pl.read_excel(path, sheet_id=0)
    assert next(iter(sheets)) == "Dispatch"
    del sheets["Dispatch"]
    assert sheets["MW"]["time"].to_list() == [datetime(2026, 3, 1, 0), datetime(2026, 3, 1, 12)]
    assert {name: sheet[:, 2:-1].row(0, named=True) for name, sheet in sheets.items()} == {
        "MW": {
            "H [MW]": 10,
            "G [MW]": 10,
            "P pumping [MW]": 3,
            "T [MW]": 15,
            "W [MW]": 6,
            "unserved load [MW]": 2,
        },
        "Flows": {
            "H discharge [1e4m3/h]": 5,
            "H spill [1e4m3/h]": 0,
            "G discharge [1e4m3/h]": 5,
            "P discharge [1e4m3/h]": 1,
            "C flow [1e4m3/h]": 1,
        },
        "Levels": {"H level at end [m]": 250, "H volume at end [1e4m3]": 50},
    }


def test_the_hour_that_the_clocks_repeat_is_told_apart():
    run = make_run(
        day_case(start="2026-10-25T02:00:00+02:00", timezone="Europe/Oslo", step_minutes=60)
    )
    solution = Solution("run", run.case, run.schedule)
    lines = as_csv(columns_of(solution.slots(), {"run": solution})).decode("utf-8-sig").splitlines()
    assert [line.split(",")[1:3] for line in lines] == [
        ["time [Europe/Oslo]", "offset"],
        ["2026-10-25 02:00", "UTC+02:00"],
        ["2026-10-25 02:00", "UTC+01:00"],
    ]


def test_no_name_becomes_a_formula(tmp_path):
    columns = [Column(name, [name], sheet="MW") for name in NAMES]
    lines = as_csv(columns).decode("utf-8-sig").splitlines()
    for separator in ",;\t":
        cells = [cell for row in csv.reader(lines, delimiter=separator) for cell in row]
        assert [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))] == []
    (tmp_path / "names.xlsx").write_bytes(as_workbook(columns))
    with zipfile.ZipFile(tmp_path / "names.xlsx") as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("", 2, "Choose with --case: grid, river."),
        ("--case lake", 3, "These have: grid, river."),
        ("--case river --day 2026-03-09", 3, "no plan for 2026-03-09"),
        ("runs/noon --day 2026-03-02", 3, "no period on 2026-03-02"),
        ("runs/noon --day soon", 2, '"soon" is not'),
        ("runs/noon --to plan.pdf", 2, ".xlsx, .csv, .mps or .lp"),
        ("runs/noon --to runs/noon/hydro.csv", 2, "the run's own files"),
        ("runs/noon --to nowhere/plan.csv", 6, "cannot be written"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(out, monkeypatch, arguments, code, message):
    monkeypatch.chdir(out)
    result = command("export", "--to", "plan.csv", "--out", out, *arguments.split())
    assert (result.returncode, result.stdout) == (code, "")
    assert message in result.stderr
    assert not [*out.glob("plan.*")]
