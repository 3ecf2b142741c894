"""The genes, laid out by owner and period. Nothing here knows what they stand for."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydro.solver.arrays import Flags, Floats
from hydro.solver.program.problem import NO_OWNER, Problem

Random = np.random.Generator

SAME = 1e-3
"""Two values of a choice that are so near are the same, though a relaxation gave one."""
HEAD_START = 0.4
"""Random rounding begins with up to so much of each option owed, or overdrawn."""


class Genome:
    """A cell is the genes of one owner in one period."""

    def __init__(self, problem: Problem, periods: int) -> None:
        self.problem = problem
        self.periods = periods
        self._genes = np.flatnonzero(problem.genes)
        self._owner = problem.owner[self._genes]
        self._period = problem.period[self._genes]
        owners = max((choice.owner.max() + 1 for choice in problem.statement.choices), default=0)
        self.open = np.zeros((owners, periods), np.bool_)
        """The cells that have a choice to make."""
        self.open[self._owner, self._period] = True

    def genes(self, cells: Flags) -> Flags:
        """By variable."""
        chosen = np.zeros(self.problem.width, np.bool_)
        chosen[self._genes] = cells[self._owner, self._period]
        return chosen

    def machines(self, cells: Flags) -> Flags:
        """By variable: the flows and outputs that the genes of these cells switch."""
        owner = self.problem.machine_owner
        switched: Flags = owner != NO_OWNER
        switched[switched] = cells[owner[switched], self.problem.period[switched]]
        return switched

    def differing(self, first: Floats, second: Floats) -> Flags:
        differs = np.abs(first - second)[self._genes] > SAME
        cells = np.zeros(self.open.shape, np.bool_)
        cells[self._owner[differs], self._period[differs]] = True
        return cells

    def switching(self, point: Floats) -> Flags:
        """The cells on either side of a change of choice."""
        cells = np.zeros(self.open.shape, np.bool_)
        for choice in self.problem.statement.choices:
            thing, period = np.nonzero(np.diff(choice.options.at(point), axis=1).any(axis=2))
            cells[choice.owner[thing], period] = cells[choice.owner[thing], period + 1] = True
        return cells & self.open

    def widened(self, cells: Flags, periods: int) -> Flags:
        """With the open cells that are within so many periods of them."""
        return widened(cells, periods) & self.open

    def random_span(self, cells: Flags, most: float, random: Random) -> Flags:
        """By period: a span of time that holds about so many of the cells."""
        so_far = np.cumsum(cells.sum(axis=0))
        total = so_far[-1]
        # Drawn from beyond both ends, so that the first and last periods get their share.
        skipped = np.clip(random.uniform(-most / 2, total - most / 2), 0, max(0, total - most))
        first = np.searchsorted(so_far, skipped, "right") if total > most else 0
        period = np.arange(self.periods)
        return np.asarray((period >= first) & ((so_far <= skipped + most) | (period == first)))

    def rounded(self, fractions: Floats, random: Random | None) -> Floats:
        """Sum-up rounding: each choice is made about as often as its fractions add up to."""
        point = fractions.copy()
        for choice in self.problem.statement.choices:
            shares = choice.options.at(fractions)
            # To be stopped is one more option.
            shares = np.dstack([shares, choice.most - shares.sum(axis=2)])
            counts = np.floor(shares + SAME)
            owed = np.zeros(shares[:, 0].shape)
            if random:
                owed = random.uniform(-HEAD_START, HEAD_START, owed.shape)
            for period in range(self.periods):
                left = shares[:, period] - counts[:, period]
                owed += left
                most_owed_first = np.argsort(np.where(left > SAME, -owed, np.inf), axis=1)
                rank = np.argsort(most_owed_first, axis=1)
                gets_one = rank < left.sum(axis=1, keepdims=True).round()
                counts[:, period] += gets_one
                owed -= gets_one
            point[choice.options.column] = counts[..., :-1]
        point[0] = 0.0
        return point

    def rounded_at(self, fractions: Floats, threshold: float) -> Floats:
        """A machine runs wherever more than this share of it does. Bands are summed up as above.

        Where a fraction lasts, sum-up rounding would start and stop the machine again and again.
        """
        point = self.rounded(fractions, None)
        for choice in self.problem.statement.choices:
            columns = choice.options.column
            is_sole = (columns > 0) & ((columns > 0).sum(axis=2, keepdims=True) == 1)
            point[columns[is_sole]] = np.floor(fractions[columns[is_sole]] + 1 - threshold)
        return point


def widened(span: Flags, periods: int) -> Flags:
    """With all that is within so many periods of it, along the last axis."""
    padded = np.pad(span, [(0, 0)] * (span.ndim - 1) + [(periods, periods)])
    return np.asarray(sliding_window_view(padded, 2 * periods + 1, axis=-1).any(axis=-1))
