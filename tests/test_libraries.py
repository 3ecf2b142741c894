"""A short tour that reaches every dependency. CI repeats it on the lowest version of each."""

import json
from datetime import datetime

import distributed
import polars as pl
import pytest

from hydro.cli.app import COMMANDS
from tests.bids.producer import plant
from tests.command import command
from tests.ingestion.folders import PLANTS, RIVER, old_workbook, river, workbook

THERMAL = (
    "unit,power_min_mw,power_max_mw,cost_linear,cost_quadratic,committable,start_cost\n"
    "Ελλάδα,50,200,20,0.01,yes,100\nΚρήτη,50,200,40,0,yes,100\n"
)


@pytest.fixture
def case(tmp_path, monkeypatch):
    """A table in each format, and an encoding that has to be guessed."""
    monkeypatch.setenv("HYDRO_OUT", str(tmp_path / "out"))
    times = [datetime(2026, 3, 1, hour) for hour in range(3)]
    plants = [PLANTS.split(","), ["A", 1, 9, 5, 50, 40, 0.8], ["B", 2, 8, 0, 60, 30, 0.5]]
    folder = river(
        tmp_path / "case",
        **dict.fromkeys(["plants_csv", "inflows_csv", "load_csv"]),
        case_toml=RIVER["case_toml"] + 'timezone = "Europe/Athens"',
        plants_xlsx=workbook(Plants=plants),
        inflows_xls=old_workbook(Flows=[["time", "A", "B"], *([time, 20, 2] for time in times)]),
        thermal_csv=THERMAL.encode("cp1253"),
    )
    pl.DataFrame({"time": times, "load_mw": [100, 200, 300]}).write_parquet(folder / "load.parquet")
    return folder


def output(*arguments):
    done = command(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help_and_knows_wrong_usage(name):
    assert f"hydro {name}" in output(name, "--help")
    assert command(name, "--nonsense").returncode == 2


def test_a_case_is_solved_verified_reported_and_queried(case):
    runs = output("run", case, "-m", "memetic", "-m", "dynamic", "--generations", 5, "--json")
    default, paper = map(json.loads, runs.splitlines())
    assert default["gap"] < 0.001
    assert default["lower_bound"] <= paper["objective"]
    query = "SELECT created_at, now() FROM runs WHERE verified"
    assert len(output("sql", query, "--format", "csv").splitlines()) == 3
    assert "memetic" in output("compare")


def test_a_conflict_is_explained(case):
    (case / "limits.csv").write_text("name,field,first,last,value\nA,discharge_min,1,3,45\n")
    done = command("solve", case)
    assert (done.returncode, "volume_final" in done.stderr) == (4, True)


# Dask leaves sockets and its own deprecations for Python to complain of.
@pytest.mark.filterwarnings("ignore")
def test_a_cluster_solves_it(case):
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster:
        run = output("solve", case, "--json", "--scheduler", cluster.scheduler_address)
    assert json.loads(run)["status"] == "solved"


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_values_the_water_and_bids(tmp_path):
    source = plant(tmp_path / "in", {"a": [20, 45], "b": [60, 55]}, settings="stage_h = 1")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, processes=False, **options) as cluster:
        common = ("--json", "--scheduler", cluster.scheduler_address, "--out", tmp_path)
        values, bid = (json.loads(output(name, source, *common)) for name in ("value", "bid"))
    # Each sells its 10 MWh in its dearer hour. In hour 2 the curve cannot fall from a's price
    # to b's, so one of them pays 5 for each.
    assert (values["lower_bound"], bid["objective"]) == pytest.approx((-525, -500))
    assert output("export", bid["path"], "--to", tmp_path / "matrix.xlsx")
