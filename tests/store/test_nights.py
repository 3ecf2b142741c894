"""What can go wrong at night, through the commands that cron would run."""

from datetime import date, datetime
from pathlib import Path

import pytest

from benchmarks.kills import kills
from hydro import InputError
from hydro.store import history
from hydro.store.folders import write_case
from hydro.store.lookup import latest_run
from tests.command import command
from tests.store.runs import analyst, day_case, store_verified, stored


@pytest.fixture
def tonight(tmp_path):
    """Run 2 March, in a store that holds the day before."""
    store_verified(tmp_path)
    history.record(tmp_path)

    def run(**changes):
        case = write_case(day_case("2026-03-02", **changes), tmp_path)
        return command("run", case, "-m", "dynamic", "--generations", 20, "--out", tmp_path)

    return run


def test_an_analyst_who_holds_the_history_does_not_fail_the_night(tonight, tmp_path):
    with analyst(tmp_path):
        result = tonight()
    assert result.returncode == 0
    assert "someone has it open" in result.stderr
    run = Path(result.stdout.strip())
    assert (run.name,) not in stored(tmp_path, "SELECT run_id FROM runs")
    assert command("ingest", run, "--out", tmp_path).returncode == 0
    assert (run.name,) in stored(tmp_path, "SELECT run_id FROM runs WHERE verified")


def test_after_a_failed_night_nothing_offers_yesterdays_schedule(tonight, tmp_path):
    result = tonight(load=999)
    assert (result.returncode, result.stdout) == (4, "")
    assert stored(tmp_path, "SELECT status FROM runs WHERE day = '2026-03-02'") == [("infeasible",)]
    for view in ("best_runs", "best_schedule", "daily_comparison"):
        assert stored(tmp_path, f"SELECT DISTINCT day FROM {view}") == [(date(2026, 3, 1),)]
    with pytest.raises(InputError, match="no verified run"):
        latest_run(tmp_path, "river", datetime(2026, 3, 3))


def test_a_few_kills(tmp_path):
    assert list(kills(3, tmp_path, ("solve", "verify", "publish"))) == [
        ("solve", []),
        ("verify", []),
        ("publish", []),
    ]
