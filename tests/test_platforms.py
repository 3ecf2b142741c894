"""Links, signals and threads; and what Windows does otherwise, as far as a mock can show it."""

import errno
import io
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import Future
from pathlib import Path
from types import SimpleNamespace

import duckdb
import highspy
import pytest
import typer.core

import hydro
from hydro.cli import app, streams
from hydro.reporting import template_cache
from hydro.solver.kernels import compiling
from hydro.solver.running import processes
from hydro.solver.waiting import result_of
from hydro.store import database, history, stamps
from tests.command import command
from tests.ingestion.folders import loaded, series
from tests.reporting.test_template_cache import page


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("HYDRO_OUT", str(tmp_path / "out"))
    source = loaded(tmp_path / "source", series("2026-03-01", 24), 'timezone = "utc"')
    [solved] = hydro.solve(source)
    hydro.verify(solved.path)
    return solved.path


def on_windows(monkeypatch, module):
    """For this module alone, since the libraries would believe it too."""
    monkeypatch.setattr(module, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_an_export_reaches_the_file_behind_a_link_and_keeps_its_permissions(run, tmp_path, link):
    shared = tmp_path / "control-room.csv"
    shared.write_text("old")
    shared.chmod(0o640)
    link(tmp_path / "plan.csv", shared)
    hydro.export(run, to=tmp_path / "plan.csv")
    assert "2026-03-01" in shared.read_text(encoding="utf-8")
    assert shared.samefile(tmp_path / "plan.csv")
    assert shared.stat().st_mode & 0o777 == 0o640


def test_a_link_does_not_lead_an_export_over_a_file_of_a_run(run, tmp_path):
    (tmp_path / "plan.csv").symlink_to(run / "thermal.csv")
    with pytest.raises(hydro.UsageError, match="own files"):
        hydro.export(run, to=tmp_path / "plan.csv")


def test_ctrl_c_is_no_bug_whatever_a_library_makes_of_it(run, monkeypatch):
    def record(_):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise RuntimeError("Query interrupted") from None

    monkeypatch.setattr(history, "record", record)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        done = command("publish", run)
        with pytest.raises(KeyboardInterrupt):
            hydro.publish(run)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert done.returncode == 130
    assert "bug" not in done.stderr


@pytest.mark.parametrize(
    ("option", "code"),
    [
        ("FILENAME_PATTERN '../out/x'", 2),
        ("\"filename_pattern\" ('..' || chr(47) || 'out' || chr(47) || 'x')", 2),
        ("FILENAME_PATTERN E'..\\x2fout\\x2fx'", 2),
        ("FILE_EXTENSION '/../../out/x'", 2),
        ("FILENAME_PATTERN 'runs_{i}'", 0),
    ],
)
def test_a_pattern_does_not_lead_a_copy_into_the_store(run, tmp_path, option, code):
    query = f"COPY runs TO '{tmp_path}/parts' (FORMAT csv, PER_THREAD_OUTPUT, {option})"
    assert command("sql", query).returncode == code
    assert not list((tmp_path / "out").glob("x*"))


def test_solve_warns_of_misses_and_leaves_highs_to_its_caller(tmp_path, caplog):
    source = loaded(tmp_path / "source", "period,load_mw\n1,5010\n", "unserved_cost = 100")
    statuses = []

    def solve_with(threads):
        engine = highspy.Highs()
        engine.setOptionValue("output_flag", False)
        engine.setOptionValue("threads", threads)
        engine.addVar(0, 1)
        statuses.append(engine.run())

    # Whichever engine this case needs, the thread is left as a solve of ours would leave it.
    highspy.Highs.resetGlobalScheduler(True)
    solve_with(1)
    hydro.solve(source, out=tmp_path / "out")
    solve_with(2)
    highspy.Highs.resetGlobalScheduler(True)
    assert statuses == [highspy.HighsStatus.kOk] * 2
    assert "unserved load, 10 MW" in caplog.text


def test_the_package_runs_as_a_module():
    done = subprocess.run([sys.executable, "-m", "hydro", "--help"], capture_output=True, text=True)
    assert done.stdout.startswith("Usage: hydro")


def test_a_read_only_folder_never_gets_to_tempfile(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(template_cache, "FOLDER", tmp_path)
    monkeypatch.setattr(Path, "touch", refuse)
    for name in ("TemporaryFile", "NamedTemporaryFile"):
        monkeypatch.setattr(tempfile, name, lambda **_: pytest.fail("This would never end."))
    assert page() == "Plant &lt;A&gt;"
    assert compiling._cache_folder.__wrapped__() is None


def test_no_wait_for_a_result_is_without_an_end(monkeypatch):
    future, timeouts, wait = Future(), [], threading.Condition.wait

    def timed(condition, timeout=None):
        timeouts.append(timeout)
        if len(timeouts) == 2:
            future.set_result("done")
        return wait(condition, 0)

    monkeypatch.setattr(threading.Condition, "wait", timed)
    monkeypatch.setattr(threading.Event, "set", lambda _: None)
    assert result_of(future) == "done"
    assert max(timeouts) < 1


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    on_windows(monkeypatch, processes)
    monkeypatch.setattr(processes, "usable_cores", lambda: 128)
    assert processes.worker_count(100) == 61


def test_a_zone_that_windows_stored_in_lower_case_is_read(run, tmp_path):
    hydro.publish(run)
    [file] = (tmp_path / "out/published").iterdir()
    assert json.loads(file.read_text())["timezone"] == "UTC"
    file.write_text(file.read_text().replace('"UTC"', '"utc"'))
    assert hydro.export(day="2026-03-01", to=tmp_path / "plan.csv").exists()


@pytest.mark.parametrize(("filename", "code"), [(None, 0), ("a?.csv", 6)])
def test_a_closed_pipe_is_an_invalid_argument_on_windows(monkeypatch, filename, code):
    def write(**_):
        raise OSError(errno.EINVAL, "Invalid argument", filename)

    on_windows(monkeypatch, app)
    monkeypatch.setattr(app, "app", write)
    monkeypatch.setattr(app, "feeds_a_pipe", lambda: True)
    monkeypatch.setattr(app, "_discard", lambda _: None)
    assert command("schema").returncode == code


@pytest.mark.parametrize(
    "words", ["Sharing violation", "Zugriff verweigert.\nFile is already open in"]
)
def test_a_held_history_is_called_so_on_windows(run, monkeypatch, caplog, words):
    opened = Path.open

    def denied(path, *arguments, **options):
        if path.name == "history.duckdb":
            raise PermissionError(errno.EACCES, "Permission denied")
        return opened(path, *arguments, **options)

    def held(*_, **__):
        raise duckdb.IOException(f"IO Error: Cannot open file: {words}")

    monkeypatch.setattr(Path, "open", denied)
    monkeypatch.setattr(database.duckdb, "connect", held)
    hydro.publish(run)
    assert "someone has it open" in caplog.text


def test_sql_is_not_expanded_on_windows_and_paths_are(run, monkeypatch):
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setenv("a", "expanded")
    assert command("sql", "SELECT $$$a$$ AS text", "--format", "csv").stdout.split()[1] == "$a"
    assert command("verify", run.parent / "*").returncode == 0


def test_a_byte_order_mark_on_standard_input_is_no_part_of_it(run, monkeypatch):
    assert command("sql", "-", "--format", "csv", stdin="\ufeffSELECT 7").stdout.split()[1] == "7"
    monkeypatch.setattr(sys, "stdin", io.StringIO('\ufeff{"path": "a"}\r\n'))
    assert list(streams.incoming(None)) == [Path("a")]


def test_an_edit_is_seen_where_ctime_is_the_time_of_creation(tmp_path, monkeypatch):
    on_windows(monkeypatch, stamps)
    unchanged = SimpleNamespace(st_size=1, st_mtime_ns=0, st_ctime_ns=0)
    monkeypatch.setattr(stamps, "os", SimpleNamespace(listdir=os.listdir, stat=lambda _: unchanged))
    (tmp_path / "system.csv").write_text("1")
    before = stamps._stamp(str(tmp_path))
    (tmp_path / "system.csv").write_text("2")
    assert stamps._stamp(str(tmp_path)) != before
