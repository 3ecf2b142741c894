"""The volumes and spills that the water balance leaves possible.

Narrow ranges make the envelope of an output curve tight, and with it the bound.
"""

from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.river import TOLERANCE
from hydro.solver.system import System


class Ranges(NamedTuple):
    volume_low: Floats
    volume_high: Floats
    spill_high: Floats


def stated_ranges(system: System) -> Ranges:
    """The limits as they are given, with no more spill than all the water there is."""
    river = system.river
    low, high = river.volume_min.copy(), river.volume_max.copy()
    low[:, -1] = np.fmax(low[:, -1], river.volume_final)
    high[:, -1] = np.fmin(high[:, -1], river.volume_final)
    water = river.volume_initial / river.step + np.maximum(river.supply, 0).sum(axis=1)
    for j in np.flatnonzero(river.downstream >= 0):
        water[river.downstream[j]] += water[j]
    return Ranges(low, high, np.outer(np.minimum(river.spill_max, water), np.ones(system.periods)))


def water_ranges(system: System, slack: float) -> Ranges:
    """Every schedule keeps within these. Where there is none, a low may exceed its high.

    Volumes may stray beyond their limits by the share `slack` of their scale.
    """
    river, routes = system.river, system.routes
    low, high, spill = stated_ranges(system)
    stray = slack * river.volume_scale[:, None]
    low, high, spill = low - stray, high + stray, spill * river.step
    # In volume units, as (least, most): each period's outflow, and all outflow up to its end.
    outflow, passed = np.zeros((2, *low.shape)), np.zeros((2, *low.shape))
    for j in range(len(low)):
        route, share = (slice(None), routes.plant[j], routes.period[j]), routes.share[j]
        own = river.step * river.supply[j]
        supply = own + (outflow[route] * share).sum(axis=2)
        water = river.volume_initial[j] + np.cumsum(own) + (passed[route] * share).sum(axis=2)
        turbines_min = river.step * river.discharge_min[j] * ~river.can_stop[j]
        turbines_max = river.step * river.discharge_max[j]
        least = np.maximum(turbines_min, river.step * river.outflow_min[j])
        for _ in range(2):
            at_hand = np.append(river.volume_initial[j], high[j, :-1]) + supply[1]
            kept = river.volume_max[j] if river.overflows[j] else low[j]
            spill[j] = np.clip(at_hand - kept - turbines_min, 0, spill[j])
            if river.overflows[j]:
                spill[j] *= high[j] >= kept - TOLERANCE * river.volume_scale[j]
            most = np.minimum(turbines_max + spill[j], at_hand - low[j])
            outflow[:, j] = least, most
            passed[:, j] = _reachable(0.0, water[0] - high[j], water[1] - low[j], least, most)
            low[j], high[j] = _reachable(
                river.volume_initial[j],
                np.maximum(low[j], water[0] - passed[1, j]),
                np.minimum(high[j], water[1] - passed[0, j]),
                supply[0] - most,
                supply[1] - least,
            )
    return Ranges(low, high, spill / river.step)


def _reachable(
    start: float, low: Floats, high: Floats, least: Floats, most: Floats
) -> tuple[Floats, Floats]:
    """The range of a level that keeps within `low` and `high`, and rises by `least` to `most`."""
    slow, fast = np.cumsum(least), np.cumsum(most)
    low = slow + np.maximum.accumulate(np.maximum(low - slow, start))
    high = fast + np.minimum.accumulate(np.minimum(high - fast, start))
    return (
        fast + np.maximum.accumulate((low - fast)[::-1])[::-1],
        slow + np.minimum.accumulate((high - slow)[::-1])[::-1],
    )
