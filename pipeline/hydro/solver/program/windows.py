"""How far a series has fallen within a sliding window, in a few rows for each period.

After van Herk, and Gil and Werman, the horizon is cut into blocks as long as the window. A window
is then the end of one block and the start of the next. So its highest value is the larger of two:
the highest from there to the end of its block, and the highest since the start of the next.
"""

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.program.derived import RunningMaximum
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.program.program import RowKind
from hydro.solver.program.statement import Statement

SHORT_WINDOW = 8
"""Up to so many periods, a row for each pair is no more than the blocks' six and two variables."""


def falls_within(
    program: Statement, name: str, axes: Axes, past: Floats, series: Linear, window: int
) -> Linear:
    """By period t: a few expressions, whose largest is max x[s] − x[t] over t − window ≤ s < t.

    `past` is x in at least `window` periods before the horizon. Where that is NaN, for "not known",
    so may an expression be. `axes` are of one thing, by period. Like `Statement.maximum`, this is
    for use where a smaller fall never does harm.
    """
    period = np.arange(series.shape[0])
    past = past[-window:]
    if window <= SHORT_WINDOW:
        timeline = Linear.stack([Linear.of(past), series])
        return timeline[window + period[:, None] - 1 - np.arange(window)] - series[..., None]

    # A variable as large as a level's altitude would widen the tolerance of its rows.
    datum = series.constant.min()
    series = series - datum
    since_start = _highest_so_far(program, f"{name}_since", axes, series, window, way=1)
    until_end = _highest_so_far(program, f"{name}_until", axes, series, window, way=-1)
    past_until_end = np.fmax.accumulate(past[::-1])[::-1] - datum
    older = Linear.stack([Linear.of(past_until_end), until_end])[period]
    # The window of a block's first period is all of the block before.
    newer = since_start[period - 1] + np.where(period % window, 0.0, np.nan)
    falls: Linear = Linear.side_by_side([older, newer]) - series[..., None]
    return falls


def _highest_so_far(
    program: Statement, name: str, axes: Axes, series: Linear, window: int, way: int
) -> Linear:
    """By period, through each block with time or against it:  m ≥ x,  m ≥ the m before"""
    periods = series.shape[0]
    blocks = -(-periods // window)
    slots = np.arange(blocks * window).reshape(blocks, window)[:, ::way]
    # No window starts in the last block, which is the only one that may be short.
    is_needed = slots < (periods if way > 0 else (blocks - 1) * window)
    period = np.minimum(slots, periods - 1)
    values = series[period]
    # A variable belongs to the last period that it depends on, so that the past never changes.
    known_in = period if way > 0 else period[:, 0]
    labels = axes[0 * known_in, known_in]

    low, high = (np.maximum.accumulate(end, axis=1) * is_needed for end in program.range(values))
    sizes = np.minimum(program.size, program.high - program.low)[series.columns]
    size = (np.abs(series.weights) * sizes).sum(axis=-1).max() or np.inf
    highest = program.variables(name, labels, low, high, size=size)
    free = low < high
    if free.any():
        for which, below in (("value", values), ("before", highest.earlier(np.nan))):
            rule = f"{name}.{which}"
            program.require(rule, labels, highest - below, low=0, where=free, kind=RowKind.DEFINING)
        program.derived.append(RunningMaximum(highest[free], values, free))
    return highest[:, ::way][np.divmod(np.arange(periods), window)]
