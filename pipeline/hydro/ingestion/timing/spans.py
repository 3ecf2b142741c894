"""The stretch of time that each row covers, and the rows that make up each period."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hydro.ingestion.timing.clock import DAY

Integers = NDArray[np.int64]
GAP = -1
# The step of a series is the commonest among the rows in use and so many to either side. A file may
# change its step over the years, and a day with every other row missing is still a day with gaps.
NEIGHBOURS = 24
# A series has turned coarser, and has no gaps, if it keeps the new step for a day and to its end.
# That day may be the one of 23 hours.
COARSER_FOR = DAY - 60
# So many equal steps in a row are a rule, and not a few readings that went missing.
REGULAR_STEPS = 6


@dataclass(frozen=True)
class Marks:
    """The rows of one series in the order of their instants."""

    rows: Integers
    instants: Integers
    walls: Integers
    lengths: Integers
    """0 where the file states none."""
    at_end: bool

    def spans(self, start: int, end: int, fallback: int) -> "Spans":
        """Of the rows that reach into this time. `fallback` is the step if the rows show none."""
        first, last = np.searchsorted(self.instants, [start, end])
        near = slice(max(first - NEIGHBOURS, 0), last + NEIGHBOURS)
        instants, walls, lengths = self.instants[near], self.walls[near], self.lengths[near]
        elapsed, shown = np.diff(instants), np.diff(walls)
        lengths = np.where(lengths, lengths, self._usual_steps(near, fallback))

        # Across a change of the clocks, a day, a block of hours or a labelled interval lasts until
        # the next one.
        before = slice(1, None) if self.at_end else slice(None, -1)
        by_wall = (self.lengths[near][before] > 0) | (shown == DAY) | (lengths[before] > 60)
        adjoins = (shown - lengths[before]) % DAY == 0
        changed = (elapsed != shown) & (elapsed > 0) & (shown <= DAY)
        lengths[before] = np.where(by_wall & adjoins & changed, elapsed, lengths[before])

        # A reading between two regular ones cuts the one before it short.
        extra = (self.lengths[near][before] == 0) & (elapsed > 0) & (elapsed < lengths[before])
        lengths[before] = np.where(extra, elapsed, lengths[before])

        starts = instants - lengths if self.at_end else instants
        used = (starts < end) & (starts + lengths > start)
        return Spans(self.rows[near][used], starts[used], (starts + lengths)[used])

    @cached_property
    def _steps(self) -> Integers:
        """From each row to the next. A day is a day, however many hours it has."""
        return np.where(np.diff(self.walls) == DAY, DAY, np.diff(self.instants))

    def _usual_steps(self, near: slice, fallback: int) -> Integers:
        """For each of these rows, the commonest step since the series last turned coarser."""
        steps = self._steps[near.start : near.stop - 1]
        turns = [turn - near.start for turn in self._turns if 0 < turn - near.start < len(steps)]
        usual = np.full(len(self.instants[near]), fallback)
        for first, last in pairwise([0, *turns, len(steps)]):
            counts = Counter(steps[first:last].tolist())
            usable = sorted(step for step in counts if 0 < step <= DAY)
            # A time that marks an end has its step before it.
            row = first + 1 if self.at_end and first else first
            usual[row:] = max(usable, key=counts.__getitem__, default=fallback)
        return usual

    @cached_property
    def _turns(self) -> list[int]:
        """The rows from which the series is coarser than before, and stays so."""
        steps = self._steps
        edges = [0, *(np.flatnonzero(np.diff(steps)) + 1).tolist(), len(steps)]
        regular = [
            (first, last, int(steps[first]))
            for first, last in pairwise(edges)
            if last > first and 0 < steps[first] <= DAY
            if last - first >= (2 if steps[first] == DAY else REGULAR_STEPS)
        ]
        turns, finest = [], DAY
        for (_, since, fine), (until, _, coarse) in reversed(list(pairwise(regular))):
            finest = min(finest, coarse)
            if fine >= finest:
                continue
            # A gap near the turn is counted in the step of its own side.
            still_fine = np.flatnonzero(steps[since:until] <= fine)
            turn = since + (int(still_fine[-1]) + 1 if len(still_fine) else 0)
            while turn < until and (self.walls[until] - self.walls[turn]) % coarse:
                turn += 1
            if self.instants[-1] + coarse - self.instants[turn] >= COARSER_FOR:
                turns.append(turn)
        return turns[::-1]


@dataclass(frozen=True)
class Spans:
    rows: Integers
    starts: Integers
    ends: Integers

    @property
    def step(self) -> int | None:
        lengths = Counter((self.ends - self.starts).tolist())
        return max(sorted(lengths), key=lengths.__getitem__, default=None)

    @property
    def steps(self) -> list[int]:
        """The commonest length, and any other that is regular, from the finest."""
        lengths = Counter((self.ends - self.starts).tolist())
        return sorted(n for n, count in lengths.items() if count >= REGULAR_STEPS or n == self.step)

    def overlaps(self) -> list[tuple[int, int]]:
        """Each row that starts before the row ahead of it has ended, and that row."""
        late = np.flatnonzero(self.starts[1:] < self.ends[:-1])
        return list(zip(self.rows[late + 1].tolist(), self.rows[late].tolist(), strict=True))

    def picks(self, start: int, step: int, periods: int) -> Integers:
        """For each period, the row or `GAP` in each of the equal parts that it splits into."""
        end = start + step * periods
        edges = np.clip(np.concatenate([self.starts, self.ends]), start, end) - start
        part = np.gcd.reduce(edges, initial=step)
        moments = np.arange(start, end, part)
        index = np.searchsorted(self.starts, moments, side="right") - 1
        covered = moments < np.append(self.ends, start)[index]
        return np.where(covered, np.append(self.rows, GAP)[index], GAP).reshape(periods, -1)


def averaged(parts: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mean of each row of parts. A value that is merely held stays exactly what it was."""
    return np.where((parts == parts[:, :1]).all(axis=1), parts[:, 0], parts.mean(axis=1))
