"""Children in the making, side by side. No race decides the order in which they come back."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass

from hydro.solver.memetic.child import Child, Order
from hydro.solver.memetic.effort import Move

LANES = 3
"""On any number of cores. One more than two keeps two busy while a slow child is waited for."""


@dataclass(frozen=True, eq=False)
class Job:
    move: Move
    order: Order
    begins: float
    expected: float
    """Both in counted work."""
    child: Future[Child]


class Lanes:
    def __init__(self, threads: Executor) -> None:
        self.threads, self.clock = threads, 0.0
        self.jobs: list[Job] = []

    @property
    def has_room(self) -> bool:
        return len(self.jobs) < LANES

    def busy_with(self, move: Move) -> bool:
        return any(job.move is move for job in self.jobs)

    def launch(self, move: Move, make: Callable[[Order], Child], order: Order) -> None:
        self.jobs.append(Job(move, order, self.clock, move.work, self.threads.submit(make, order)))

    def next(self) -> Job:
        """The one that was expected to end first, once it has."""
        job = min(self.jobs, key=lambda job: job.begins + job.expected)
        self.jobs.remove(job)
        job.child.result()
        self.clock = max(self.clock, job.begins + min(job.order.budget.work + 0.005, job.expected))
        return job

    def call_off(self) -> None:
        for job in self.jobs:
            job.order.budget.seconds = 0.0
