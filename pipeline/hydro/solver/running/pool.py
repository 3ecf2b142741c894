"""Many small tasks side by side, for a command that needs all their results to go on."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from hydro.solver.engines.highs import release_threads
from hydro.solver.running.interrupts import Interrupts
from hydro.solver.running.processes import processes, usable_cores, worker_count
from hydro.solver.running.tasks import Result, Task
from hydro.solver.waiting import result_of


@dataclass(frozen=True)
class Pool:
    send: Callable[[Task[Any]], Future[Any]]
    slots: int
    """How many tasks run at once."""

    def submit(self, task: Task[Result]) -> Future[Result]:
        return self.send(task)

    def map(self, tasks: Sequence[Task[Result]]) -> list[Result]:
        return [result_of(future) for future in [self.submit(task) for task in tasks]]


@contextmanager
def open_pool(workers: int | None, scheduler: str | None, interrupts: Interrupts) -> Iterator[Pool]:
    """On a cluster, in so many processes, or else in a thread for each core.

    The engines let go of Python's lock, so threads do nearly as well, and start at once.
    """
    if scheduler:
        from hydro.solver.running.cluster import cluster

        with cluster(scheduler) as (submit, slots):
            yield Pool(submit, slots)
    elif workers and worker_count(workers) > 1:
        with processes(worker_count(workers), interrupts) as submit:
            yield Pool(submit, worker_count(workers))
    else:
        slots = 1 if workers else usable_cores()
        threads = ThreadPoolExecutor(slots)
        try:
            yield Pool(lambda task: threads.submit(task, 1, interrupts.flag), slots)
        finally:
            threads.shutdown(cancel_futures=True)
            release_threads()
