"""Bugs and damaged caches: the work goes on where it can, and exit 1 is never the answer."""

import json
import subprocess
from concurrent.futures import Future

import pytest

from hydro.errors import UnreachableError
from hydro.solver.kernels import compiling
from hydro.solver.running import mishaps, workers
from tests.command import command
from tests.support import EXAMPLES, HYDRO

QUICK = (EXAMPLES / "paper", "-m", "dynamic", "--generations", 5)


class Panic(BaseException):
    """As a library written in Rust raises."""


def raiser(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize("error", [ZeroDivisionError("odd"), EOFError("odd"), Panic("odd")])
def test_a_bug_in_one_trial_is_recorded_and_the_rest_run(error, tmp_path, monkeypatch):
    sound = mishaps.run_trial
    monkeypatch.setattr(
        mishaps,
        "run_trial",
        lambda trial, *rest: (raiser(error) if trial.seed == 1 else sound)(trial, *rest),
    )
    done = command("solve", *QUICK, "--trials", 3, "--json", "--out", tmp_path)
    assert done.returncode == 70
    assert [json.loads(line)["seed"] for line in done.stdout.splitlines()] == [0, 2]
    assert repr(error) in done.stderr
    query = "SELECT seed, message FROM runs WHERE status = 'error'"
    [_, row] = command("sql", query, "--format", "csv", "--out", tmp_path).stdout.splitlines()
    assert row.startswith("1,")
    assert repr(error) in row


@pytest.mark.parametrize("debug", ["", "1"])
@pytest.mark.parametrize("error", [EOFError("odd"), Panic("odd")])
def test_a_bug_outside_a_trial_is_exit_70(error, debug, tmp_path, monkeypatch):
    monkeypatch.setenv("HYDRO_DEBUG", debug)
    monkeypatch.setattr("hydro.stages.solve.open_case", raiser(error))
    done = command("solve", *QUICK, "--out", tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (70, bool(debug))
    assert repr(error) in done.stderr


def test_a_log_that_cannot_be_written_does_not_change_the_exit_code(tmp_path):
    (tmp_path / "log").touch()
    with (tmp_path / "log").open() as read_only:
        done = subprocess.run([HYDRO, "solve", "--trials", "0"], stderr=read_only)
    assert done.returncode == 2


def test_runs_that_finished_behind_a_lost_one_are_kept():
    futures = [Future() for _ in range(4)]
    futures[1].set_result("second")
    futures[3].set_result("fourth")

    def submit(number):
        if number == 3:
            futures[0].set_exception(UnreachableError("lost"))
        return futures[number]

    runs = workers._in_order(submit, range(4), ahead=10)
    assert [next(runs), next(runs)] == ["second", "fourth"]
    with pytest.raises(UnreachableError):
        next(runs)


def doubled(number):
    return 2 * number


DAMAGE = {
    "emptied": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "a hole": lambda data: data[: len(data) // 2] + bytes(16) + data[len(data) // 2 + 16 :],
}


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_kernel_is_compiled_again_and_then_kept(damage, files, tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "_cache_folder", lambda: tmp_path)

    def is_loaded():
        kernel = compiling.kernel(doubled)
        assert kernel(21) == 42
        return bool(kernel.stats.cache_hits)

    assert not is_loaded()
    [path] = tmp_path.rglob(files)
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]
