"""The genes, laid out by owner and period. Nothing here knows what they stand for."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydro.solver.arrays import Flags, Floats
from hydro.solver.program.problem import Problem

Random = np.random.Generator


class Genome:
    """A cell is the genes of one owner in one period."""

    def __init__(self, problem: Problem, periods: int) -> None:
        self.problem, self.periods = problem, periods
        self._genes = np.flatnonzero(problem.genes)
        self._cell = problem.owner[self._genes], problem.period[self._genes]
        owners = max((choice.owner.max() + 1 for choice in problem.statement.choices), default=0)
        self.open = np.zeros((owners, periods), np.bool_)
        self.open[self._cell] = True

    def genes(self, cells: Flags) -> Flags:
        chosen = np.zeros(self.problem.width, np.bool_)
        chosen[self._genes] = cells[self._cell]
        return chosen

    def machines(self, cells: Flags) -> Flags:
        """The flows and outputs that the genes of these cells switch."""
        owner = self.problem.machine_owner
        switched: Flags = owner >= 0
        switched[switched] = cells[owner[switched], self.problem.period[switched]]
        return switched

    def differing(self, first: Floats, second: Floats) -> Flags:
        cells, differs = (
            np.zeros(self.open.shape, np.bool_),
            np.abs(first - second)[self._genes] > 1e-3,
        )
        cells[self._cell[0][differs], self._cell[1][differs]] = True
        return cells

    def switching(self, point: Floats) -> Flags:
        """The cells on either side of a change of choice."""
        cells = np.zeros(self.open.shape, np.bool_)
        for choice in self.problem.statement.choices:
            thing, period = np.nonzero(np.diff(choice.options.at(point), axis=1).any(axis=2))
            cells[choice.owner[thing], period] = cells[choice.owner[thing], period + 1] = True
        return cells & self.open

    def widened(self, cells: Flags, periods: int) -> Flags:
        return self.widened_span(cells, periods) & self.open

    @staticmethod
    def widened_span(span: Flags, periods: int) -> Flags:
        padded = np.pad(span, [(0, 0)] * (span.ndim - 1) + [(periods, periods)])
        return np.asarray(sliding_window_view(padded, 2 * periods + 1, axis=-1).any(axis=-1))

    def span(self, cells: Flags, most: float, random: Random) -> Flags:
        """A span of time that holds about so many of the cells."""
        total = np.cumsum(cells.sum(axis=0))
        first = np.clip(
            random.uniform(-most / 2, total[-1] - most / 2), 0, max(0, total[-1] - most)
        )
        period = np.arange(self.periods)
        start = np.searchsorted(total, first, "right") if total[-1] > most else 0
        return np.asarray((period >= start) & ((total <= first + most) | (period == start)))

    def rounded(self, fractions: Floats, random: Random | None) -> Floats:
        """Whole choices, each made about as often as its fractions add up to."""
        point = fractions.copy()
        for choice in self.problem.statement.choices:
            shares = choice.options.at(fractions)
            shares = np.dstack([shares, choice.most - shares.sum(axis=2)])
            whole = np.floor(shares + 1e-3)
            due = random.uniform(-0.4, 0.4, shares[:, 0].shape) if random else 0 * shares[:, 0]
            for period in range(self.periods):
                left = shares[:, period] - whole[:, period]
                due += left
                rank = np.argsort(np.argsort(np.where(left > 1e-3, -due, np.inf), axis=1), axis=1)
                extra = rank < left.sum(axis=1, keepdims=True).round()
                whole[:, period] += extra
                due -= extra
            point[choice.options.columns[..., 0]] = whole[..., :-1]
        point[0] = 0.0
        return point
