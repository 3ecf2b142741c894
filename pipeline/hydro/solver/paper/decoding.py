"""From a bit string to discharges, statically or dynamically."""

import numpy as np

from hydro.solver.kernels.compiling import inner_kernel
from hydro.solver.kernels.records import Records
from hydro.solver.paper.chance import Words
from hydro.solver.paper.flows import pass_downstream, reset_inflows


@inner_kernel
def read_genes(chromosome: Words, bits: int, flows: Records) -> None:
    """Plant after plant, period after period, each gene in plain binary as a share of 0 to 1.

    The chromosome ends in a spare word, so that the word after any gene's can be read.
    """
    mask, place = np.uint64((1 << bits) - 1), np.uint64(0)
    unit = 1.0 / ((1 << bits) - 1)
    for flow in flows.flat:
        word, offset = place >> np.uint64(6), place & np.uint64(63)
        rest = (chromosome[word + np.uint64(1)] << np.uint64(1)) << (np.uint64(63) - offset)
        flow.wish = np.int64(((chromosome[word] >> offset) | rest) & mask) * unit
        place += np.uint64(bits)


@inner_kernel
def decode(plants: Records, flows: Records, dynamic: bool) -> None:
    """A gene spans the discharge limits or, if `dynamic`, what keeps the volume within its own."""
    reset_inflows(flows)
    for j in range(len(plants)):
        plant = plants[j]
        step, per_volume, volume = plant.step, 1 / plant.step, plant.volume_initial
        for t in range(flows.shape[1]):
            flow = flows[j, t]
            low, high = flow.discharge_min, flow.discharge_max
            water = volume + step * flow.inflow
            if dynamic:
                fullest, emptiest = flow.volume_max, flow.volume_min
                if t + 1 < flows.shape[1]:
                    then = flows[j, t + 1]
                    fullest = min(
                        fullest, then.volume_max - step * (then.inflow - then.discharge_max)
                    )
                    emptiest = max(
                        emptiest, then.volume_min - step * (then.inflow - then.discharge_min)
                    )
                # Where the two ends cross, the discharge limits win and the volume is penalised.
                if water > fullest + step * low:
                    low = min((water - fullest) * per_volume, flow.discharge_max)
                if water < emptiest + step * high:
                    high = max((water - emptiest) * per_volume, flow.discharge_min)
            discharge = low + flow.wish * (high - low)
            volume, spill = water - step * discharge, 0.0
            needed = 0.0 if plant.overflows else flow.outflow_min - discharge
            if plant.spill_max > 0 and (volume > flow.volume_max or needed > 0):
                spill = min(max((volume - flow.volume_max) * per_volume, needed), plant.spill_max)
                volume -= step * spill
            flow.discharge, flow.spill, flow.volume = discharge, spill, volume
        pass_downstream(plants, flows, j)
