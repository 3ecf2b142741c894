"""The cheapest path through the periods for a few units, each on one of a few chosen points.

In every period all but one of them sit on a point, and that one balances the load; or all do, and
the plants balance it, out of the water that the other periods leave.
"""

import math
from typing import Any

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.kernels.compiling import allocating_kernel, inner_kernel
from hydro.solver.kernels.records import Records

MOST_OPTIONS = 6000
"""Per period."""


@allocating_kernel
def cheapest_path(
    slots: Records,
    points: Floats,
    hydro: Records,
    spare: float,
    overdraft: float,
    buckets: int,
    ramps: bool,
) -> Floats:
    """Outputs by period and unit; none if no path keeps the ramps.

    Paths are told apart by their last outputs, where there are `ramps`, and by which of so many
    `buckets` the worth of the water used falls in. Water beyond `spare` costs `overdraft` times
    its worth.
    """
    periods, units = slots.shape
    most = MOST_OPTIONS if buckets == 1 else 250 if ramps else 60
    options = np.empty((periods, MOST_OPTIONS, units + 2))
    kept = np.empty((periods, most), np.int64)
    counts, span = np.empty(periods, np.int64), abs(spare) + 1e-9
    for t in range(periods):
        found = _list_options(slots[t], points[t], hydro[t], options[t], np.zeros(units, np.int64))
        counts[t] = min(found, most)
        order = np.argsort(options[t, :found, units] + options[t, :found, units + 1])
        for i in range(counts[t]):
            kept[t, i] = order[i]
            span = max(span, abs(spare) + 2 * abs(options[t, order[i], units + 1]))

    labels = (most if ramps else 1) * buckets
    came_from, chose = np.zeros((2, periods, labels), np.int64)
    total, used = np.zeros(1), np.zeros(1)
    for t in range(periods):
        order = np.argsort(total)
        next_total, next_used = np.full(labels, math.inf), np.zeros(labels)
        for i in range(counts[t]):
            option = options[t, kept[t, i]]
            for label in order:
                if total[label] == math.inf:
                    break
                if (
                    ramps
                    and t
                    and not _follows(slots[t], options[t - 1, chose[t - 1, label]], option)
                ):
                    continue
                water, value = (
                    used[label] + option[units + 1],
                    total[label] + option[units] + option[units + 1],
                )
                bucket = int(min(max((water / span + 1) / 2, 0.0), 1.0) * (buckets - 1))
                key = (i if ramps else 0) * buckets + bucket
                if value < next_total[key]:
                    next_total[key], next_used[key] = value, water
                    came_from[t, key], chose[t, key] = label, kept[t, i]
                if buckets == 1:
                    break
        total, used = next_total, next_used

    best, best_value = -1, math.inf
    for label in range(labels):
        value = total[label] - used[label] + overdraft * max(0.0, used[label] - spare)
        if value < best_value:
            best, best_value = label, value
    path = np.empty((periods if best >= 0 else 0, units))
    for t in range(len(path) - 1, -1, -1):
        for g in range(units):
            path[t, g] = options[t, chose[t, best], g]
        best = came_from[t, best]
    return path


@inner_kernel
def _list_options(slots: Records, points: Floats, hydro: Any, options: Floats, dial: Ints) -> int:
    """Fill in rows of outputs, their cost, and the worth of the extra water; return how many."""
    units, found = len(slots), 0
    for balancing in range(units + (hydro.most > hydro.least)):
        turned = 0
        while turned < units and found < len(options):
            option, short, cost = options[found], 0.0, 0.0
            for g in range(units):
                option[g] = slots[g].power if g == balancing else points[g, dial[g]]
                short += slots[g].delivery * (slots[g].power - option[g])
            fits = hydro.least <= short <= hydro.most
            if balancing < units:
                slot = slots[balancing]
                option[balancing] += short / slot.delivery
                fits, short = slot.low - 1e-6 <= option[balancing] <= slot.high + 1e-6, 0.0
            for g in range(units if fits else 0):
                slot = slots[g]
                cost += (slot.cost_linear + slot.cost_quadratic * option[g]) * option[g]
                cost += slot.amplitude * abs(math.sin(slot.frequency * (option[g] - slot.origin)))
            option[units], option[units + 1] = cost, (hydro.price + hydro.bend * short) * short
            found += fits
            # Turn the dial on to the next combination of points, as a counter does.
            turned = 0
            while turned < units:
                dial[turned] += 1
                if turned != balancing and dial[turned] < slots[turned].points:
                    break
                dial[turned] = 0
                turned += 1
    return found


@inner_kernel
def _follows(slots: Records, before: Floats, option: Floats) -> bool:
    for g in range(len(slots)):  # noqa: SIM110 (numba has no generator expressions)
        if not -slots[g].fall <= option[g] - before[g] <= slots[g].rise:
            return False
    return True
