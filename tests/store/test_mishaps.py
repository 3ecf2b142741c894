"""Kills, full disks and closed pipes leave the store whole."""

import errno
import fcntl
import os
import resource
import shutil
import subprocess
import sys
from itertools import count

import pytest

from hydro import UnreachableError
from hydro.store import history, layout
from hydro.store.atomic import write_file
from hydro.store.folders import read_run, write_run
from hydro.store.verdicts import read_verdict
from tests.store.runs import make_run, store_verified, stored
from tests.support import EXAMPLES, HYDRO, hydro


def assert_whole(out):
    """Each run can be read, and mere recording brings the history level with the folders."""
    runs = [out / "runs" / run_id for run_id in layout.run_ids(out)]
    history.record(out)
    assert dict(stored(out, "SELECT run_id, verified FROM runs")) == {
        read_run(run).record.run_id: read_verdict(run) and True for run in runs
    }


@pytest.fixture
def out(tmp_path):
    store_verified(tmp_path / "out")
    history.record(tmp_path / "out")
    return tmp_path / "out"


def test_the_store_is_whole_at_every_step_of_a_write(out, tmp_path, monkeypatch):
    """A copy made between two steps is what a kill there would leave."""
    copies = []
    with monkeypatch.context() as patch:
        patch.setattr(
            os, "fsync", lambda _: copies.append(shutil.copytree(out, tmp_path / str(len(copies))))
        )
        store_verified(out)
    assert {len(layout.run_ids(copy)) for copy in copies} == {1, 2}
    for copy in copies:
        assert_whole(copy)


def test_what_a_killed_writer_left_is_cleared_once_it_is_old(out):
    old, recent = out / ".drafts" / "old", out / ".drafts" / "recent"
    note = out / ".pending" / "lost.0.open"
    old.mkdir()
    recent.mkdir()
    note.touch()
    for path in (old, note):
        os.utime(path, (0, 0))
    history.record(out)
    assert [path.exists() for path in (old, note, recent)] == [False, False, True]


@pytest.mark.parametrize("writes", [0, 3, 6, 8])
def test_a_disk_that_fills_midway(out, monkeypatch, writes):
    calls = count()

    def fsync(_):
        if next(calls) >= writes:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(UnreachableError, match="cannot be written: No space left"):
            store_verified(out)
    assert not [*out.glob(".drafts/*"), *out.rglob("*.draft")]
    assert_whole(out)


@pytest.mark.parametrize("refusal", [None, errno.ENOTSUP])
def test_macos_is_asked_to_empty_the_drives_cache_too(tmp_path, monkeypatch, refusal):
    asked = []

    def control(_, request):
        asked.append(request)
        if refusal:
            raise OSError(refusal, os.strerror(refusal))

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        patch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
        patch.setattr(fcntl, "fcntl", control)
        write_file(tmp_path / "file", "text")
    assert (asked, (tmp_path / "file").read_text()) == ([51, 51], "text")  # The file, its folder.


def room_for(size):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}


def test_no_room_for_a_case_is_exit_6(out):
    result = hydro("ingest", EXAMPLES / "paper", "--out", out, **room_for(100))
    assert (result.returncode, result.stdout) == (6, "")
    assert "cannot be written" in result.stderr
    assert not list(out.glob("cases/*"))


def test_no_room_for_the_history_only_delays_it(out):
    result = hydro("verify", write_run(make_run(), out), "--out", out, **room_for(1000))
    assert result.returncode == 0
    assert "is not up to date" in result.stderr
    assert_whole(out)


@pytest.mark.parametrize("name", ["verify", "sql"])
def test_a_closed_pipe_is_quiet(out, name):
    run = write_run(make_run(), out)
    arguments = {"verify": [run, "--quiet"], "sql": ["FROM runs"]}[name]
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run(
        [HYDRO, name, *arguments, "--out", out], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")
    assert stored(out, "SELECT count(*) FROM runs") == [(2,)]
