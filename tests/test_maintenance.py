"""Maintenance from the user's file to the run's outputs, and along a chain of days."""

import shutil
from pathlib import Path

import polars as pl
import pytest

from hydro.ingestion import read_cases
from tests.command import command
from tests.ingestion.folders import read, refusal, river, write

HEADER = "name,hours,first,last\n"
UNITS = (
    "unit,power_min_mw,power_max_mw,cost_linear,committable\nT,10,20,10,true\nBase,0,1,99,false\n"
)
# T gains 20 × (price − 10) in an hour. It loses least from 02:00 to 05:00 of each day.
PRICES = "time,price\n" + "".join(
    f"2026-03-0{day} {hour:02}:00,{12 if 2 <= hour < 5 else 30}\n"
    for day in range(1, 6)
    for hour in range(24)
)


def source(folder, *rows):
    return write(
        folder / "source",
        case_toml="sell_max_mw = 100\n",
        thermal_csv=UNITS,
        market_csv=PRICES,
        maintenance_csv=HEADER + "".join(f"{row}\n" for row in rows),
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("X,2,,", 'row 2, name: there is no plant, turbine, pump or unit "X"'),
        ("Base,2,,", 'row 2, name: "Base" is a unit that must run'),
        ("T,1.5,,", "row 2, hours: 1.5 is not 1 or more whole periods of 60 min"),
        ("T,0,,", "row 2, hours: 0 is not 1 or more whole periods"),
        ("T,5,3,6", "row 2, hours: 5 is more than the 4 h from first to last"),
        ("T,25,,", "row 2, hours: 25 is more than the 24 h of its window"),
        ("T,2,6,3", 'row 2, last: "3" is before first'),
        ("T,2,1,6\nT,2,6,9", 'row 3, name: "T" has a window that overlaps that of row 2'),
        ("T,8,2026-03-01,2026-03-02 02:00", "row 2, hours: 8 is more than the 3 h of its window"),
    ],
)
def test_a_bad_row_is_refused(tmp_path, row, message):
    assert f"maintenance.csv, {message}" in refusal(source(tmp_path, row), day="2026-03-02")


def test_a_plant_that_cannot_stop_is_refused(tmp_path):
    folder = river(tmp_path, maintenance_csv=f"{HEADER}A,1,,\nB,1,,\n")
    assert refusal(folder).startswith('maintenance.csv, row 2, name: "A" is a plant that cannot')
    assert "row 3" not in refusal(folder)


@pytest.mark.parametrize(
    ("row", "expected", "remark"),
    [
        ("T,3,,", [(3, 1, 24)], ""),
        ("T,3,5,9", [(3, 5, 9)], ""),
        ("T,3,2026-03-02 07:00,2026-03-02 15:00", [(3, 8, 16)], ""),
        ("T,3,2026-03-01,2026-03-02 05:00", [(3, 1, 6)], "in the rest of its window"),
        ("T,3,2026-03-02 20:00,2026-03-04", [(3, 21, 24)], "its window goes on beyond it"),
        ("T,6,2026-03-02 20:00,2026-03-04", [], "is left to a later run"),
        ("T,6,2026-03-02 20:00,2026-03-03 02:00", [(6, 21, 27)], "runs past the end"),
        ("T,3,2026-03-01,2026-03-01", [], "its window ended before the horizon"),
    ],
)
def test_a_window_is_cut_to_the_horizon(tmp_path, caplog, row, expected, remark):
    caplog.set_level("INFO", "hydro")
    assert read(source(tmp_path, row), day="2026-03-02").maintenance[:, 1:].rows() == expected
    assert remark in caplog.text


def chain(folder, out, *horizons):
    """The starts of the hours of maintenance in each run."""
    after, found = [], []
    for horizon in horizons:
        case = command("ingest", folder, *horizon, *after, "--out", out)
        assert case.returncode == 0, case.stderr
        run = Path(command("solve", case.stdout.strip(), "--out", out).stdout.strip())
        assert command("verify", run, "--out", out).returncode == 0
        file = run / "in_maintenance.csv"
        found.append([time[8:13] for time in pl.read_csv(file)["time"]] if file.exists() else [])
        after = ["--after", run]
    return found


def days(count, *more):
    return [("--day", f"2026-03-0{day}", *more) for day in range(1, count + 1)]


def test_a_chain_does_it_once(tmp_path):
    folder = source(tmp_path, "T,3,2026-03-01,2026-03-04")
    assert chain(folder, tmp_path / "out", *days(3)) == [["01T02", "01T03", "01T04"], [], []]


def test_what_is_only_planned_is_placed_again(tmp_path):
    folder = source(tmp_path, "T,3,2026-03-02,2026-03-02")
    planned = ["02T02", "02T03", "02T04"]
    assert chain(folder, tmp_path / "out", *days(3, "--hours", 48)) == [planned, planned, []]


def test_a_replan_goes_on_with_work_that_has_begun(tmp_path):
    folder = source(tmp_path, "T,3,2026-03-01,2026-03-01")
    horizons = [("--from", f"2026-03-01 0{hour}:00") for hour in (3, 4, 6)]
    found = chain(folder, tmp_path / "out", *days(1), *horizons)
    assert found[1:] == [["01T03", "01T04"], ["01T04"], []]


def test_work_that_is_longer_than_a_horizon_is_carried_on(tmp_path):
    """50 hours that end with 3 March begin at 22:00 on 1 March."""
    found = chain(source(tmp_path, "T,50,2026-03-01,2026-03-03"), tmp_path / "out", *days(4))
    assert found[0] == ["01T22", "01T23"]
    assert [len(hours) for hours in found] == [2, 24, 24, 0]


def test_only_one_day_of_a_batch_has_it(tmp_path):
    cases = read_cases([source(tmp_path, "T,3,2026-03-02,2026-03-04")], day="2026-03-01", days=4)
    assert [case.maintenance.height for case in cases] == [0, 1, 0, 0]


def test_the_run_tells_the_time_and_another_tools_schedule_need_not(tmp_path):
    out = ("--out", tmp_path / "out")
    case = command("ingest", source(tmp_path, "T,3,,"), *days(1)[0], *out).stdout.strip()
    solve = command("solve", case, *out)
    run = Path(solve.stdout.strip())
    assert "Maintenance of T: periods 3 to 5 (2026-03-01 02:00 to 05:00)" in solve.stderr
    query = "SELECT name, min(time), count(*) FROM maintenance_schedule GROUP BY name"
    assert command("sql", query, *out).stdout.split()[-3:] == ["T", "2026-03-01T02:00:00", "3"]
    page = Path(command("report", run, *out).stdout.strip()).read_text(encoding="utf-8")
    assert "<td>Maintenance<td>T<td>02:00" in page.partition("Needs attention")[2]

    theirs = tmp_path / "theirs"
    theirs.mkdir()
    for name in ("thermal.csv", "system.csv"):
        shutil.copy(run / name, theirs)
    assert command("verify", theirs, "--case", case, *out).returncode == 0
    longer = command("ingest", source(tmp_path, "T,4,,"), *days(1)[0], *out).stdout.strip()
    refused = command("verify", theirs, "--case", longer, *out)
    assert refused.returncode == 1
    assert "maintenance, T, period 1: 3, where the rule has 4" in refused.stderr

    (run / "in_maintenance.csv").write_text("period,name\n3,Base\n")
    assert (
        'row 2, name: the case has no maintenance of "Base"' in command("verify", run, *out).stderr
    )
