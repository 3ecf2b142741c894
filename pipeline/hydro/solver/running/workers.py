"""Where trials run: in this process, on local cores, or on a Dask cluster."""

import multiprocessing
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from itertools import takewhile
from multiprocessing.connection import Connection
from typing import TypeVar

from hydro.errors import UnreachableError
from hydro.schedule import Run
from hydro.solver.budget import Progress
from hydro.solver.engines.highs import release_threads
from hydro.solver.running.interrupts import (
    Flag,
    Interrupts,
    leave_signals_to_parent,
    signals_held_back,
)
from hydro.solver.running.mishaps import attempt
from hydro.solver.running.trial import Trial
from hydro.solver.waiting import result_of

Result = TypeVar("Result")

AHEAD = 16
"""Trials waiting for each worker: enough to keep it busy while the client records runs."""
MOST_ON_WINDOWS = 61
"""Python refuses a larger pool there, since Windows waits on no more handles at once."""

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS")
_interrupted: Flag | None = None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_trials(
    trials: Iterable[Trial | None],
    *,
    workers: int | None,
    scheduler: str | None,
    interrupts: Interrupts,
    progress: Progress | None,
) -> Iterator[Run]:
    """The runs, in the order of the trials. After an interrupt no further trial is begun.

    None among the trials waits for all runs so far, so that the next trials can depend on them.
    """
    waiting = takewhile(lambda _: not interrupts.skips_next(), trials)
    cores = min(workers or usable_cores(), usable_cores())
    if scheduler:
        from hydro.solver.running.cluster import cluster

        with cluster(scheduler) as (submit, slots):
            yield from _in_order(submit, waiting, AHEAD * slots)
    elif workers and cores > 1:
        if sys.platform == "win32":
            cores = min(cores, MOST_ON_WINDOWS)
        with _processes(cores, interrupts) as submit:
            for run in _in_order(submit, waiting, AHEAD * cores):
                if run is None:
                    interrupts.skipped = True
                else:
                    yield run
    else:
        for trial in filter(None, waiting):
            try:
                run = attempt(trial, cores, interrupts.flag, progress)
            finally:
                release_threads()
            yield run


def _in_order(
    submit: Callable[[Trial], Future[Result]], trials: Iterable[Trial | None], ahead: int
) -> Iterator[Result]:
    """Only so many trials are sent ahead, so that a long batch needs little memory."""
    pending: deque[Future[Result]] = deque()
    try:
        for trial in trials:
            if trial is not None:
                pending.append(submit(trial))
            while pending and (trial is None or len(pending) >= ahead or pending[0].done()):
                yield result_of(pending.popleft())
        while pending:
            yield result_of(pending.popleft())
    except (UnreachableError, BrokenExecutor):
        # Runs that had finished behind the one that was lost are kept.
        yield from (run.result() for run in pending if run.done() and not run.exception())
        raise


class _SharedFlag:
    """Unlike a shared event, it has no lock that a signal's handler could wait for."""

    def __init__(self) -> None:
        self._byte = multiprocessing.get_context("spawn").RawValue("b", 0)

    def set(self) -> None:
        self._byte.value = 1

    def is_set(self) -> bool:
        return bool(self._byte.value)


@contextmanager
def _processes(
    count: int, interrupts: Interrupts
) -> Iterator[Callable[[Trial], Future[Run | None]]]:
    context = multiprocessing.get_context("spawn")
    flag = _SharedFlag()
    # Workers ignore SIGTERM, by which a broken pool would end them. They end when this is closed.
    lifeline, held_end = context.Pipe(duplex=False)
    # Workers read these as they start, and would each take every core otherwise.
    unset = [name for name in _ONE_THREAD if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    pool = ProcessPoolExecutor(count, context, initializer=_start_worker, initargs=(flag, lifeline))

    def submit(trial: Trial) -> Future[Run | None]:
        with signals_held_back():
            return pool.submit(_run_in_worker, trial)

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


def _run_in_worker(trial: Trial) -> Run | None:
    if _interrupted and _interrupted.is_set():
        return None
    return attempt(trial, 1, _interrupted)
