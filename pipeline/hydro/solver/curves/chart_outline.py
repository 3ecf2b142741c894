"""A chart with all its rows, and its outline: a small grid that is known to lie near it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hydro.solver.arrays import Floats, Ints
from hydro.solver.curves.rows import Rows
from hydro.solver.curves.thinning import STRAIGHT, thinned

FEW_KNOTS = 12
"""A chart with no more heads and flows than this is its own outline."""
MOST_FLOWS = 33
MOST_HEADS = 17
"""An outline with so many misses a usual hill chart by about 0.0001 in efficiency."""
PROBES = 17
"""The flows at which the lines of a chart are compared, to tell which of them are needed."""
FITTING_ROUNDS = 4
"""Each moves a point of the grid by the mean error around it, which evens out any rounding."""


class Grid(NamedTuple):
    heads: Floats
    flows: Floats
    values: Floats
    """By head and flow. It is bilinear between them, and beyond the ends the end value holds."""
    error: float
    """The chart is nowhere further from it."""


class Chart:
    def __init__(self, rows: Floats) -> None:
        """From rows of head, discharge and value. A chart without heads has NaN for them."""
        rows = np.nan_to_num(rows)
        head, flow, value = rows[np.lexsort((rows[:, 1], rows[:, 0]))].T.copy()
        self.heads, self._line = np.unique(head, return_inverse=True)
        self.lines = Rows(self._line, flow, value)

    def at(self, flow: Floats, head: Floats) -> Floats:
        below, above, way = _neighbours(self.heads, head)
        lower = self.lines.held_at(below, flow)
        return np.asarray(lower + way * (self.lines.held_at(above, flow) - lower))

    def outline(self) -> Grid:
        line, flows = np.arange(len(self.heads)), np.unique(self.lines.x)
        if max(len(line), len(flows)) <= FEW_KNOTS:
            return Grid(self.heads, flows, self._on_grid(line, flows), 0.0)

        probes = np.quantile(self.lines.x, np.linspace(0, 1, PROBES))
        line = thinned(self.heads, self._on_grid(line, probes), MOST_HEADS)
        flows = np.unique(self.lines.x[np.isin(self._line, line)])
        flows = flows[thinned(flows, self._on_grid(line, flows).T, MOST_FLOWS)]
        through_rows = self._measured(self.heads[line], flows, self._on_grid(line, flows))
        if not through_rows.error:
            return through_rows
        return min(through_rows, self._fitted(through_rows), key=lambda grid: grid.error)

    def _on_grid(self, line: Ints, flows: Floats) -> Floats:
        if len(line) <= len(flows):
            return np.array([np.interp(flows, *self.lines.of_table(own).T) for own in line])
        return np.column_stack([self.lines.held_at(line, np.array(flow)) for flow in flows])

    def _fitted(self, grid: Grid) -> Grid:
        """With values near those of least squares."""
        weights = self._weights(grid.heads, grid.flows)
        total = np.maximum(weights.sum(axis=0), 1.0)
        values = grid.values.ravel()
        for _ in range(FITTING_ROUNDS):
            values = values + weights.T @ (self.lines.y - weights @ values) / total
        return self._measured(grid.heads, grid.flows, values.reshape(grid.values.shape))

    def _measured(self, heads: Floats, flows: Floats, values: Floats) -> Grid:
        """The grid's heads are among the chart's, so the two differ most on a line of the chart.

        Along that line, they do so at a flow of one or the other.
        """
        error = np.abs(self.lines.y - self._weights(heads, flows) @ values.ravel()).max()
        line = np.arange(len(self.heads))
        for flow, by_head in zip(flows, values.T, strict=True):
            off = self.lines.held_at(line, np.array(flow)) - np.interp(self.heads, heads, by_head)
            error = max(error, np.abs(off).max())
        is_exact = error <= 2 * STRAIGHT * np.abs(values).max()
        return Grid(heads, flows, values, 0.0 if is_exact else float(error))

    def _weights(self, heads: Floats, flows: Floats) -> sparse.csr_array:
        """By row of the chart and point of a grid: that point's share in the grid's value there."""
        below, above, up = _neighbours(heads, self.heads[self._line])
        left, right, along = _neighbours(flows, self.lines.x)
        points = [line * len(flows) + flow for line in (below, above) for flow in (left, right)]
        shares = [one * other for one in (1 - up, up) for other in (1 - along, along)]
        starts = len(points) * np.arange(len(up) + 1)
        arrays = np.column_stack(shares).ravel(), np.column_stack(points).ravel(), starts
        return sparse.csr_array(arrays, shape=(len(up), len(heads) * len(flows)))


def _neighbours(knots: Floats, x: Floats) -> tuple[Ints, Ints, Floats]:
    """The knots below and above x, and its share of the way between. Beyond them, both the end."""
    after = np.searchsorted(knots, x, "right")
    below, above = np.maximum(after - 1, 0), np.minimum(after, len(knots) - 1)
    return (
        below,
        above,
        (x - knots[below]) / np.where(above > below, knots[above] - knots[below], np.inf),
    )
