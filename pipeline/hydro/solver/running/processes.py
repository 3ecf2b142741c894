"""Tasks in worker processes, on a core each."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

from hydro.errors import UnreachableError
from hydro.solver.running.interrupts import (
    Flag,
    Interrupts,
    leave_signals_to_parent,
    signals_held_back,
)
from hydro.solver.running.tasks import Result, Task

MOST_ON_WINDOWS = 61
"""Python refuses a larger pool there, since Windows waits on no more handles at once."""

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS")
_interrupted: Flag | None = None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def worker_count(asked: int) -> int:
    count = min(asked, usable_cores())
    return min(count, MOST_ON_WINDOWS) if sys.platform == "win32" else count


class _SharedFlag:
    """Unlike a shared event, it has no lock that a signal's handler could wait for."""

    def __init__(self) -> None:
        self._byte = multiprocessing.get_context("spawn").RawValue("b", 0)

    def set(self) -> None:
        self._byte.value = 1

    def is_set(self) -> bool:
        return bool(self._byte.value)


@contextmanager
def processes(count: int, interrupts: Interrupts) -> Iterator[Callable[[Task[Any]], Future[Any]]]:
    context = multiprocessing.get_context("spawn")
    flag = _SharedFlag()
    # Workers ignore SIGTERM, by which a broken pool would end them. They end when this is closed.
    lifeline, held_end = context.Pipe(duplex=False)
    # Workers read these as they start, and would each take every core otherwise.
    unset = [name for name in _ONE_THREAD if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    pool = ProcessPoolExecutor(count, context, initializer=_start_worker, initargs=(flag, lifeline))

    def submit(task: Task[Any]) -> Future[Any]:
        with signals_held_back():
            return pool.submit(_run_in_worker, task)

    try:
        with interrupts.shared_as(flag):
            yield submit
    except BrokenExecutor as error:
        held_end.close()
        raise UnreachableError("A worker process ended abruptly; is memory short?") from error
    finally:
        flag.set()
        pool.shutdown(cancel_futures=True)
        held_end.close()
        lifeline.close()
        for name in unset:
            del os.environ[name]


def _start_worker(interrupted: Flag, lifeline: Connection) -> None:
    global _interrupted
    _interrupted = interrupted
    leave_signals_to_parent()

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _run_in_worker(task: Task[Result]) -> Result:
    assert _interrupted
    return task(1, _interrupted)
