"""Where trials run: in this process, on local cores, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future
from functools import partial
from itertools import takewhile

from hydro.errors import UnreachableError
from hydro.schedule import Run
from hydro.solver.budget import Progress
from hydro.solver.engines.highs import release_threads
from hydro.solver.running.interrupts import Flag, Interrupts
from hydro.solver.running.mishaps import attempt
from hydro.solver.running.processes import processes, usable_cores, worker_count
from hydro.solver.running.tasks import Result
from hydro.solver.running.trial import Trial
from hydro.solver.waiting import result_of

AHEAD = 16
"""Trials waiting for each worker: enough to keep it busy while the client records runs."""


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
    cores = worker_count(workers) if workers else usable_cores()
    if scheduler:
        from hydro.solver.running.cluster import cluster

        with cluster(scheduler) as (submit, slots):
            yield from _in_order(
                lambda trial: submit(partial(attempt, trial)), waiting, AHEAD * slots
            )
    elif workers and cores > 1:
        with processes(cores, interrupts) as submit:
            for run in _in_order(
                lambda trial: submit(partial(_unless_interrupted, trial)), waiting, AHEAD * cores
            ):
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


def _unless_interrupted(trial: Trial, cores: int, interrupted: Flag) -> Run | None:
    return None if interrupted.is_set() else attempt(trial, cores, interrupted)
