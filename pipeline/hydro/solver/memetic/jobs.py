"""Children in the making, side by side. No race decides the order in which they come back.

The jobs keep a clock of their own, which runs on counted work. Each comes back when that clock
expects it to, however fast the machine is and however many cores it has.
"""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass

from hydro.solver.memetic.child import Child, Task
from hydro.solver.memetic.effort import Move
from hydro.solver.waiting import result_of

AT_ONCE = 3
"""On any number of cores. One more than two keeps two busy while a slow child is waited for."""
LEAST_WORK = 0.005
"""Even a job that solves nothing moves the clock on."""


@dataclass(frozen=True, eq=False)
class Job:
    move: Move
    task: Task
    begins: float
    expected: float
    """Both in counted work."""
    child: Future[Child]


class Jobs:
    def __init__(self, threads: Executor) -> None:
        self.threads = threads
        self.clock = 0.0
        self.running: list[Job] = []

    @property
    def have_room(self) -> bool:
        return len(self.running) < AT_ONCE

    def include(self, move: Move) -> bool:
        return any(job.move is move for job in self.running)

    def launch(self, move: Move, make: Callable[[Task], Child], task: Task) -> None:
        child = self.threads.submit(make, task)
        self.running.append(Job(move, task, self.clock, move.work, child))

    def next_finished(self) -> Job:
        """The one that was expected to end first, once it has."""
        job = min(self.running, key=lambda job: job.begins + job.expected)
        self.running.remove(job)
        result_of(job.child)
        took = min(job.task.budget.work + LEAST_WORK, job.expected)
        self.clock = max(self.clock, job.begins + took)
        return job

    def call_off(self) -> None:
        for job in self.running:
            job.task.budget.seconds = 0.0
