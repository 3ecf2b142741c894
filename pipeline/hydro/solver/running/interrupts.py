"""Ctrl-C: the first asks the searches for their best so far, and the second is Python's own."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol


class Flag(Protocol):
    """An event of `threading` or of `multiprocessing`."""

    def set(self) -> None: ...
    def is_set(self) -> bool: ...


class Interrupts:
    def __init__(self) -> None:
        self.flag: Flag = threading.Event()
        self.skipped = False
        """Whether a trial was left undone."""

    def skips_next(self) -> bool:
        self.skipped = self.flag.is_set()
        return self.skipped

    @contextmanager
    def caught(self) -> Iterator[None]:
        usual = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(usual):
            yield
            return

        def first(*_: object) -> None:
            self.flag.set()
            signal.signal(signal.SIGINT, usual)

        signal.signal(signal.SIGINT, first)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)

    @contextmanager
    def shared_as(self, flag: Flag) -> Iterator[None]:
        """Meanwhile Ctrl-C sets this flag, which other processes can see."""
        own, self.flag = self.flag, flag
        if own.is_set():
            flag.set()
        try:
            yield
        finally:
            if flag.is_set():
                own.set()
            self.flag = own
