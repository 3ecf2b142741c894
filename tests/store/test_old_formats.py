"""A store of each format still opens. See tests/fixtures/README.md."""

import tarfile
from datetime import datetime

import duckdb
import pytest

import hydro
from hydro.store import history
from hydro.store.folders import read_case, read_run
from hydro.store.lookup import latest_run
from tests.command import command
from tests.store.runs import analyst, store_verified, stored
from tests.support import EXAMPLES, ROOT

OUTCOMES = "SELECT case_name, status, verified, count(*) FROM runs GROUP BY ALL ORDER BY ALL"
STORED = [
    ("month", "solved", True, 4),
    ("operator-day", "solved", True, 1),
    ("overload", "infeasible", None, 1),
    ("paper", "solved", False, 1),
    ("paper", "solved", None, 1),
]


def unpacked(version, folder):
    with tarfile.open(ROOT / "tests" / "fixtures" / f"store-format-{version}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "store"


@pytest.fixture
def out(tmp_path):
    return unpacked(1, tmp_path)


def test_its_history_opens_and_grows(out, caplog):
    store_verified(out)
    assert history.query(out, OUTCOMES).rows == [*STORED, ("river", "solved", True, 1)]
    assert not caplog.text


def test_the_migration_only_adds(out, caplog):
    with duckdb.connect(out / "history.duckdb") as connection:
        connection.execute("CREATE TABLE mine AS SELECT 7 AS kept")
    names = [name for (name,) in stored(out, "SHOW TABLES")]

    def read(name):
        return stored(out, f"DESCRIBE {name}"), stored(out, f"FROM {name} ORDER BY ALL")

    before = {name: read(name) for name in names}
    # The migration reads the runs again, so what is new is filled in for them too.
    unexplained = """
        SELECT abs(sum(period_cost) - cost) + penalty_cost
        FROM best_runs JOIN system_schedule USING (run_id) GROUP BY run_id, cost, penalty_cost"""
    assert history.query(out, unexplained).rows == [(pytest.approx(0, abs=1e-6),)] * 3
    for name, (columns, rows) in before.items():
        new_columns, new_rows = read(name)
        assert new_columns[: len(columns)] == columns
        assert [row[: len(columns)] for row in new_rows] == rows
    assert not [*out.glob("*.damaged-*"), *caplog.records]


def test_it_answers_while_someone_holds_it(out):
    with analyst(out):
        assert history.query(out, "SELECT count(*) FROM misses").rows == [(0,)]


def test_its_runs_pair_with_new_ones(out):
    assert command("run", EXAMPLES / "month", "--generations", 1, "--out", out).returncode == 0
    assert "memetic beat static on 1 of 1 day" in command("compare", "--out", out).stdout


def test_its_history_can_be_rebuilt(out):
    (out / "history.duckdb").unlink()
    assert history.query(out, OUTCOMES).rows == STORED
    assert history.query(out, "SELECT rule, value FROM violations").rows == [("cost", 900_000)]


def test_its_cases_and_runs_are_still_of_use(out):
    assert {read_case(case).name for case in out.glob("cases/*")} == {"month", "operator-day"}
    assert read_run(latest_run(out, "month", datetime(2026, 3, 3))).record.day == "2026-03-02"
    assert [v.verified for v in hydro.verify(*out.glob("runs/*-dynamic-*"), out=out)] == [True] * 3


@pytest.mark.parametrize("rebuilt", [False, True])
def test_format_2_opens_with_its_plan_in_force(tmp_path, rebuilt):
    out = unpacked(2, tmp_path)
    if rebuilt:
        (out / "history.duckdb").unlink()
    assert history.query(out, "SELECT hours FROM published_days").rows == [(24,)] * 3
    assert [v.verified for v in hydro.verify(*out.glob("runs/*"), out=out)] == [True] * 5


def test_the_migration_of_format_2_only_adds(tmp_path, caplog):
    out = unpacked(2, tmp_path)

    def read(name):
        return stored(out, f"DESCRIBE {name}"), stored(out, f"FROM {name} ORDER BY ALL")

    before = {name: read(name) for (name,) in stored(out, "SHOW TABLES")}
    assert history.query(out, "SELECT battery_mwh FROM published_days").rows == [(0,)] * 3
    assert stored(out, "FROM bookkeeping.format") == [(3,)]
    assert stored(out, "SELECT count(*) FROM battery_schedule") == [(0,)]
    for name, (columns, rows) in before.items():
        new_columns, new_rows = read(name)
        assert new_columns[: len(columns)] == columns
        assert len(new_rows) == len(rows)
        for row, new_row in zip(rows, new_rows, strict=True):
            # Sums are made anew, and so in another order.
            same = [pytest.approx(cell) if isinstance(cell, float) else cell for cell in row]
            assert list(new_row[: len(columns)]) == same
    assert not [*out.glob("*.damaged-*"), *caplog.records]


def test_runs_of_format_2_keep_their_verdicts_and_have_reports(tmp_path):
    runs = list(unpacked(2, tmp_path).glob("runs/*"))
    assert not any("battery_mw" in (run / "system.csv").read_text() for run in runs)
    for page in hydro.report(*runs):
        assert "Verified" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("rebuilt", [False, True])
def test_format_3_opens_with_its_battery_and_its_replan(tmp_path, rebuilt):
    out = unpacked(3, tmp_path)
    if rebuilt:
        (out / "history.duckdb").unlink()
    in_force = "SELECT count(energy_mwh) FROM published_schedule WHERE kind = 'battery'"
    assert history.query(out, in_force).rows == [(48,)]
    assert history.query(out, "SELECT count(*) FROM battery_schedule").rows == [
        (24 + 24 + 10 + 24,)
    ]
    assert history.query(out, "SELECT DISTINCT rule FROM misses").rows == [("replan",)]
    counts = "SELECT (FROM bids SELECT count(*)), (FROM valuation_plants SELECT count(*)), count(*)"
    assert history.query(out, f"{counts} FROM maintenance_schedule").rows == [(1, 3 * 3, 2)]
    folders = [*out.glob("runs/*"), *out.glob("bids/*"), *out.glob("values/*")]
    assert [v.verified for v in hydro.verify(*folders, out=out)] == [True] * 7
    assert len(hydro.report(*folders)) == 7
    assert not list(out.glob("*.damaged-*"))
