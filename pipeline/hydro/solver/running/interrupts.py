"""Ctrl-C and SIGTERM ask the searches for their best so far. A second Ctrl-C is Python's own."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

STOPPING = (signal.SIGINT, signal.SIGTERM)
TERMINATED = 128 + signal.SIGTERM
"""The exit code by which a shell knows a process that SIGTERM has ended."""


class Flag(Protocol):
    """Such as an event of `threading`."""

    def set(self) -> None: ...
    def is_set(self) -> bool: ...


class Interrupts:
    def __init__(self) -> None:
        self.flag: Flag = threading.Event()
        self.skipped = False
        """Whether a trial was left undone."""
        self.terminated = False
        """Whether SIGTERM has come."""

    def skips_next(self) -> bool:
        self.skipped = self.flag.is_set()
        return self.skipped

    def end(self) -> BaseException:
        """What the signal would have done, had it not been caught."""
        return SystemExit(TERMINATED) if self.terminated else KeyboardInterrupt()

    @contextmanager
    def caught(self) -> Iterator[None]:
        """A signal that is ignored stays so, and a program's own use of SIGTERM is left alone."""
        usual = signal.getsignal(signal.SIGINT)

        def on_ctrl_c(*_: object) -> None:
            signal.signal(signal.SIGINT, usual)
            self.flag.set()

        def on_sigterm(*_: object) -> None:
            # A second is no sign of impatience: `timeout` sends one to the process and its group.
            if not self.terminated:
                self.terminated = True
                self.flag.set()

        with ExitStack() as handlers:
            if threading.current_thread() is threading.main_thread():
                if callable(usual):
                    handlers.enter_context(_handled(signal.SIGINT, on_ctrl_c))
                if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
                    handlers.enter_context(_handled(signal.SIGTERM, on_sigterm))
            yield

    @contextmanager
    def shared_as(self, flag: Flag) -> Iterator[None]:
        """Meanwhile a signal sets this flag, which other processes can see."""
        own, self.flag = self.flag, flag
        if own.is_set():
            flag.set()
        try:
            yield
        finally:
            if flag.is_set():
                own.set()
            self.flag = own


def leave_signals_to_parent() -> None:
    """A terminal and systemd signal every process, and it is for the first to stop the others."""
    for number in STOPPING:
        signal.signal(number, signal.SIG_IGN)


@contextmanager
def signals_held_back() -> Iterator[None]:
    """A process that is started meanwhile inherits this, and so survives its own imports."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, STOPPING)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


@contextmanager
def _handled(number: signal.Signals, handler: Any) -> Iterator[None]:
    usual = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, usual)
