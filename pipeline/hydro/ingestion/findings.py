"""What ingest has to say about its input, gathered so that one pass reports all of it."""

import difflib
import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from hydro.errors import InputError
from hydro.prose import listing

log = logging.getLogger("hydro")

FAULTS_LISTED_PER_FILE = 200


class Findings:
    """Faults refuse the input, warnings doubt it, and notes say how it was read."""

    def __init__(self) -> None:
        # Keys of dicts, since every day of a batch may run into the same finding.
        self._faults: dict[str, list[str]] = {}
        self._remarks: dict[str, int] = {}
        self._causes: dict[str, str] = {}
        self._scenario: str | None = None

    def fault(self, message: str) -> None:
        scenarios = self._faults.setdefault(message, [])
        if self._scenario and self._scenario not in scenarios and ", row " not in message:
            scenarios.append(self._scenario)

    @contextmanager
    def of_scenario(self, name: str | None) -> Iterator[None]:
        """As `gathering`. A fault that names no row then names the scenarios that have it."""
        self._scenario = name
        with self.gathering():
            yield
        self._scenario = None

    def warn(self, message: str) -> None:
        self._remarks[message] = logging.WARNING

    def warn_once(self, cause: str, message: str) -> None:
        """For a message whose figures differ from day to day. The first of each cause is told."""
        if cause not in self._causes.values():
            self._causes[message] = cause
            self.warn(message)

    def note(self, message: str) -> None:
        self._remarks[message] = logging.INFO

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Let a fault end the block, and not the pass."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.fault(fault)

    def tell(self) -> None:
        """Log the notes and warnings so far, and raise the faults if there are any."""
        for message, level in self._remarks.items():
            log.log(level, "%s", message, extra={"cause": self._causes.get(message)})
        if self._faults:
            raise self.error()

    def stop_if_faulty(self) -> None:
        """End the block that is `gathering`, if anything is at fault."""
        if self._faults:
            raise InputError()

    def error(self) -> InputError:
        counts: Counter[str] = Counter()
        listed = []
        for fault, scenarios in self._faults.items():
            file = fault.partition(", row ")[0]
            counts[file] += 1
            if counts[file] <= FAULTS_LISTED_PER_FILE:
                listed.append(f"{fault} (scenario {listing(scenarios)})" if scenarios else fault)
        listed += [
            f"{file}: {count - FAULTS_LISTED_PER_FILE:,} more faults"
            for file, count in counts.items()
            if count > FAULTS_LISTED_PER_FILE
        ]
        return InputError(*listed)


def closest(word: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The known word that this one may be a misspelling of."""
    spellings = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(word.casefold(), spellings, n=1, cutoff=cutoff)
    return spellings[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    match = closest(word, known)
    return f" (did you mean {quoted(match)}?)" if match else ""


def quoted(text: object) -> str:
    text = str(text)
    return f'"{text}"' if len(text) <= 80 else f'"{text[:77]}..."'
