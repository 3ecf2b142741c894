"""The periods that are still to come, in ever longer steps: a small linear model of the future.

It is made from the relaxation by the names of its blocks. Within a step, a thing's variables of one
name are one variable, and its rows of one name are summed. That does the right thing by itself: a
flow becomes its mean, a balance telescopes so that a volume is that at the step's end, and a ramp
or a start counts once between two steps. It proves nothing, and only guides.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hydro.solver.arrays import Floats, Ints
from hydro.solver.program.curve import Detail
from hydro.solver.program.names import NO_PERIOD, Block, last_period
from hydro.solver.program.problem import Problem

GROWTH = 1.35
"""Each step is so many times as long as the last, so that twenty reach a thousand periods."""
WEIGHTS = 8000
"""But steps grow no longer than it takes to have about so many weights in the matrix. A small
system can afford steps that tell day from night, and its stores of energy need them."""
FEWEST_STEPS = 8
NOT_AHEAD = -1


class Future(NamedTuple):
    """The relaxation's variables and rows from some period on, in groups."""

    group: Ints
    """By variable of the relaxation: its group, or `NOT_AHEAD`."""
    low: Floats
    high: Floats
    size: Floats
    cost: Floats
    """By group."""
    means: sparse.csr_array
    """Times a value for each row of the relaxation, it gives the mean of each group of rows."""
    is_soft: bool
    """Whether those rows may be missed, at a high price."""


class Outlook:
    def __init__(self, problem: Problem, periods: int) -> None:
        self.periods = periods
        self.program = program = problem.relaxed(Detail(linear=True))
        program.replace_cones_by_tangents()
        self._stated = problem.statement
        matrix = program.constraints().matrix
        self._affordable_steps = max(FEWEST_STEPS, WEIGHTS * periods / matrix.nnz)
        self._series, self._period = _series_of(program.variable_blocks, program.width)
        self._row_series, _ = _series_of(program.row_blocks, program.height)
        self._row_period = last_period(matrix, self._period)

    def ahead_of(self, first: int, *, is_soft: bool = False) -> Future:
        program = self.program
        longest = int(np.ceil((self.periods - first) / self._affordable_steps))
        step = _steps(first, self.periods, longest)
        group = _groups(self._series, step[self._period])
        ahead = np.flatnonzero(group != NOT_AHEAD)
        count = np.bincount(group[ahead])

        def mean(values: Floats) -> Floats:
            return np.bincount(group[ahead], values[ahead]) / count

        def extreme(pick: np.ufunc, values: Floats) -> Floats:
            picked = mean(values)
            pick.at(picked, group[ahead], values[ahead])
            return picked

        # A stated bound, such as the wind's, holds on average. A narrowed one moves with the time
        # that a volume has had to move, so it is taken at its widest.
        stated_low, stated_high = program.low.copy(), program.high.copy()
        stated_low[: self._stated.width] = self._stated.low
        stated_high[: self._stated.width] = self._stated.high
        low = np.maximum(mean(stated_low), extreme(np.minimum, program.low))
        high = np.minimum(mean(stated_high), extreme(np.maximum, program.high))

        row_group = _groups(self._row_series, step[self._row_period])
        rows = np.flatnonzero(row_group != NOT_AHEAD)
        shares = 1 / np.bincount(row_group[rows])
        entries = shares[row_group[rows]], (row_group[rows], rows)
        means = sparse.csr_array(entries, shape=(len(shares), program.height))
        gradient, _ = program.objective()
        size = extreme(np.maximum, program.size)
        return Future(
            group, low, np.maximum(low, high), size, mean(gradient) * count, means, is_soft
        )


def _steps(first: int, periods: int, longest: int) -> Ints:
    """By period: its step, from `first` on. One more entry stands for `NO_PERIOD`."""
    step = np.full(periods + 1, NOT_AHEAD)
    number = 0
    length = 1.0
    while first < periods:
        end = min(periods, first + int(length))
        length = min(GROWTH * length, longest)
        step[first:end] = number
        first = end
        number += 1
    return step


def _groups(series: Ints, step: Ints) -> Ints:
    """Numbered from 0, one for each series and step."""
    key = np.where(step == NOT_AHEAD, 0, 1 + series * (step.max() + 1) + step)
    is_used = np.bincount(key) > 0
    is_used[0] = True
    return np.asarray(np.cumsum(is_used)[key] - 2)


def _series_of(blocks: list[Block], count: int) -> tuple[Ints, Ints]:
    """By variable or row: a number that it shares with itself in other periods, and its period."""
    series = np.zeros(count, np.int64)
    period = np.full(count, NO_PERIOD)
    numbered = 0
    for block in blocks:
        if block.present.any():
            own = block.series()
            series[block.numbers] = numbered + own
            period[block.numbers] = block.axes.period_of(block.present.shape)[block.present]
            numbered += own.max() + 1
    return series, period
