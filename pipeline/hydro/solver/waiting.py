"""Wait for another thread or process, and still hear Ctrl-C."""

import math
import time
from concurrent.futures import Future, wait
from typing import TypeVar

Result = TypeVar("Result")

WAKE_SECONDS = 0.2
"""On Windows no signal breaks a wait, so a handler runs only when the wait has timed out."""


def result_of(future: Future[Result], seconds: float = math.inf) -> Result:
    """As `Future.result`, with a TimeoutError after so many seconds."""
    deadline = time.monotonic() + seconds
    while not future.done() and (left := deadline - time.monotonic()) > 0:
        wait([future], min(left, WAKE_SECONDS))
    return future.result(timeout=0)
