"""From costs and violations to a roulette wheel."""

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.kernels.compiling import inner_kernel

COST, HARD, SOFT = range(3)
"""The columns of a population's scores."""


@inner_kernel
def kind_of(scores: Floats, i: int, near_enough: float) -> int:
    """0 for a feasible individual, 1 for a soft violator, 2 for a hard one."""
    return 2 if scores[i, HARD] > 0 else int(scores[i, SOFT] > near_enough)


@inner_kernel
def penalise(scores: Floats, near_enough: float, adaptive: bool, totals: Floats) -> int:
    """Fill in the totals, and return how many individuals are feasible.

    The adaptive penalty lifts each kind of violator, as a whole, just clear of the kind above it.
    """
    feasible = 0
    for i in range(len(scores)):
        totals[i] = scores[i, COST] + scores[i, HARD] + scores[i, SOFT]
        feasible += kind_of(scores, i, near_enough) == 0
    for kind in range(1, 3 if adaptive else 1):
        worst_above, best = -np.inf, np.inf
        for i in range(len(scores)):
            if kind_of(scores, i, near_enough) < kind:
                worst_above = max(worst_above, totals[i])
            elif kind_of(scores, i, near_enough) == kind:
                best = min(best, totals[i])
        for i in range(len(scores)):
            if kind_of(scores, i, near_enough) == kind:
                totals[i] += max(0.0, worst_above - best)
    return feasible


@inner_kernel
def build_wheel(totals: Floats, sharpness: float, best_multiple: float, wheel: Floats) -> None:
    """The running sum of the linearly scaled fitness."""
    lowest = np.inf
    for total in totals:
        lowest = min(lowest, total)
    mean, worst = 0.0, 1.0
    for i, total in enumerate(totals):
        # The expected minimum is this generation's; as a difference, costs may be negative.
        wheel[i] = 1 / (1 + sharpness * (total - lowest) / max(1.0, abs(lowest)))
        mean += wheel[i] / len(totals)
        worst = min(worst, wheel[i])
    slope = 0.0
    if worst < mean < 1:
        slope = min((best_multiple - 1) * mean / (1 - mean), mean / (mean - worst))
    running = 0.0
    for i in range(len(totals)):
        running += max(0.0, mean + slope * (wheel[i] - mean))
        wheel[i] = running


@inner_kernel
def spin(wheel: Floats, chance: float) -> int:
    mark, first, last = chance * wheel[-1], 0, len(wheel) - 1
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if wheel[middle] <= mark else (first, middle)
    return first


@inner_kernel
def rank_best(totals: Floats, best: Ints) -> None:
    """Fill `best` with the individuals of the lowest totals, in order."""
    for i, total in enumerate(totals):
        place = min(i, len(best))
        while place and totals[best[place - 1]] > total:
            if place < len(best):
                best[place] = best[place - 1]
            place -= 1
        if place < len(best):
            best[place] = i
