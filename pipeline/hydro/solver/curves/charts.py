"""Charts of efficiency or output, over discharge and head."""

from collections.abc import Sequence

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.curves.chart_outline import FEW_KNOTS, Chart
from hydro.solver.kernels.compiling import kernel

TINY = 1e-30
"""In place of the 0 between two padded places of a grid, over which the value does not change."""


class Charts:
    """The arrays hold each chart's outline, and its ends repeat. A small chart's is exact."""

    def __init__(self, charts: Sequence[Floats]) -> None:
        """From rows of head, discharge and value. A chart without heads has NaN for them."""
        self._whole = [Chart(rows) for rows in charts]
        grids = [chart.outline() for chart in self._whole]
        self.heads = _padded([grid.heads for grid in grids])
        self.flows = _padded([grid.flows for grid in grids])
        self.values = np.zeros((len(charts), self.heads.shape[1], self.flows.shape[1]))
        for values, grid in zip(self.values, grids, strict=True):
            missing = np.subtract(values.shape, grid.values.shape)
            values[:] = np.pad(grid.values, [(0, count) for count in missing], "edge")
        self.error = np.array([grid.error for grid in grids])
        """By chart: it is nowhere further from its outline."""
        has_many_knots = np.array([len(grid.flows) > FEW_KNOTS for grid in grids], np.bool_)
        self.is_fine = has_many_knots | (self.error > 0)

        def steepest(slopes: Floats) -> Floats:
            return np.asarray(np.abs(slopes).max(axis=(1, 2), initial=0))

        per_flow = 1 / np.maximum(np.diff(self.flows), TINY)[:, None, :]
        by_head = np.diff(self.values, axis=1) / np.maximum(np.diff(self.heads), TINY)[..., None]
        self.highest = self.values.max(axis=(1, 2), initial=0)
        self.by_flow = steepest(np.diff(self.values) * per_flow)
        self.by_head = steepest(by_head)
        self.by_both = steepest(np.diff(by_head) * per_flow)
        """By chart: the largest of each first derivative, and of the mixed second one."""
        self._jumps = np.abs(np.diff(by_head, axis=1, prepend=0, append=0)).max(axis=2, initial=0)

    def at(self, chart: Ints, flow: Floats, head: Floats) -> Floats:
        """From every row. The first axis of `flow` and `head` is that of `chart`."""
        values = self.outline_at(chart, flow, head)
        for number in np.flatnonzero(self.error).tolist():
            own = chart == number
            flows, heads = (np.broadcast_to(axis, values.shape)[own] for axis in (flow, head))
            values[own] = self._whole[number].at(flows, heads)
        return values

    def outline_at(self, chart: Ints, flow: Floats, head: Floats) -> Floats:
        flow, head = np.broadcast_arrays(flow, head)
        shape = (len(chart), flow.size // max(1, len(chart)))
        flows, heads = (np.array(axis, order="C").reshape(shape) for axis in (flow, head))
        values = np.empty(shape)
        _interpolate(self.flows, self.heads, self.values, np.array(chart), flows, heads, values)
        return values.reshape(flow.shape)

    def jumps_between(self, chart: Ints, low: Floats, high: Floats) -> Floats:
        """By how much, in all, the slope by head may jump between two heads."""
        heads = self.heads[chart]
        inside = (low[:, None] < heads) & (heads < high[:, None])
        return np.asarray((self._jumps[chart] * inside).sum(axis=1))


def _padded(axes: list[Floats]) -> Floats:
    length = max([2, *map(len, axes)])
    padded = [np.pad(axis, (0, length - len(axis)), "edge") for axis in axes]
    return np.array(padded).reshape(-1, length)


@kernel
def _interpolate(
    flows: Floats,
    heads: Floats,
    values: Floats,
    chart: Ints,
    flow: Floats,
    head: Floats,
    out: Floats,
) -> None:
    for element in range(len(chart)):
        x = flows[chart[element]]
        y = heads[chart[element]]
        grid = values[chart[element]]
        for sample in range(out.shape[1]):
            q = flow[element, sample]
            h = head[element, sample]
            i = j = 0
            while i < len(y) - 2 and y[i + 1] < h:
                i += 1
            while j < len(x) - 2 and x[j + 1] < q:
                j += 1
            up = min(max(h - y[i], 0.0) / max(y[i + 1] - y[i], TINY), 1.0)
            along = min(max(q - x[j], 0.0) / max(x[j + 1] - x[j], TINY), 1.0)
            lower = grid[i, j] + along * (grid[i, j + 1] - grid[i, j])
            upper = grid[i + 1, j] + along * (grid[i + 1, j + 1] - grid[i + 1, j])
            out[element, sample] = lower + up * (upper - lower)
