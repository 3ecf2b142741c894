"""The process that `apart.py` starts. It takes orders on stdin, and sends word on stdout."""

import logging
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any

from hydro.errors import HydroError
from hydro.schedule import Run
from hydro.solver.running.interrupts import leave_signals_to_parent
from hydro.solver.running.mishaps import run_of_a_bug
from hydro.solver.running.trial import run_trial

REPORTING_SHARE = 0.05
"""The most of its time that a search spends on sending its best schedules."""


class _Reporter(logging.Handler):
    """The trial's `Witness`, and the handler of its log."""

    def __init__(self, pipe: IO[bytes]) -> None:
        super().__init__()
        self.pipe = pipe
        self.sending = threading.Lock()
        self.quiet_until = 0.0

    def send(self, *message: Any) -> None:
        with self.sending:
            pickle.dump(message, self.pipe)
            self.pipe.flush()

    def send_run(self, name: str, run: Run) -> None:
        """The other side has the case already."""
        self.send(name, replace(run, case=None))  # type: ignore[arg-type]

    def emit(self, record: logging.LogRecord) -> None:
        self.send("log", record.levelno, record.getMessage())

    def show(self, text: str, share: float) -> None:
        self.send("progress", text, share)

    def start(self) -> None:
        self.send("start")

    def extend(self, seconds: float) -> None:
        self.quiet_until = 0.0
        self.send("extension", seconds)

    def offer(self, run: Callable[[], Run]) -> bool:
        began = time.monotonic()
        if began < self.quiet_until:
            return False
        self.send_run("interim", run())
        self.quiet_until = began + (time.monotonic() - began) / REPORTING_SHARE
        return True


def main() -> None:
    leave_signals_to_parent()
    reporter = _Reporter(os.fdopen(os.dup(1), "wb"))
    # What a library prints must not get among the messages.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    log = logging.getLogger("hydro")
    log.addHandler(reporter)
    log.setLevel(logging.INFO)

    trial, cores = pickle.load(sys.stdin.buffer)
    interrupted = threading.Event()
    threading.Thread(target=_obey, args=(interrupted,), daemon=True).start()
    began = time.monotonic()
    try:
        reporter.send_run("result", run_trial(trial, cores, interrupted, reporter.show, reporter))
    except HydroError as error:
        reporter.send("error", error)
    except BaseException as error:  # A panic in a library written in Rust is no Exception.
        reporter.send_run("result", run_of_a_bug(trial, error, time.monotonic() - began))
    # To free a large program takes time, and the thread that obeys would hold up Python's exit.
    os._exit(0)


def _obey(interrupted: threading.Event) -> None:
    """The only order is to stop. If the orders end, whoever gave them has gone."""
    while sys.stdin.buffer.read(1):
        interrupted.set()
    os._exit(1)


if __name__ == "__main__":
    main()
