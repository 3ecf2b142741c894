"""`hydro replay`, on a lake whose water is worth more than the fuel that it would save.

It gains 5 an hour, worth 45 each, and the unit's 100 MW cost 1,000 an hour.
"""

import json
from datetime import datetime, timedelta

import pytest

from hydro.stages.replay import Total, ranking
from tests.command import command
from tests.store.runs import stored


def lake(folder, last_load=100):
    times = [datetime(2026, 5, 1) + timedelta(hours=6 * n) for n in range(16)]
    tables = {
        "case.toml": 'volume_unit = "1e4m3"\nflow_unit = "1e4m3/h"\n',
        "plants.csv": "plant,volume_min,volume_max,discharge_min,discharge_max,power_max_mw,c5\n"
        "Lake,0,4000,0,10,100,2\n",
        "reservoirs.csv": "plant,volume_initial,water_value\nLake,2000,45\n",
        "thermal.csv": "unit,power_min_mw,power_max_mw,cost_linear\nT,0,200,10\n",
        "load.csv": "time,load_mw\n"
        + "".join(f"{t},{last_load if t.day == 4 else 100}\n" for t in times),
        "inflows.csv": "time,Lake\n" + "".join(f"{t},5\n" for t in times),
    }
    for name, text in tables.items():
        (folder / name).write_text(text)
    return ("replay", folder, "--day", "2026-05-01", "--hours", 48, "--out", folder / ".out")


def test_each_method_follows_itself_and_no_hour_counts_twice(tmp_path):
    options = ("--days", 3, "-m", "memetic", "-m", "dynamic", "--generations", 50, "--workers", 2)
    result = command(*lake(tmp_path), *options, "--format", "json")
    assert result.returncode == 0, result.stderr
    best, other = json.loads(result.stdout)
    expected = {"hours": 96, "cost": 96_000, "water_worth": 96 * 5 * 45, "objective": 74_400}
    assert {key: best[key] for key in expected} == pytest.approx(expected)
    assert best["volumes"] == {"Lake": pytest.approx(2480)}
    # Each unit of water that the other lets out saves 20 of fuel, and was worth 45.
    assert other["objective"] == pytest.approx(74_400 + 25 * (2480 - other["volumes"]["Lake"]))
    links = """
        SELECT run.method, before.method, run.day - before.day, count(*)
        FROM runs AS run JOIN runs AS before ON run.after_run_id = before.run_id
        GROUP BY ALL ORDER BY ALL"""
    assert stored(tmp_path / ".out", links) == [(m, m, 1, 2) for m in ("dynamic", "memetic")]
    assert stored(tmp_path / ".out", "FROM publications") == []


def test_a_method_that_fails_on_a_day_has_no_total(tmp_path):
    result = command(*lake(tmp_path, last_load=999), "--days", 3, "--format", "json")
    assert (result.returncode, json.loads(result.stdout)) == (4, [])
    assert "memetic, seed 0, failed on day 3" in result.stderr


def test_the_objective_picks_the_winner_and_seeds_are_averaged():
    def total(method, cost, water):
        return Total(method, 0, 48, cost, 0, 2 * water, cost - 2 * water, 1, {"H": water}, "")

    assert ranking([total("a", 100, 0), total("b", 110, 10), total("b", 130, 30)]) == [
        "Over 48 h, b beat a: its objective was 20.00 (20.000%) lower. "
        "It left 20.00 of water, against 0.00."
    ]
