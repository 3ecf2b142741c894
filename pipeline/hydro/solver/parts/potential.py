"""A reservoir's water can fall no further than it stands high.

Each period's envelope alone would let a plant claim its highest head in every period. So the water
balance is multiplied by the level h, which says what all the periods have between them. With the
potential energy U(V) = ∫ h dV, which is convex because the level rises with the volume:

    U(V[t]) − U(V[t−1]) ≤ h[t] × (V[t] − V[t−1]) + error

The error depends on the volume at which the level h[t] is read. For a change of volume ΔV, and the
slopes h′ of the level table:

    at the end of the period     0
    at the mean volume           (the steepest h′ − the flattest h′) × ΔV² / 8
    at the start                 the steepest h′ × ΔV² / 2

On the right, the change of volume is written as its flows. The product of a flow and a level is
the same variable as in the envelopes of the turbines, and that is what tightens the bound.
"""

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.parts.head import Heads
from hydro.solver.program.linear import Linear
from hydro.solver.program.products import Products

TANGENTS = np.linspace(0, 1, 9)
"""Where U gets a tangent, as shares of a volume's range."""


def limit_potential(heads: Heads, gain: Linear, products: Products) -> None:
    """`gain` is each reservoir's by period, as a volume."""
    program, reservoirs = products.program, heads.reservoirs
    has_levels = reservoirs.has_levels
    axes = reservoirs.axes[has_levels]
    table = reservoirs.levels[has_levels]
    initial = reservoirs.initial[has_levels]
    volume = reservoirs.volume[has_levels]
    gain = gain[has_levels]
    datum = table.at(initial)[:, None]

    def potential_at(volumes: Floats) -> Floats:
        """With the level counted from the datum, and the integral from the initial volume."""
        flat = volumes.reshape(len(initial), -1)
        area = table.integral(flat) - table.integral(initial[:, None])
        return np.asarray(area - datum * (flat - initial[:, None])).reshape(volumes.shape)

    # U lies above its tangents, and below its chord.
    low, high = program.range(volume)
    samples = low[..., None] + (high - low)[..., None] * TANGENTS
    values = potential_at(samples)
    slopes = table.at(samples) - datum[..., None]
    potential = program.variables("potential", axes, 0, values.max(axis=2) + 1e-6 * (high - low))
    over_tangents = potential[..., None] - (volume[..., None] - samples) * slopes
    program.require("potential.tangent", axes, over_tangents, low=values)
    chord = (values[..., -1] - values[..., 0]) / np.maximum(high - low, 1e-30)
    program.require(
        "potential.chord", axes, potential - (volume - low) * chord, high=values[..., 0]
    )

    # The error is how far the level at one volume of a period can be off the mean over its change.
    lowest, highest = np.minimum(low.min(axis=1), initial), np.maximum(high.max(axis=1), initial)
    outline = table.outline(lowest, highest)
    steepest = outline.table.segments().slope.max(axis=1)
    flattest = outline.table.segments().slope.min(axis=1)
    errors = {"end": 0 * steepest, "mean": (steepest - flattest) / 8, "start": steepest / 2}
    by_flows = np.abs(program.range(gain)).max(axis=0)
    by_volumes = np.abs(program.range(volume - volume.earlier(initial))).max(axis=0)
    largest_change = np.minimum(by_flows, by_volumes)
    head_volume = heads.system.case.settings.head_volume
    error = errors[head_volume][:, None] * largest_change**2
    # Two levels may differ by so much more than on the outline. At the end of a period, all that
    # counts is that the level rises with the volume.
    off_outline = (outline.below + outline.above)[:, None]
    error += off_outline * largest_change * (head_volume != "end")

    level = heads.level[has_levels] - datum
    drift = steepest[:, None] * largest_change + off_outline
    stored = _times_level(heads, gain, level, drift, products)
    unaccounted = stored - potential + potential.earlier(0.0)
    program.require("potential.balance", axes, unaccounted, low=-error)


def _times_level(
    heads: Heads, gain: Linear, level: Linear, drift: Floats, products: Products
) -> Linear:
    """At least `gain` times `level`, which moves by no more than `drift` in a period.

    Water that was on its way counts at the level of when it left. That product is also the head
    which the plant above has lost to backwater, so that the two cannot both be flattered.
    """
    flows = Linear(gain.columns[..., None], gain.weights[..., None], 0 * gain.weights)
    plant, now = np.indices(gain.shape)[..., None]
    left = np.maximum(heads.system.program.period[gain.columns], 0)
    total_drift = np.cumsum(drift, axis=1)
    moved = total_drift[plant, now] - total_drift[plant, left] + drift[plant, left]

    lowest, highest = products.program.range(level)
    is_arrival = (left < now) & (products.program.range(flows)[0] >= 0)
    # The earlier level is worth its allowance for drift only if that is small beside the range.
    counts_early = is_arrival & (moved < (highest - lowest)[..., None] / 4)
    level_then = level[plant, np.where(counts_early, left, now)]
    each: Linear = products(flows, level_then) + flows * (moved * counts_early)
    return each.sum(2) + level * gain.constant
