"""When a search has to stop."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from hydro.solver.running.interrupts import Flag

if TYPE_CHECKING:
    from hydro.solver.program.candidate import Candidate

Progress = Callable[[str, float], None]
"""Takes a line of text and the share of the work that is done."""
LAST_STEPS = 30.0
"""Seconds after Ctrl-C for finishing a schedule: well within the 90 that systemd waits."""


@dataclass
class Budget:
    seconds: float
    interrupted: Flag = field(default_factory=threading.Event)
    progress: Progress | None = None
    grace: float = 0.0
    """The seconds that are still allowed after Ctrl-C."""
    started: float = field(default_factory=time.perf_counter)
    work: float = 0.0
    """Counted from sizes and iterations, in about seconds. Unlike the clock, it is repeatable."""
    keep: Callable[["Candidate", float], None] | None = None
    """Takes the best schedule so far and the bound, in case the search has to be cut off."""

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def left(self) -> float:
        if self.interrupted.is_set():
            self.seconds = min(self.seconds, self.elapsed + self.grace)
        return max(0.0, self.seconds - self.elapsed)

    @property
    def spent(self) -> bool:
        return self.left == 0

    @property
    def reason(self) -> str:
        """Why it is spent."""
        return "was interrupted" if self.interrupted.is_set() else "reached the time limit"

    def extended(self, least: float = 1.0) -> "Budget":
        """For finishing off what the search has found, even if its time is up or Ctrl-C came."""
        seconds = math.inf if self.interrupted.is_set() else max(self.left, least)
        return Budget(seconds, self.interrupted, grace=LAST_STEPS)

    def fork(self) -> "Budget":
        """The same deadline, with a count of its own."""
        return replace(self, work=0.0)

    def offer(self, best: "Candidate | None", bound: float = -math.inf) -> None:
        if best and self.keep:
            self.keep(best, bound)

    def show(self, text: str, share: float) -> None:
        if self.progress:
            self.progress(text, share)
