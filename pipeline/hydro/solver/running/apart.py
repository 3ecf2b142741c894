"""A large trial runs in a process apart, so that it can be ended when its time is up.

An engine looks at the clock only between its steps, and on a large program its first step alone
may take minutes. Nothing but the end of its process stops that. So the trial sends word of its
best schedule as it goes, and the last word stands if it has to be ended.
"""

import logging
import math
import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import IO, Any

import polars as pl

from hydro.case import Case
from hydro.schedule import Run
from hydro.solver.budget import LAST_STEPS, Progress
from hydro.solver.running.interrupts import Flag, signals_held_back
from hydro.solver.running.trial import NOT_FOUND, Trial, without_schedule
from hydro_schemas.kinds import KINDS, MACHINES

LARGE = 15_000
"""Things times periods. With fewer, no step takes long, and a new process would cost more."""
LINE_WEIGHT = 3
"""A line counts as so many things, since its loops fill an engine's factors in."""
REPEATED = ("zones", "changes", "cost_curves", "start_costs")
"""Each row of these tables is stated in every period, as a thing is."""
PERIODS_PER_THING = 10
"""A minimum time of so many periods has about as many weights as a thing."""
GRACE = 3.0
"""Seconds past its time, in which a trial may still end by itself."""
POLL_SECONDS = 0.05
PROGRAM = ("-P", "-m", "hydro.solver.running.apart_main")
"""With -P, no file in the working folder can pass for a library."""

Message = tuple[Any, ...]
"""The name of a method of `_Overseer` that begins with `on_`, and its arguments."""


def is_large(case: Case) -> bool:
    things = sum(case[kind.table.name].height for kind in KINDS)
    things += (LINE_WEIGHT - 1) * case.lines.height + case.losses.height**2
    things += sum(case[table].height for table in REPEATED)
    things += _minimum_periods(case) // PERIODS_PER_THING
    wishes = case.limits.drop_nulls("penalty")
    wished = (wishes["last"] - wishes["first"] + 1).sum()
    points = sum(rows.height for rows in case.tables.values() if "period" not in rows)
    return things * case.settings.periods + wished + points >= LARGE


def _minimum_periods(case: Case) -> int:
    """The sum of all minimum times. Each is a row of that length in every period."""
    step_h = case.settings.step_minutes / 60
    periods = (pl.col("min_up_h", "min_down_h") / step_h).clip(0, case.settings.periods).sum()
    return round(sum(sum(case[kind.table.name].select(periods).row(0)) for kind in MACHINES))


def run_apart(
    trial: Trial, cores: int = 1, interrupted: Flag | None = None, progress: Progress | None = None
) -> Run:
    """As `run_trial`, and with the same result unless the process has to be ended."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with signals_held_back():
        process = subprocess.Popen(
            [sys.executable, *PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
        )
    assert process.stdin
    assert process.stdout
    inbox: SimpleQueue[Message] = SimpleQueue()
    reader = threading.Thread(target=_read, args=(process.stdout, inbox), daemon=True)
    reader.start()
    try:
        _send(process.stdin, (trial, cores))
        overseer = _Overseer(trial, process.stdin, interrupted or threading.Event(), progress)
        return overseer.follow(inbox)
    finally:
        process.kill()
        process.wait()
        reader.join()
        process.stdout.close()
        with suppress(OSError):
            process.stdin.close()


class _Overseer:
    def __init__(
        self, trial: Trial, orders: IO[bytes], interrupted: Flag, progress: Progress | None
    ) -> None:
        self.trial = trial
        self.orders = orders
        self.interrupted = interrupted
        self.progress = progress
        self.started = time.monotonic()
        self.deadline = math.inf
        """There is none until the trial's clock starts."""
        self.last_call = math.inf
        """The deadline that an interrupt has set."""
        self.interim: Run | None = None
        self.result: Run | None = None

    def follow(self, inbox: SimpleQueue[Message]) -> Run:
        while self.result is None:
            if self.interrupted.is_set() and self.last_call == math.inf:
                self._interrupt()
            try:
                name, *arguments = inbox.get(timeout=POLL_SECONDS)
            except Empty:
                if time.monotonic() > min(self.deadline + GRACE, self.last_call):
                    is_interrupted = self.interrupted.is_set()
                    stopped = "was interrupted" if is_interrupted else "reached the time limit"
                    return self._last_word(f"The search {stopped}.")
            else:
                getattr(self, f"on_{name}")(*arguments)
        return self.result

    def on_start(self) -> None:
        self.started = time.monotonic()
        self.deadline = self.started + self.trial.options.time_limit

    def on_extension(self, seconds: float) -> None:
        self.deadline = max(self.deadline, time.monotonic() + seconds)

    def on_progress(self, text: str, share: float) -> None:
        if self.progress:
            self.progress(text, share)

    def on_log(self, level: int, text: str) -> None:
        logging.getLogger("hydro").log(level, "%s", text)

    def on_interim(self, run: Run) -> None:
        self.interim = replace(run, case=self.trial.case)

    def on_result(self, run: Run) -> None:
        self.result = replace(run, case=self.trial.case)

    def on_error(self, error: Exception) -> None:
        raise error

    def on_silence(self) -> None:
        message = "The search ended abruptly; is memory short?"
        if self.interim:
            self.result = self._last_word(message)
        else:
            self.result = without_schedule(self.trial, "error", message, self._seconds)

    @property
    def _seconds(self) -> float:
        return time.monotonic() - self.started

    def _interrupt(self) -> None:
        _send(self.orders, "stop")
        # The paper's methods have no schedule to send until they have repaired their best.
        needs_repair = self.trial.options.method != "memetic"
        self.last_call = time.monotonic() + GRACE + LAST_STEPS * needs_repair

    def _last_word(self, message: str) -> Run:
        run = self.interim
        if run is None:
            return without_schedule(
                self.trial, "not_found", f"{NOT_FOUND} {message}", self._seconds
            )
        record = replace(run.record, seconds=self._seconds)
        return replace(run, record=replace(record, message=message) if run.schedule else record)


def _send(pipe: IO[bytes], order: object) -> None:
    """If the process has gone, its silence will tell."""
    with suppress(OSError):
        pickle.dump(order, pipe)
        pipe.flush()


def _read(pipe: IO[bytes], inbox: SimpleQueue[Message]) -> None:
    try:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(pipe))
    finally:
        inbox.put(("silence",))
