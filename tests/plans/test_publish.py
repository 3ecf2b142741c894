"""`hydro publish`, and what follows the plan. A period of 12 hours costs 2,400 at best."""

import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date, datetime

import pytest

import hydro
from hydro.stages.verify import judge
from hydro.store import history
from hydro.store.folders import write_run
from hydro.store.lookup import latest_run
from tests.command import command
from tests.store.runs import day_case, edit, failed_run, grid_run, make_run, store_verified, stored
from tests.support import EXAMPLES

PLAN = "SELECT day(day), period, power_mw FROM published_schedule WHERE name = 'dear' ORDER BY ALL"


def test_a_night_a_replan_and_a_roll_back(tmp_path):
    night = store_verified(tmp_path, day_case(periods=4), dear_mw=1)
    noon = replace(day_case(start="2026-03-01T12:00:00"), after_run_id=night.name)
    replan = store_verified(tmp_path, noon, dear_mw=2)
    result = command("publish", night, replan, "--quiet")
    assert (result.returncode, result.stdout.split()) == (0, [str(night), str(replan)])
    assert f"2026-03-02 12:00 to 2026-03-03 00:00: {night.name}" in result.stderr
    store_verified(tmp_path, day_case("2026-03-02"))  # A cheaper experiment.

    for _ in ("as recorded", "as rebuilt"):
        history.record(tmp_path)
        assert stored(tmp_path, PLAN) == [(1, 1, 1), (1, 2, 2), (2, 1, 2), (2, 2, 1)]
        days = "SELECT hours, runs, load_mwh, cost FROM published_days"
        assert stored(tmp_path, days) == [(24, 2, 720, 4800 + 120 + 240)] * 2
        assert stored(tmp_path, "SELECT starts, run_id FROM stale_plans") == [
            (datetime(2026, 3, 2, 12), night.name)
        ]
        (tmp_path / "history.duckdb").unlink()
    assert latest_run(tmp_path, "river", datetime(2026, 3, 2)) == replan
    assert latest_run(tmp_path, "river", datetime(2026, 3, 3)) == night

    assert [published.number for published in hydro.publish(night)] == [3]
    assert [power for *_, power in stored(tmp_path, PLAN)] == [1] * 4
    assert stored(tmp_path, "FROM stale_plans") == []
    assert stored(tmp_path, "SELECT column_name FROM (DESCRIBE published_schedule)") == stored(
        tmp_path, "SELECT column_name FROM (DESCRIBE best_schedule)"
    )
    store_verified(tmp_path, day_case("2026-03-03"))
    with pytest.raises(hydro.InputError, match="no plan in force just before 2026-03-04 00:00"):
        latest_run(tmp_path, "river", datetime(2026, 3, 4))


def test_a_day_counts_only_what_is_in_force_of_each_run(tmp_path):
    """Three hours of the grid's first period give way to a run without misses, at 200 an hour."""
    judge(whole := write_run(grid_run(), tmp_path))
    part = day_case(name="grid", start="2026-03-01T09:00:00", step_minutes=90)
    hydro.publish(whole, store_verified(tmp_path, part))
    columns = "day, hours, pump_mwh, renewable_mwh, unserved_mwh, cost, penalty_cost, misses"
    assert stored(tmp_path, f"SELECT {columns} FROM published_days") == [
        (date(2026, 3, 1), 24, 63, 126, 42, 0.75 * 1879 + 600 + 1872, 0.75 * 2400 + 2400, 2)
    ]


def test_only_a_verified_run_with_a_day_is_published(tmp_path):
    good, edited = store_verified(tmp_path), store_verified(tmp_path)
    edit(edited / "hydro.csv", "50.0", "51.0")
    refused = {
        write_run(make_run(), tmp_path): "never verified",
        edited: "edited since",
        store_verified(tmp_path, dear_mw=-1): "breaks the rule thermal_power_min",
        write_run(failed_run(), tmp_path): "found no schedule",
        store_verified(tmp_path, day_case(None)): "has no day",
        shutil.copytree(good, tmp_path / "copy"): "has to lie in a store",
        tmp_path / "nothing": "no such folder",
    }
    result = command("publish", *refused, good, "--quiet")
    assert (result.returncode, result.stdout) == (3, f"{good}\n")
    for reason, line in zip(refused.values(), result.stderr.splitlines(), strict=True):
        assert reason in line
    assert command("publish", good, "--out", tmp_path / "other").returncode == 2
    assert stored(tmp_path, "SELECT run_id FROM publications") == [(good.name,)]
    assert command("run", EXAMPLES / "paper", "--publish", "--out", tmp_path).returncode == 3


def test_nothing_stands_in_for_a_published_run_that_was_edited(tmp_path):
    first, last = store_verified(tmp_path), store_verified(tmp_path, dear_mw=1)
    hydro.publish(first, last)
    edit(last / "run.json", '"seconds": 2.0', '"seconds": 3.0')
    assert judge(last).verified
    assert history.query(tmp_path, PLAN).rows == []
    with pytest.raises(hydro.InputError, match="edited after it was published"):
        latest_run(tmp_path, "river", datetime(2026, 3, 2))

    [record] = tmp_path.glob("published/*2-*.json")
    record.write_text("{")
    with pytest.raises(hydro.InputError, match="restore it, or delete it"):
        latest_run(tmp_path, "river", datetime(2026, 3, 2))
    record.unlink()
    assert history.query(tmp_path, PLAN).rows == [(1, 1, 0), (1, 2, 0)]


def publish_often(run):
    return [published.number for published in hydro.publish(*[run] * 25)]


def test_two_publishers_at_once_lose_nothing(tmp_path):
    runs = [store_verified(tmp_path, dear_mw=mw) for mw in (0, 1)]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        numbers = list(pool.map(publish_often, runs))
    told = sorted((n, run.name) for run, own in zip(runs, numbers, strict=True) for n in own)
    assert [number for number, _ in told] == list(range(1, 51))
    assert stored(tmp_path, "SELECT publication, run_id FROM publications ORDER BY 1") == told
    assert stored(tmp_path, "SELECT DISTINCT run_id FROM published_schedule") == [(told[-1][1],)]
