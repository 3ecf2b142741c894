"""What a violation costs, scaled to the case."""

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.curves.polynomial import curve_at
from hydro.solver.paper.textbook import Textbook


def violation_weights(system: Textbook, factor: float) -> tuple[Floats, float]:
    """`factor` times about the worth of a volume in each reservoir, and of a MW.

    Water is worth what it gives on its way through all the plants below.
    """
    river = system.river
    head = np.nan_to_num(river.volume_initial)[:, None]
    discharge = (river.discharge_min + river.discharge_max) / 2
    output, _, slope = curve_at(river.curve, head, discharge)
    left = system.grid.load - np.clip(output, 0, river.power_max).sum(axis=0)
    price = _price_of(system, float(left.mean()))
    worth = (price * np.abs(slope).mean(axis=1) + np.abs(river.outflow_cost)) / river.step
    for j in reversed(range(len(worth))):
        if river.downstream[j] >= 0:
            worth[j] += worth[river.downstream[j]]
    return factor * np.maximum(worth, 1e-6 * price / river.step), factor * price


def _price_of(system: Textbook, demand: float) -> float:
    """The marginal cost at this demand in merit order, but no less than a part of the typical."""
    fleet = system.fleet
    low, high = fleet.power_min.mean(axis=1), fleet.power_max.mean(axis=1)
    levels = low[:, None] + np.outer(high - low, np.linspace(0.05, 0.95, 10))
    prices = fleet.cost_linear.mean(axis=1)[:, None] + 2 * fleet.cost_quadratic[:, None] * levels
    order = np.argsort(prices.ravel(), kind="stable")
    supplied = low.sum() + np.cumsum(np.repeat((high - low) / 10, 10)[order])
    marginal = prices.ravel()[order[min(int(np.searchsorted(supplied, demand)), len(order) - 1)]]
    return max(abs(float(marginal)), system.typical_price / 4)
