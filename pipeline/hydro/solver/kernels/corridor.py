"""Corridor decoding: the wished discharges, bent no more than the final volume demands."""

import math
from typing import Any

from hydro.solver.kernels.compiling import inner_kernel
from hydro.solver.kernels.flows import curve_output, pass_downstream, reset_inflows
from hydro.solver.kernels.sheet import Records, Sheet


@inner_kernel
def decode_in_corridor(sheet: Sheet) -> None:
    """What a zone or a limit takes from one period's wish is added to the next one's."""
    plants, flows, periods = sheet.plants, sheet.flows, sheet.periods
    reset_inflows(flows)
    for j in range(len(plants)):
        plant = plants[j]
        _find_corridor(plant, flows[j], periods)
        volume, before, owed = plant.volume_initial, plant.discharge_before, 0.0
        for t in range(len(periods)):
            flow = flows[j, t]
            water = volume + plant.step * flow.inflow
            least = max((water - periods[t].highest) / plant.step, flow.outflow_min)
            most = (water - periods[t].lowest) / plant.step
            overflow = (water - flow.volume_max) / plant.step
            spillable = plant.spill_max if overflow >= least or not plant.overflows else 0.0
            wish = flow.wish + owed if flow.wish > 0 else 0.0
            flow.volume = volume
            discharge = _nearest(
                plant, flow, sheet.bands[j, t], wish, least - spillable, most, before
            )
            spill = overflow - discharge
            if not plant.overflows:
                spill = max(min(flow.spill_wish, most - discharge), least - discharge)
            spill = min(max(spill, 0.0), plant.spill_max)
            volume = water - plant.step * (discharge + spill)
            flow.discharge, flow.spill, flow.volume = discharge, spill, volume
            owed += flow.wish - discharge
            before = discharge
        pass_downstream(plants, flows, j)


@inner_kernel
def _find_corridor(plant: Any, flows: Records, periods: Records) -> None:
    """Backwards in time: the volumes from which every later limit can still be met."""
    low, high = -math.inf, math.inf
    if not math.isnan(plant.volume_final):
        low = high = plant.volume_final
    for t in range(len(periods) - 1, -1, -1):
        flow = flows[t]
        low, high = max(low, flow.volume_min), min(high, flow.volume_max)
        periods[t].lowest, periods[t].highest = low, high
        least, most = 0.0 if flow.can_stop else flow.discharge_min, flow.discharge_max
        if not plant.overflows or high >= flow.volume_max:
            most += plant.spill_max
        low += plant.step * (max(least, flow.outflow_min) - flow.inflow)
        high += plant.step * (most - flow.inflow)


@inner_kernel
def _nearest(
    plant: Any, flow: Any, bands: Records, wish: float, least: float, most: float, before: float
) -> float:
    """The allowed discharge that best keeps the ramp, the output limits, corridor and wish."""
    target = min(max(wish, least), most)
    if not math.isnan(before):
        target = min(max(target, before - plant.ramp), before + plant.ramp)
    best, best_miss = target, math.inf
    for b in range(-1 if flow.can_stop else 0, len(bands)):
        discharge, miss = 0.0, 0.0
        if b >= 0:
            if bands[b].low > bands[b].high:
                continue
            discharge, excess = _within_output_limits(plant, flow, bands[b], target)
            miss = 1e4 * excess
        miss += abs(discharge - wish) + 1e3 * max(0.0, max(least - discharge, discharge - most))
        if abs(discharge - before) > plant.ramp:
            miss += 1e6 * (abs(discharge - before) - plant.ramp)
        if miss < best_miss:
            best, best_miss = discharge, miss
    return best


@inner_kernel
def _within_output_limits(plant: Any, flow: Any, band: Any, target: float) -> tuple[float, float]:
    """By Newton's method; and how far beyond the band it would have to go.

    `flow.volume` is still that of the period's start.
    """
    beyond = discharge = min(max(target, band.low), band.high)
    for _ in range(3):
        head = flow.volume + plant.end_share * plant.step * (flow.inflow - discharge)
        output = curve_output(plant, head, discharge)
        excess = output - min(max(output, flow.power_min), flow.power_max)
        if excess == 0:
            return discharge, 0.0
        slope = 2 * plant.c2 * discharge + plant.c3 * head + plant.c5
        beyond = discharge - excess / slope if slope else math.inf
        discharge = min(max(beyond, band.low), band.high)
    return discharge, min(abs(beyond - discharge), plant.flow_scale)
