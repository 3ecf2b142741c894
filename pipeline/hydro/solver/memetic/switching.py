"""The move that knows prices: a unit that loses money is switched off, or another one on."""

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.convex.refinement import Priced


def switched(parent: Priced, choices: Flags, random: np.random.Generator) -> Flags:
    """Which units are wished on. Minimum times have yet to be restored."""
    on, profit = parent.plan.on.copy(), _profit(parent)
    off_first = random.random() < 0.8
    span = _flip(on, choices & (on == off_first), profit, random)
    if random.random() < 0.5:
        # Another unit takes over, or gives way, in some of those periods.
        others = choices & (on != off_first) & (on == parent.plan.on) & span
        _flip(on, others, profit, random, within=span if random.random() < 0.5 else None)
    elif random.random() < 0.3:
        _flip(on, choices & (on == parent.plan.on), profit, random)
    return on


def _flip(
    on: Flags,
    among: Flags,
    profit: Floats,
    random: np.random.Generator,
    within: Flags | None = None,
) -> Flags:
    """Switch part of one stretch, from one of its ends as a rule; return the periods switched."""
    periods = np.arange(on.shape[1])
    if not among.any():
        return periods < 0
    # The chance of a place falls with its rank by gain, since prices say little about large steps.
    gain = np.where(on, -profit, profit)[among]
    rank = np.argsort(np.argsort(-gain, kind="stable"))
    edge = (on != np.roll(on, 1, axis=1)) | (on != np.roll(on, -1, axis=1))
    odds = (0.15 + edge[among]) / (rank + 0.15 * len(rank))
    unit, period = np.argwhere(among)[random.choice(len(odds), p=odds / odds.sum())]
    stretch = np.cumsum(np.append(0, np.diff(on[unit])))
    span = stretch == stretch[period]
    if within is not None:
        span &= within
    elif not on[unit, period] or random.random() < 0.7:
        before, after = random.geometric(0.6, 2)
        span &= (period - before < periods) & (periods < period + after)
    on[unit, span] = not on[unit, period]
    return np.asarray(span)


def _profit(parent: Priced) -> Floats:
    """By unit and period: what being on earns at the parent's prices, per MW of capacity."""
    fleet = parent.plan.system.fleet
    margin, bend = parent.prices.power - fleet.cost_linear, fleet.cost_quadratic[:, None]
    power = np.clip(margin / np.maximum(2 * bend, 1e-12), fleet.power_min, fleet.power_max)
    earned = (margin - bend * power) * power - fleet.cost_fixed[:, None]
    return np.asarray(earned / np.maximum(fleet.power_max, 1e-9))
