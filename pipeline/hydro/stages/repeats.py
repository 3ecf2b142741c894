"""A chain of days reads the same files for each day, and tells what it finds in them once."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("hydro")


class Repeats(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self._told: set[str] = set()
        self.has_notes = True
        """Whether it lets through anything less than a warning."""

    @contextmanager
    def left_out(self) -> Iterator[None]:
        """Meanwhile the log drops each line that it has had in such a block before."""
        log.addFilter(self)
        try:
            yield
        finally:
            log.removeFilter(self)

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING and not self.has_notes:
            return False
        if cause := getattr(record, "cause", None):
            if cause in self._told:
                return False
            self._told.add(cause)
        lines = [line for line in record.getMessage().split("\n") if line not in self._told]
        self._told.update(lines)
        record.msg = "\n".join(lines)
        record.args = ()
        return bool(lines)
