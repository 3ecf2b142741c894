"""When a search has to stop."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

Progress = Callable[[str, float], None]
"""Takes a line of text and the share of the work that is done."""

GRACE = 1.0
"""Seconds for a last repair, even if the time is up."""


class Flag(Protocol):
    """An event of `threading` or of `multiprocessing`."""

    def set(self) -> None: ...
    def is_set(self) -> bool: ...


@dataclass
class Budget:
    seconds: float
    interrupted: Flag = field(default_factory=threading.Event)
    progress: Progress | None = None
    started: float = field(default_factory=time.perf_counter)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted.is_set() else max(0.0, self.seconds - self.elapsed)

    @property
    def spent(self) -> bool:
        return self.left == 0

    @property
    def reason(self) -> str:
        """Why it is spent."""
        return "was interrupted" if self.interrupted.is_set() else "reached the time limit"

    def extended(self) -> "Budget":
        """For turning the best individual so far into a schedule, which Ctrl-C must not stop."""
        return Budget(max(self.seconds - self.elapsed, GRACE))

    def show(self, text: str, share: float) -> None:
        if self.progress:
            self.progress(text, share)
