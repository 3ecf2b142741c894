"""A real Dask scheduler and two workers, each a process of its own, on loopback."""

import json
import os
import signal
import socket
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import hydro
from tests.command import command
from tests.support import EXAMPLES, HYDRO
from tests.support import hydro as run_hydro

PAPER = EXAMPLES / "paper"
DASK = HYDRO.with_name("dask")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
TRIALS = 12


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers' processes, which work in a folder of their own."""
    remote = tmp_path / "remote"
    remote.mkdir()
    with ExitStack() as stack:

        def start(*arguments):
            process = subprocess.Popen(
                [DASK, *arguments, *LOOPBACK], cwd=remote, stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        notice = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", notice)
        while not (notice.exists() and notice.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.1)
        address = json.loads(notice.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        yield address, scheduler, workers
    assert not list(remote.rglob("*.csv"))


def start_solving(address, out):
    arguments = [
        "solve",
        PAPER,
        "-m",
        "dynamic",
        "--trials",
        TRIALS,
        "--scheduler",
        address,
        "--out",
        out,
    ]
    return subprocess.Popen(
        [HYDRO, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def test_a_cluster_that_loses_a_worker_gives_the_local_schedules(cluster, tmp_path):
    address, _, workers = cluster
    with start_solving(address, tmp_path / "cluster") as client:
        paths = [client.stdout.readline() for _ in range(3)]
        workers[0].kill()
        paths += client.stdout.readlines()
    assert client.returncode == 0
    local = hydro.solve(PAPER, method="dynamic", trials=TRIALS, out=tmp_path / "local")
    remote = [Path(path.strip(), "hydro.csv").read_text() for path in paths]
    assert remote == [(run.path / "hydro.csv").read_text() for run in local]


def test_a_scheduler_that_is_lost_midway_is_exit_6(cluster, tmp_path):
    address, scheduler, _ = cluster
    with start_solving(address, tmp_path) as client:
        first = client.stdout.readline()
        scheduler.kill()
        errors = client.communicate()[1]
    assert client.returncode == 6
    assert "was lost" in errors
    assert "Traceback" not in errors
    assert hydro.verify(first.strip(), out=tmp_path)[0].verified


def test_a_cluster_that_stops_serving_is_exit_6_and_the_finished_runs_are_kept(
    cluster, tmp_path, monkeypatch
):
    address, scheduler, workers = cluster

    def solve(mishap):
        """What is said, and the runs that are stored, if this happens after the first run."""
        out = tmp_path / mishap.__name__
        with monkeypatch.context() as patch:
            patch.setattr("hydro.cli.outcomes.emit_run", lambda *_, **__: mishap(patch))
            arguments = ["-m", "dynamic", "--generations", 100, "--trials", 1000, "--out", out]
            done = command("solve", PAPER, "--scheduler", address, *arguments)
        assert done.returncode == 6
        assert all(verdict.verified for verdict in hydro.verify(*out.glob("runs/*"), out=out))
        assert int(command("sql", "SELECT count(*) FROM runs", "--out", out).stdout.split()[-1]) > 0
        return done.stderr

    def upgrade(patch):
        patch.setattr(hydro, "__version__", "99.0")

    def freeze(patch):
        patch.setattr("hydro.solver.running.cluster.SILENT_SECONDS", 1)
        scheduler.send_signal(signal.SIGSTOP)
        # Until it has stopped. A second run may come back first, so the news is left for that too.
        os.waitid(os.P_PID, scheduler.pid, os.WSTOPPED | os.WNOWAIT)

    def lose_workers(patch):
        patch.setattr("hydro.solver.running.cluster.WORKER_SECONDS", 1)
        for worker in workers:
            worker.kill()

    assert f"has a worker with hydro {hydro.__version__}; install hydro 99.0" in solve(upgrade)
    assert "has not answered for 1 s" in solve(freeze)
    scheduler.send_signal(signal.SIGCONT)
    assert "has had no worker for 1 s" in solve(lose_workers)


def test_a_scheduler_that_does_not_answer_is_exit_6(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        done = run_hydro("solve", PAPER, "--scheduler", address, "--out", tmp_path)
    assert (done.returncode, done.stdout) == (6, "")
    assert f"{address} does not answer" in done.stderr
    assert "Traceback" not in done.stderr
