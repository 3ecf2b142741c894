"""A reservoir's water can fall no further than it stands high.

Each period's envelope alone would let a plant claim its highest head in every period. The water
balance times the level says what all of them have between them, which tightens the bound.
"""

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.parts.head import Heads
from hydro.solver.program.linear import Linear
from hydro.solver.program.products import Products

TANGENTS = np.linspace(0, 1, 9)


def limit_potential(heads: Heads, gain: Linear, products: Products) -> None:
    """`gain` is each reservoir's by period, as a volume."""
    program, reservoirs, has = products.program, heads.reservoirs, heads.reservoirs.has_levels
    table, initial, volume = reservoirs.levels[has], reservoirs.initial[has], reservoirs.volume[has]
    datum = table.at(initial)[:, None]

    def potential_at(volumes: Floats) -> Floats:
        """The integral of the level above the datum, from the initial volume on. It is convex."""
        flat = volumes.reshape(len(initial), -1)
        area = table.integral(flat) - table.integral(initial[:, None])
        return np.asarray(area - datum * (flat - initial[:, None])).reshape(volumes.shape)

    low, high = program.range(volume)
    samples = low[..., None] + (high - low)[..., None] * TANGENTS
    values, slopes = potential_at(samples), table.at(samples) - datum[..., None]
    potential = program.variables(0, values.max(axis=2) + 1e-6 * (high - low))
    program.require(potential.each() - (volume.each() - samples) * slopes, low=values)
    chord = (values[..., -1] - values[..., 0]) / np.maximum(high - low, 1e-30)
    program.require(potential - (volume - low) * chord, high=values[..., 0])

    # By how much the level at one volume of a period can be off the mean over its change.
    steepest, flattest = table.slope.max(axis=1), table.slope.min(axis=1)
    errors = {"end": 0 * steepest, "mean": (steepest - flattest) / 8, "start": steepest / 2}
    rises = program.range(gain[has]), program.range(volume - volume.earlier(initial))
    most = np.minimum(*(np.maximum(np.abs(least), np.abs(top)) for least, top in rises))
    error = errors[heads.system.case.settings.head_volume][:, None] * most**2
    stored = _lifted(heads, gain[has], heads.level[has] - datum, steepest[:, None] * most, products)
    program.require(stored - potential + potential.earlier(0.0), low=-error)


def _lifted(heads: Heads, gain: Linear, level: Linear, drift: Floats, products: Products) -> Linear:
    """At least `gain` times `level`, which moves by no more than `drift` in a period.

    Water that was on its way counts at the level of when it left. That product is also the head
    which the plant above has lost to backwater, so that the two cannot both be flattered.
    """
    terms = Linear(gain.columns[..., None], gain.weights[..., None], 0 * gain.weights)
    row, now = np.indices(gain.shape)[..., None]
    left = np.maximum(heads.system.program.period[gain.columns], 0)
    total = np.cumsum(drift, axis=1)
    moved = total[row, now] - total[row, left] + drift[row, left]
    lowest, highest = products.program.range(level)
    early = (left < now) & (products.program.range(terms)[0] >= 0)
    early &= moved < (highest - lowest)[..., None] / 4
    lifted: Linear = products(terms, level[row, np.where(early, left, now)]) + terms * (
        moved * early
    )
    return lifted.sum(2) + level * gain.constant
