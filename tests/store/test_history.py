"""The history follows the run folders, whatever happens to either."""

import multiprocessing
import os
import shutil
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from pathlib import Path

import duckdb
import pytest

from hydro import InputError
from hydro.stages.verify import judge
from hydro.store import history, layout, stamps
from hydro.store.folders import write_case, write_run
from tests.command import command
from tests.store.runs import (
    analyst,
    contents,
    day_case,
    edit,
    failed_run,
    grid_run,
    make_run,
    store_verified,
    stored,
)

VERDICTS = "SELECT verified, (SELECT count(*) FROM hydro_schedule) FROM runs ORDER BY created_at"


@pytest.fixture
def run(tmp_path):
    """One verified run, recorded."""
    path = store_verified(tmp_path)
    history.record(tmp_path)
    return path


def asked(out, sql=VERDICTS):
    return history.query(out, sql).rows


def test_inputs_stand_beside_the_schedule(tmp_path):
    limits = [
        {"name": "H", "field": "volume_max", "first": 2, "last": 2, "value": 60},
        {"name": "dear", "field": "power_max_mw", "first": 1, "last": 1, "value": 7},
    ]
    case = day_case(
        limits=limits,
        market=[{"price": 3}, {"price": 4}],
        timezone="Asia/Seoul",
        start="2026-03-01T00:00:00+09:00",
    )
    store_verified(tmp_path, case)
    assert asked(tmp_path, "SELECT time, inflow, volume_max FROM hydro_schedule") == [
        (datetime(2026, 3, 1, 0), 5, 100),
        (datetime(2026, 3, 1, 12), 5, 60),
    ]
    assert asked(tmp_path, "SELECT period, unit FROM thermal_schedule WHERE power_max_mw = 7") == [
        (1, "dear")
    ]
    assert asked(tmp_path, "SELECT load_mw, price FROM system_schedule") == [(30, 3), (30, 4)]


def test_every_file_of_a_run_has_its_table(tmp_path):
    assert judge(write_run(grid_run(), tmp_path)).violations == ()
    write_run(failed_run(diagnosis={"advice": ["rain"]}), tmp_path)
    history.record(tmp_path)
    expected = {
        "turbine, plant, cost, discharge_max FROM turbine_schedule": ("G", "H", 0, 10),
        "pump, plant, power_mw, discharge_min FROM pump_schedule": ("P", "H", 3, 1),
        "canal, flow, flow_max FROM canal_schedule": ("C", 1, 2),
        "source, curtailed_mw, available_mw FROM renewable_schedule": ("W", 3, 9),
        "line, from_bus, flow_mw, limit_mw FROM line_schedule": ("L", "A", 13, 13),
        "max(time), sum(unserved_mw) FROM bus_schedule": (datetime(2026, 3, 1, 12), 2),
        "level FROM hydro_schedule": (250,),
        "pump_mw, period_cost FROM system_schedule": (3, 1872),
        "cost FROM misses": (2400,),
        "list(kind ORDER BY power_mw), sum(power_mw) FROM best_schedule": (
            ["pump", "source", "plant", "unit"],
            28,
        ),
    }
    for query, row in expected.items():
        assert stored(tmp_path, f"SELECT {query} WHERE period = 2") == [row]
    assert stored(
        tmp_path, "SELECT penalty_cost, diagnosis ->> '$.advice[0]' FROM runs ORDER BY 1"
    ) == [
        (4800, None),
        (None, "rain"),
    ]


def test_everything_has_a_comment(run, tmp_path):
    for kind in ("tables", "views", "columns"):
        described = stored(tmp_path, f"SELECT comment FROM duckdb_{kind}() WHERE NOT internal")
        assert described
        assert all(comment for (comment,) in described)


def test_the_file_is_in_the_format_of_duckdb_1_2(run, tmp_path):
    [(tags,)] = stored(
        tmp_path, "SELECT tags FROM duckdb_databases() WHERE database_name = 'history'"
    )
    assert tags["storage_version"].startswith("v1.2.0")


def test_the_views_hold_verified_runs_only(tmp_path):
    store_verified(tmp_path, day_case(load=20))  # Cheapest, but on inputs that were then revised.
    best = store_verified(tmp_path, dear_mw=1, method="dynamic")
    store_verified(tmp_path, dear_mw=3, method="dynamic")
    store_verified(tmp_path, dear_mw=-1, method="dynamic")
    write_run(make_run(method="dynamic"), tmp_path)
    write_run(failed_run(day_case("2026-03-02")), tmp_path)
    assert asked(
        tmp_path, "SELECT * EXCLUDE (case_name, day) FROM daily_comparison ORDER BY 1"
    ) == [
        ("dynamic", 2, 5040, 5280, 0.25, 2, 1),
        ("static", 1, 2400, 2400, 0.25, 2, 1),
    ]
    assert asked(tmp_path, "SELECT run_id FROM best_runs") == [(best.name,)]
    outputs = asked(tmp_path, "SELECT name, power_mw FROM best_schedule WHERE period = 2")
    assert dict(outputs) == {"H": 10, "cheap": 19, "dear": 1}


def test_recording_looks_only_at_what_is_new(run, tmp_path, monkeypatch):
    looked_at, stamp = [], stamps._stamp
    monkeypatch.setattr(stamps, "_stamp", lambda path: looked_at.append(Path(path)) or stamp(path))
    new = store_verified(tmp_path)
    history.record(tmp_path)
    assert looked_at == [new]
    assert stored(tmp_path, VERDICTS) == [(True, 4)] * 2
    assert not layout.pending(tmp_path)


def test_a_change_under_way_is_not_missed(run, tmp_path):
    with layout.changing(tmp_path, run.name):
        history.record(tmp_path)
        (run / "verdict.json").unlink()
    history.record(tmp_path)
    assert stored(tmp_path, VERDICTS) == [(None, 2)]


def test_an_edited_run_no_longer_counts_even_if_size_and_time_are_kept(run, tmp_path):
    before = (run / "hydro.csv").stat()
    edit(run / "hydro.csv", "50.0", "51.0")
    os.utime(run / "hydro.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert asked(tmp_path) == [(None, 2)]
    assert stored(tmp_path, "SELECT max(volume) FROM hydro_schedule") == [(51,)]


def test_runs_removed_added_or_copied_by_hand(run, tmp_path, caplog):
    added = shutil.move(store_verified(tmp_path / "other"), tmp_path / "runs")
    shutil.copytree(added, tmp_path / "runs" / "copy")
    shutil.rmtree(run)
    assert asked(tmp_path, "SELECT DISTINCT run_id FROM hydro_schedule") == [(Path(added).name,)]
    assert asked(tmp_path) == [(True, 2)]
    assert caplog.text.count("not named after its run_id") == 1


def test_a_damaged_run_does_not_keep_the_others_out(run, tmp_path, caplog):
    store_verified(tmp_path)
    (run / "thermal.csv").rename(tmp_path / "kept")
    assert asked(tmp_path) == [(None, 2), (True, 2)]
    assert "thermal.csv: no such file" in caplog.text
    (tmp_path / "kept").rename(run / "thermal.csv")
    assert asked(tmp_path) == [(True, 4)] * 2


def test_a_deleted_history_is_rebuilt_with_its_verdicts(run, tmp_path):
    store_verified(tmp_path, dear_mw=-1)
    history.record(tmp_path)
    (tmp_path / "history.duckdb").unlink()
    history.record(tmp_path)
    assert stored(tmp_path, VERDICTS) == [(True, 4), (False, 4)]
    assert stored(tmp_path, "SELECT count(*) FROM violations") == [(2,)]


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:9000], lambda b: b[:13000] + bytes(len(b) - 13000)],
    ids=["empty", "cut short", "overwritten"],
)
@pytest.mark.parametrize("meet", [history.record, asked])
def test_a_damaged_history_is_set_aside_and_rebuilt(run, tmp_path, caplog, damage, meet):
    path = tmp_path / "history.duckdb"
    path.write_bytes(damaged := damage(path.read_bytes()))
    store_verified(tmp_path)
    meet(tmp_path)
    assert stored(tmp_path, VERDICTS) == [(True, 4)] * 2
    [aside] = tmp_path.glob("history.duckdb.damaged-*")
    assert aside.read_bytes() == damaged
    assert aside.name in caplog.text


def test_a_dropped_table_comes_back(run, tmp_path):
    with duckdb.connect(tmp_path / "history.duckdb") as connection:
        connection.execute("DROP TABLE hydro_schedule")
    assert asked(tmp_path) == [(True, 2)]


@pytest.mark.parametrize("read_only", [True, False])
def test_a_held_history_delays_recording_but_not_answers(run, tmp_path, caplog, read_only):
    with analyst(tmp_path, read_only=read_only):
        store_verified(tmp_path)
        history.record(tmp_path)
        assert "someone has it open" in caplog.text
        assert asked(tmp_path) == [(True, 4)] * 2
    assert stored(tmp_path, VERDICTS) == [(True, 2)]
    history.record(tmp_path)
    assert stored(tmp_path, VERDICTS) == [(True, 4)] * 2


def test_a_history_held_by_the_caller_itself_is_a_warning_too(run, tmp_path, caplog):
    with duckdb.connect(tmp_path / "history.duckdb"):
        store_verified(tmp_path)
        history.record(tmp_path)
    assert "someone has it open" in caplog.text


def test_a_newer_store_is_refused_untouched(run, tmp_path):
    edit(tmp_path / "store.json", "3", "4")
    (run / "verdict.json").unlink()
    before = contents(tmp_path)
    for arguments in (["sql", "FROM runs"], ["compare"], ["verify", run]):
        result = command(*arguments, "--out", tmp_path)
        assert (result.returncode, result.stdout) == (3, "")
        assert "upgrade hydro" in result.stderr
    for write, value in ((write_run, make_run()), (write_case, day_case())):
        with pytest.raises(InputError, match="format 4"):
            write(value, tmp_path)
    assert contents(tmp_path) == before


def test_a_newer_database_is_not_mistaken_for_a_damaged_one(run, tmp_path):
    with duckdb.connect(tmp_path / "history.duckdb") as connection:
        connection.execute(
            "UPDATE bookkeeping.format SET format_version = 4; DROP TABLE violations"
        )
    store_verified(tmp_path)
    before = contents(tmp_path)
    history.record(tmp_path)
    with pytest.raises(InputError, match="format 4"):
        asked(tmp_path)
    assert contents(tmp_path) == before


def write_some(out, writer):
    for number in range(4):
        write_case(day_case(), out)
        store_verified(out, run_id=f"{writer}-{number}")
        history.record(out)


def test_many_processes_write_at_once(tmp_path):
    with ProcessPoolExecutor(3, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(write_some, [tmp_path] * 3, "abc"))
    assert stored(tmp_path, VERDICTS) == [(True, 24)] * 12
