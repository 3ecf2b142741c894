"""`hydro solve`, `hydro run` and `hydro init`, as a script meets them."""

import json
import os
import pty
import re
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl
import pytest

import hydro
from hydro.solver.running import mishaps
from hydro_schemas.outputs import RUN
from tests.command import command
from tests.support import EXAMPLES, HYDRO
from tests.support import hydro as piped

PAPER = EXAMPLES / "paper"
QUICK = ("-m", "dynamic", "--generations", 5)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HYDRO_OUT", raising=False)


def sql(query):
    return json.loads(command("sql", query, "--format", "json").stdout)


def overloaded():
    case = Path(shutil.copytree(PAPER, "overloaded"))
    pl.read_csv(case / "load.csv").with_columns(load_mw=9000).write_csv(case / "load.csv")
    return case


def test_init_and_run_give_a_verified_run_with_a_report():
    assert command("init", "demo").stdout == "demo\n"
    done = command("run", "demo")
    assert done.returncode == 0
    assert Path(done.stdout.strip(), "report.html").exists()
    assert "cost 925,866.41" in done.stderr
    assert sql("select case_name, verified from runs") == [{"case_name": "demo", "verified": True}]


@pytest.mark.parametrize("arguments", [["taken"], ["new", "--example", "missing"]])
def test_init_overwrites_nothing_and_lists_its_examples(arguments):
    Path("taken").mkdir()
    Path("taken/load.csv").write_text("mine")
    done = command("init", *arguments)
    assert done.returncode == 2
    assert "there already" in done.stderr or "operator-day" in done.stderr
    assert [path.name for path in Path().rglob("*")] == ["taken", "load.csv"]


def test_one_run_per_method_and_trial_with_the_keys_of_run_json():
    done = command(
        "solve", PAPER, *QUICK, "-m", "static", "--trials", 2, "--seed", 7, "--json", "-q"
    )
    runs = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(run["method"], run["seed"]) for run in runs] == [
        ("dynamic", 7),
        ("dynamic", 8),
        ("static", 7),
        ("static", 8),
    ]
    assert list(runs[0]) == ["path", *RUN.columns]
    assert (runs[0]["generations"], runs[0]["evaluations"]) == (5, 100 + 5 * 95)
    assert "cost" not in done.stderr


@pytest.mark.parametrize("workers", [1, 2])
def test_a_failure_is_recorded_prints_no_path_and_lets_the_batch_finish(workers):
    done = command("solve", "--workers", workers, stdin=f"{overloaded()}\n{{oops\n{PAPER}\n")
    assert done.returncode == 4
    assert "No schedule exists" in done.stderr
    assert len(done.stdout.splitlines()) == 1
    assert command("solve", EXAMPLES / "operator-day", "--time-limit", 1e-9).returncode == 5
    statuses = [row["status"] for row in sql("select status from runs order by status")]
    assert statuses == ["infeasible", "not_found", "solved"]


@pytest.mark.parametrize(
    ("arguments", "code", "phrase"),
    [
        (["-m", "annealing"], 2, "memetic, static or dynamic"),
        (["--bits", 8], 2, "--bits has no effect here"),
        (["-m", "static", "--cold"], 2, "--cold has no effect here"),
        (["-m", "static", "--penalty", "harsh"], 2, "fixed or adaptive"),
        (["-m", "static", "--elites", 100], 2, "fewer than the population"),
        (["--time-limit", "nan"], 2, "--time-limit"),
        (["--gap", -1], 2, "--gap"),
        (["--trials", 0], 2, "--trials"),
        (["--seed", -1], 2, "--seed"),
        (["--workers", 2, "--scheduler", "tcp://127.0.0.1:1"], 2, "--workers or --scheduler"),
        (["--population", 10**9], 3, "above the limit"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(arguments, code, phrase):
    done = command("solve", PAPER, *arguments)
    assert (done.returncode, done.stdout) == (code, "")
    assert phrase in done.stderr
    assert not Path("outputs/runs").exists()


def peak(unserved_cost):
    """The paper's case, with 9,000 MW in its first hour."""
    case = Path(shutil.copytree(PAPER, "peak"))
    pl.read_csv(case / "load.csv").with_columns(
        load_mw=pl.when(period=1).then(9000).otherwise("load_mw")
    ).write_csv(case / "load.csv")
    with (case / "case.toml").open("a") as settings:
        settings.write(f"unserved_cost = {unserved_cost}\n")
    return case


@pytest.mark.parametrize(("name", "price"), [("solve", 1000), ("solve", 0), ("run", 1000)])
def test_misses_are_listed_once_even_when_quiet(name, price):
    done = command(name, peak(price), "--quiet")
    assert done.returncode == 0
    assert done.stderr.count("misses limits") == done.stderr.count("  power_balance, period") == 1


def test_in_a_pipe_solve_names_the_misses_and_verify_lists_them():
    solved = piped("solve", peak(1000), "--quiet")
    assert solved.returncode == 0
    assert solved.stderr.endswith(": unserved load. hydro verify says when and how far.\n")
    assert not Path(solved.stdout.strip(), "verdict.json").exists()
    verified = command("verify", "--quiet", stdin=solved.stdout)
    assert (solved.stderr + verified.stderr).count("  power_balance, period 1: unserved") == 1


def test_the_library_does_what_the_commands_do():
    [case] = hydro.ingest(PAPER)
    [run] = hydro.solve(case)
    [verdict] = hydro.verify(run.path)
    assert verdict.verified
    assert run.cost == pytest.approx(925_866.41, abs=0.01)
    assert hydro.report(run.path) == [run.path / "report.html"]
    assert hydro.solve(overloaded())[0].status == "infeasible"


def test_workers_give_the_same_schedules():
    def schedules(**where):
        runs = hydro.solve(PAPER, method=["static", "memetic"], trials=2, generations=20, **where)
        return [(run.path / "hydro.csv").read_text() for run in runs]

    assert schedules(workers=2) == schedules(workers=1) == schedules()


@contextmanager
def terminal():
    """A terminal to write to, and an event that is set once it shows the paper's GA at work."""
    screen, writer = pty.openpty()
    breeding = threading.Event()

    def watch():
        shown = b""
        with suppress(OSError):  # Linux ends a terminal's output with an error.
            while text := os.read(screen, 4096):
                shown += text
                if re.search(rb"generation \d", shown):
                    breeding.set()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield writer, breeding
    finally:
        os.close(writer)
        watcher.join()
        os.close(screen)


def interrupted(*arguments, by=signal.SIGINT):
    """Signal once the first run is out, and the endless search after it shows its progress.

    Workers show none, so with them it comes as soon as the first run is out. It goes to every
    process of the command, as from a terminal or from systemd.
    """
    endless = ["-m", "memetic", "-m", "static", "--generations", "9000000", "--json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "200"}
    with (
        terminal() as (stderr, breeding),
        subprocess.Popen(
            [HYDRO, *arguments, *endless],
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
            env=environment,
            start_new_session=True,
        ) as process,
    ):
        lines = [process.stdout.readline()]
        is_under_way = "--workers" in arguments or breeding.wait(timeout=300)
        os.killpg(process.pid, by)
        lines += process.stdout.readlines()
    assert is_under_way
    return process.returncode, [json.loads(line) for line in lines]


def test_the_first_ctrl_c_keeps_the_best_schedule():
    code, [_, run] = interrupted("solve", PAPER)
    assert (code, run["message"]) == (0, "The search was interrupted.")
    assert hydro.verify(run["path"])[0].verified


def test_after_ctrl_c_workers_begin_no_further_trial():
    code, runs = interrupted("solve", PAPER, "--workers", "2", "--trials", "3")
    assert code == 130
    assert sum(run["method"] == "static" for run in runs) <= 2


def test_sigterm_keeps_the_best_schedule():
    code, [_, run] = interrupted("solve", PAPER, by=signal.SIGTERM)
    assert (code, run["message"]) == (0, "The search was interrupted.")
    assert hydro.verify(run["path"])[0].verified


def test_sigterm_to_every_process_loses_no_worker():
    code, runs = interrupted("solve", PAPER, "--workers", "2", "--trials", "3", by=signal.SIGTERM)
    assert code == 143
    assert {run["status"] for run in runs} == {"solved"}
    assert sum(run["method"] == "static" for run in runs) <= 2


def test_sigterm_ends_a_program_once_its_run_is_stored(tmp_path, monkeypatch):
    sound = mishaps.run_trial

    def terminated(*arguments):
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
        return sound(*arguments)

    monkeypatch.setattr(mishaps, "run_trial", terminated)
    with pytest.raises(SystemExit, match="143"):
        hydro.solve(PAPER, method="static", out=tmp_path)
    assert hydro.verify(*tmp_path.glob("runs/*"), out=tmp_path)[0].verified
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_the_gap_may_be_given_in_money_and_is_told_in_money():
    done = command("solve", EXAMPLES / "valve-zones", "--abs-gap", 50_000, "--json")
    run = json.loads(done.stdout)
    money = run["objective"] - run["lower_bound"]
    assert (run["settings"]["abs_gap"], run["message"]) == (50_000, "The search reached the gap.")
    assert 100 < money <= 50_000
    assert f"proven gap {money:,.2f} ({run['gap']:.4%})" in done.stderr
    assert "abs_gap" not in hydro.solve(PAPER)[0].settings
    assert command("solve", PAPER, "--abs-gap", -1).returncode == 2


def test_after_ctrl_c_no_further_day_is_chained():
    month = EXAMPLES / "month"
    assert command("run", month, "--day", "2026-03-01").returncode == 0
    code, runs = interrupted(
        "run", month, "--day", "2026-03-02", "--days", "3", "--after", "latest"
    )
    assert (code, {run["day"] for run in runs}) == (130, {"2026-03-02"})


def loaded_by(*arguments):
    script = "import sys, atexit; atexit.register(lambda: print(*sys.modules))\n"
    script += "from hydro.cli.app import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


def test_each_stage_loads_only_what_it_uses():
    [run] = hydro.solve(*hydro.ingest(PAPER))
    assert not loaded_by("--help") & {"numpy", "polars", "pandera", "numba", "duckdb"}
    assert not loaded_by("ingest", PAPER) & {"numba", "duckdb", "clarabel"}
    assert not loaded_by("solve", run.path) & {"pandera", "distributed", "jinja2"}
    assert not loaded_by("verify", run.path) & {"pandera", "numba", "clarabel"}
    assert not loaded_by("report", run.path) & {"pandera", "numba", "clarabel"}


@pytest.mark.parametrize(
    "locale",
    [
        {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
        {"PYTHONIOENCODING": "cp1252"},
    ],
    ids=["ascii", "windows-pipe"],
)
def test_names_in_any_script_pass_through_any_locale(locale):
    case = Path(shutil.copytree(PAPER, "korean"))
    with (case / "case.toml").open("a", encoding="utf-8") as settings:
        settings.write('name = "소양강"\n')
    query = "SELECT case_name FROM runs WHERE case_name = '소양강'"
    for arguments in (["run", case, "--json", *map(str, QUICK)], ["sql", query]):
        done = subprocess.run([HYDRO, *arguments], env=os.environ | locale, capture_output=True)
        assert (done.returncode, "소양강" in done.stdout.decode()) == (0, True)
