"""Which of several like machines run, once it is known how many do."""

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.parts.commitment import Timing


def roster(counts: Floats, group: Ints, timing: Timing) -> Ints:
    """From counts by group, period and band to each machine's band; -1 where it is stopped.

    Whichever has waited longest is switched, which keeps every minimum time that the counts keep.
    """
    band = np.full((len(group), counts.shape[1]), -1)
    for number, by_period in enumerate(counts.round().astype(np.int64)):
        members = sorted(
            np.flatnonzero(group == number), key=lambda m: -abs(timing.hours_before[m])
        )
        running = [machine for machine in members if timing.on_before[machine]]
        resting = [machine for machine in members if not timing.on_before[machine]]
        for period, by_band in enumerate(by_period):
            while len(running) > by_band.sum():
                resting.append(running.pop(0))
            while len(running) < by_band.sum():
                running.append(resting.pop(0))
            band[running, period] = np.repeat(np.arange(len(by_band)), by_band)
    return band
