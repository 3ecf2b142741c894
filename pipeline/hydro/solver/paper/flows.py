"""What follows from the discharges that a decoder has chosen."""

import math
from typing import Any

from hydro.solver.kernels.compiling import inner_kernel
from hydro.solver.kernels.records import Records


@inner_kernel
def reset_inflows(flows: Records) -> None:
    for flow in flows.flat:
        flow.inflow = flow.supply


@inner_kernel
def pass_downstream(plants: Records, flows: Records, j: int) -> None:
    below, lag, late = plants[j].downstream, plants[j].lag, plants[j].late_share
    before = 0.0
    for t in range(flows.shape[1] - lag if below >= 0 else 0):
        outflow = flows[j, t].discharge + flows[j, t].spill
        flows[below, t + lag].inflow += outflow + late * (before - outflow)
        before = outflow


@inner_kernel
def curve_output(plant: Any, head: float, discharge: float) -> float:
    output: float = (plant.c1 * head + plant.c3 * discharge + plant.c4) * head
    output += (plant.c2 * discharge + plant.c5) * discharge + plant.c6
    return 0.0 if plant.clip and output < 0 else output


@inner_kernel
def generate(
    plants: Records, flows: Records, bands: Records, periods: Records
) -> tuple[float, float, float]:
    """Fill in each output, and the demand and the reserve that are left to the units.

    Returns the worth of the water used, and two penalties: for broken limits, and for missed
    final volumes.
    """
    used = broken = missed = 0.0
    for period in periods:
        period.demand, period.headroom = period.load, period.reserve
        used -= period.inflow_worth
    for j in range(len(plants)):
        plant = plants[j]
        before, released, astray, excess_mw = plant.volume_initial, 0.0, 0.0, 0.0
        for t in range(len(periods)):
            flow, output = flows[j, t], 0.0
            volume, discharge = flow.volume, flow.discharge
            if discharge > 0 or not flow.can_stop:
                output = curve_output(
                    plant, before + plant.end_share * (volume - before), discharge
                )
                if not flow.power_min <= output <= flow.power_max:
                    excess_mw += max(flow.power_min - output, output - flow.power_max)
                if plant.reserve_max and output < flow.power_max:
                    periods[t].headroom -= min(flow.power_max - output, plant.reserve_max)
            flow.output = output
            periods[t].demand -= output
            outflow = discharge + flow.spill
            released += outflow
            astray += max(0.0, max(flow.volume_min - volume, volume - flow.volume_max))
            if outflow < flow.outflow_min:
                astray += plant.step * (flow.outflow_min - outflow)
            before = volume
        if plant.restricted:
            astray += plant.step * _forbidden_flow(plants, flows, bands, j)
        used += plant.outflow_cost * released
        broken += periods[0].per_mw * excess_mw
        if astray > 1e-9 * plant.volume_scale:
            broken += plant.per_volume * astray
        if not math.isnan(plant.volume_final):
            missed += plant.per_volume * abs(before - plant.volume_final)
    return used, broken, missed


@inner_kernel
def _forbidden_flow(plants: Records, flows: Records, bands: Records, j: int) -> float:
    """How far the plant's discharges reach into zones and beyond its ramp."""
    plant = plants[j]
    total, before = 0.0, plant.discharge_before
    for t in range(flows.shape[1]):
        discharge = flows[j, t].discharge
        depth = discharge if flows[j, t].can_stop else plant.flow_scale
        for b in range(bands.shape[2]):
            band = bands[j, t, b]
            if band.low <= band.high:
                depth = min(depth, max(0.0, max(band.low - discharge, discharge - band.high)))
        total += depth
        if abs(discharge - before) > plant.ramp:
            total += abs(discharge - before) - plant.ramp
        before = discharge
    return total
