"""The sheet on which the kernels work out one individual: the system, with room for results.

It is a few arrays of records. Many plain arrays would take several times as long to compile.
"""

from typing import NamedTuple

import numpy as np

from hydro.solver.kernels.records import Records, records
from hydro.solver.paper.textbook import Textbook
from hydro.solver.paper.weights import violation_weights


class Sheet(NamedTuple):
    plants: Records
    flows: Records
    """By plant and period."""
    bands: Records
    """By plant, period and band."""
    units: Records
    outputs: Records
    """By unit and period."""
    periods: Records
    merit: Records
    """The lower and the upper end of each unit's range, in the order of their prices."""
    losses: Records
    """The entries of the B matrix."""


def blank_sheet(system: Textbook, penalty_factor: float) -> Sheet:
    """A violation on it costs `penalty_factor` times what the water or the power is worth."""
    river, fleet, grid = system.river, system.fleet, system.grid
    per_volume, per_mw = violation_weights(system, penalty_factor)
    row, column = np.indices(grid.loss_matrix.shape).reshape(2, -1)
    plants, units = river.supply.shape, fleet.power_max.shape
    return Sheet(
        plants=records(
            plants[:1],
            river,
            **{f"c{i}": coefficient for i, coefficient in enumerate(river.curve.T, start=1)},
            step=river.step,
            end_share=river.end_share,
            clip=river.clip,
            per_volume=per_volume,
            restricted=np.isfinite(river.ramp) | (river.band_low.shape[2] > 1),
        ),
        flows=records(
            plants,
            river,
            wish=0.0,
            spill_wish=0.0,
            discharge=0.0,
            spill=0.0,
            volume=0.0,
            inflow=0.0,
            output=0.0,
        ),
        bands=records(river.band_low.shape, low=river.band_low, high=river.band_high),
        units=records(
            units[:1],
            fleet,
            starts_max=fleet.starts_max,
            committable=(~fleet.must_run & ~fleet.outage).any(axis=1),
            low=0.0,
            high=0.0,
            low_price=0.0,
            high_price=0.0,
        ),
        outputs=records(units, fleet, wished=False, on=fleet.must_run, power=0.0),
        periods=records(
            grid.load.shape,
            load=grid.load + grid.loss_constant,
            reserve=grid.reserve,
            per_mw=per_mw,
            inflow_worth=river.inflow_worth / system.periods,
            demand=0.0,
            headroom=0.0,
            lowest=0.0,
            highest=0.0,
        ),
        merit=records((2 * units[0],), end=np.arange(2 * units[0]), price=0.0),
        losses=records(
            row.shape,
            first=grid.lossy[row],
            second=grid.lossy[column],
            quadratic=grid.loss_matrix.ravel(),
            linear=np.diag(grid.loss_linear).ravel(),
        ),
    )
