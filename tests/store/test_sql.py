"""`hydro sql`, and the queries of the manual."""

import json
import os
import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from hydro import publish
from hydro.store import history
from hydro.store.folders import write_run
from tests.command import command
from tests.store.runs import contents, day_case, failed_run, store_verified
from tests.support import ROOT, hydro

NAME = "소양강'; DROP TABLE runs; [red]\x1b[0m"
QUERY = "SELECT case_name, day, cost / 7 AS share, verified, message FROM runs"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    store_verified(folder, day_case(name=NAME))
    history.record(folder)
    return folder


def test_csv_and_json_keep_every_digit_and_letter(out):
    as_csv, as_json = (command("sql", QUERY, "--out", out, "--format", f) for f in ("csv", "json"))
    assert (
        as_csv.stdout
        == f"case_name,day,share,verified,message\n{NAME},2026-03-01,{4800 / 7},true,\n"
    )
    assert json.loads(as_json.stdout) == [
        {
            "case_name": NAME,
            "day": "2026-03-01",
            "share": 4800 / 7,
            "verified": True,
            "message": None,
        }
    ]


def test_a_table_lines_up_and_cannot_steer_the_terminal(out):
    query = "SELECT * FROM (VALUES ('소양강', 1.5), ('[red]' || chr(27), 20)) AS t(name, mw)"
    assert command("sql", "-", "--out", out, stdin=query).stdout.splitlines() == [
        "name         mw",
        "---------  ----",
        "소양강      1.5",
        "[red]\\x1b  20.0",
    ]


def test_json_is_valid_whatever_the_types(out):
    query = (
        "SELECT 'nan'::DOUBLE AS a, [DATE '2026-03-01'] AS b, {'c': 1.5} AS c, now() > now() AS d"
    )
    result = command("sql", query, "--out", out, "--format", "json")
    assert json.loads(result.stdout) == [
        {"a": None, "b": ["2026-03-01"], "c": {"c": 1.5}, "d": False}
    ]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("DELETE FROM runs", "read-only"),
        ("SELECT cots FROM runs", "cots"),
        (" ", "empty"),
        ("SELECT error('Corrupt database file')", "Corrupt"),
        ("FROM read_csv('Corrupt database file')", "Corrupt"),
        ("SELECT 1 AS a, 2 AS a", "two columns called a"),
    ],
)
def test_a_bad_query_is_wrong_usage_and_harms_nothing(out, query, message):
    before = (out / "history.duckdb").stat().st_mtime_ns
    result = command("sql", query, "--out", out, "--format", "json")
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert (out / "history.duckdb").stat().st_mtime_ns == before


@pytest.mark.parametrize(
    "query",
    [
        "COPY (SELECT 'é' AS to_) TO '{run}/hydro.csv'",
        "SELECT 1; copy runs(cost) /* to 'x' */ to '{out}/cases/../store.json' (FORMAT csv)",
        "EXPLAIN ANALYZE COPY runs TO ('{out}' || '/new.csv') -- why not",
        "PREPARE p AS COPY runs TO 'file://{run}/run.json'; EXECUTE p",
        "COPY runs TO 'link/store.json'",
        "COPY runs TO '{out}/..' (PARTITION_BY day, OVERWRITE)",
        "EXPORT DATABASE '{out}/runs'",
        "ATTACH IF NOT EXISTS '{out}/other.duckdb' AS other (READ_WRITE)",
        "SET log_query_path = '{out}/store.json'; SELECT 1",
    ],
)
def test_no_query_changes_the_store(out, tmp_path, monkeypatch, query):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link").symlink_to(out)
    before = contents(out)
    result = command("sql", query.format(out=out, run=next(out.glob("runs/*"))), "--out", out)
    assert result.returncode == 2
    assert "could change the store" in result.stderr
    assert contents(out) == before


@pytest.mark.parametrize("target", ["'a.csv'", "a.csv", '"a.csv"', "('a' || '.csv') (HEADER)"])
def test_a_query_reads_the_store_and_writes_elsewhere(out, tmp_path, monkeypatch, target):
    monkeypatch.chdir(tmp_path)
    rows = f"SELECT max(volume) AS copy, ';' AS attach FROM '{out}/runs/*/hydro.csv'"
    assert command("sql", f"COPY ({rows}) TO {target};", "--out", out).returncode == 0
    assert (tmp_path / "a.csv").read_text() == "copy,attach\n50.0,;\n"


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_a_fresh_run_is_fresh_in_any_zone_and_today_stays_local(tmp_path, zone):
    store_verified(tmp_path, created_at=datetime.now(UTC).isoformat())
    query = (
        "SELECT current_date FROM runs WHERE created_at BETWEEN now() - INTERVAL 1 HOUR AND now()"
    )
    days = {str(datetime.now(ZoneInfo(zone)).date())}
    result = hydro("sql", query, "--out", tmp_path, env=os.environ | {"TZ": zone})
    assert result.stdout.split()[-1] in days | {str(datetime.now(ZoneInfo(zone)).date())}


def test_a_mistyped_folder_is_not_taken_for_an_empty_history(tmp_path):
    result = command("sql", "FROM runs", "--out", tmp_path / "outpts")
    assert result.returncode == 6
    assert "outpts holds no history" in result.stderr
    assert not list(tmp_path.iterdir())


def test_the_queries_of_the_manual(tmp_path):
    publish(store_verified(tmp_path, day_case(name="month", step_minutes=60), dear_mw=1))
    write_run(failed_run(day_case("2026-03-02", name="month"), message="dry"), tmp_path)
    manual = (ROOT / "docs" / "sql.md").read_text(encoding="utf-8")
    queries = re.findall(r"```sql\n(.*?)```", manual, re.DOTALL)
    comments, schedule, misses, missing, energy, water, sizes = (
        history.query(tmp_path, query).rows for query in queries
    )
    assert ("inflow", "DOUBLE", "Natural inflow. [flow_unit]") in comments
    assert [row[2:] for row in schedule] == [(10, 19, 1)] * 2
    assert misses == []
    assert [row[2:] for row in missing] == [("infeasible", None, "dry")]
    assert [row[2] for row in energy] == [(19 * 10 + 20) / 30]
    assert water == [("month", "H", 5, 5, 0, 0, 0)]
    assert sizes == [("month", "static", "30", 1, 0.25, 2)]
