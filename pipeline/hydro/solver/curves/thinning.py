"""The few rows that carry the shape of a table with many.

Whatever is stated for each period has to do with those few. Whoever uses them measures how far the
whole table lies from them, and allows for that.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Floats, Ints

STRAIGHT = 1e-11
"""The share of the largest value by which floating point may put a row off a straight line."""
AS_GOOD = 1.5
"""Fewer rows are as good if they err by no more than so many times as much. Rows that only follow
the rounding of a table's figures hardly lower the error, and would make its slopes noisy."""


class _Span(NamedTuple):
    """Between two rows that are kept. The one that errs most sorts first."""

    minus_error: float
    worst: int
    first: int
    last: int


def thinned(x: Floats, y: Floats, most: int) -> Ints:
    """In order: up to `most` rows, the ends among them, whose broken line lies near all the rows.

    `x` rises. `y` is by row, or by row and line if several lines are to share their rows. After
    Douglas and Peucker, the row that lies furthest off is kept next. So a table that has few
    corners comes down to just those, however many rows lie between them.
    """
    if len(x) <= 2:
        return np.arange(len(x))
    lines = y.reshape(len(x), -1)
    rounding = STRAIGHT * np.abs(lines).max()
    kept = [0, len(x) - 1]
    spans = [_span(x, lines, *kept)]
    errors = [-spans[0].minus_error]
    while errors[-1] > rounding and len(kept) < most:
        _, worst, first, last = heappop(spans)
        kept.append(worst)
        heappush(spans, _span(x, lines, first, worst))
        heappush(spans, _span(x, lines, worst, last))
        errors.append(-spans[0].minus_error)
    is_enough = np.array(errors) <= max(rounding, AS_GOOD * min(errors))
    return np.sort(kept[: 2 + is_enough.argmax()])


def _span(x: Floats, lines: Floats, first: int, last: int) -> _Span:
    way = (x[first:last] - x[first]) / (x[last] - x[first])
    chord = lines[first] + way[:, None] * (lines[last] - lines[first])
    errors = np.abs(lines[first:last] - chord).max(axis=1)
    return _Span(-errors.max(), first + int(errors.argmax()), first, last)
