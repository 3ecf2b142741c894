"""A store of each earlier format still opens. See tests/fixtures/README.md."""

import tarfile
from datetime import datetime

import pytest

import hydro
from hydro.store import history
from hydro.store.folders import read_case, read_run
from hydro.store.lookup import latest_run
from tests.store.runs import store_verified
from tests.support import ROOT

OUTCOMES = "SELECT case_name, status, verified, count(*) FROM runs GROUP BY ALL ORDER BY ALL"
STORED = [
    ("month", "solved", True, 4),
    ("operator-day", "solved", True, 1),
    ("overload", "infeasible", None, 1),
    ("paper", "solved", False, 1),
    ("paper", "solved", None, 1),
]


@pytest.fixture
def out(tmp_path):
    with tarfile.open(ROOT / "tests" / "fixtures" / "store-format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "store"


def test_its_history_opens_and_grows(out, caplog):
    store_verified(out)
    assert history.query(out, OUTCOMES).rows == [*STORED, ("river", "solved", True, 1)]
    assert not caplog.text


def test_its_history_can_be_rebuilt(out):
    (out / "history.duckdb").unlink()
    assert history.query(out, OUTCOMES).rows == STORED
    assert history.query(out, "SELECT rule, value FROM violations").rows == [("cost", 900_000)]


def test_its_cases_and_runs_are_still_of_use(out):
    assert {read_case(case).name for case in out.glob("cases/*")} == {"month", "operator-day"}
    assert read_run(latest_run(out, "month", datetime(2026, 3, 3))).record.day == "2026-03-02"
    assert [v.verified for v in hydro.verify(*out.glob("runs/*-dynamic-*"), out=out)] == [True] * 3
