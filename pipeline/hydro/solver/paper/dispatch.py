"""What each running unit gives, by equal incremental cost, and what that costs."""

import math

from hydro.solver.kernels.compiling import inner_kernel
from hydro.solver.kernels.records import Records
from hydro.solver.paper.commitment import starts_too_many
from hydro.solver.paper.merit import share_out
from hydro.solver.paper.sheet import Sheet

LOSS_ROUNDS = 4


@inner_kernel
def dispatch(sheet: Sheet) -> float:
    """Period after period. Returns the MW by which load, reserve, ramps and crews are missed."""
    units, outputs, periods, losses = sheet.units, sheet.outputs, sheet.periods, sheet.losses
    last, missed = units[-1], 0.0
    if len(units) == 1 and not len(losses) and min(last.ramp_up, last.ramp_down) == math.inf:
        for t in range(len(periods)):
            slot, demand = outputs[0, t], periods[t].demand
            slot.power = min(max(demand, slot.power_min), slot.power_max) if slot.on else 0.0
            headroom = slot.power_max - slot.power if slot.on and last.gives_reserve else 0.0
            missed += abs(demand - slot.power) + max(0.0, periods[t].headroom - headroom)
        return missed

    _set_ceilings(units, outputs)
    for t in range(len(periods)):
        period, capacity = periods[t], 0.0
        missed += _set_windows(units, outputs, t)
        for g in range(len(units)):
            if outputs[g, t].on and units[g].gives_reserve:
                capacity += outputs[g, t].power_max
        demand = period.demand
        for again in range(LOSS_ROUNDS if len(losses) else 1):
            demand = period.demand + (_loss(sheet.flows, outputs, losses, t) if again else 0.0)
            if not last.gives_reserve and period.headroom > 0:
                # Buying frees the units to hold reserve.
                last.low = max(last.low, min(demand + period.headroom - capacity, last.high))
            share_out(units, outputs, sheet.merit, t, demand)
        for g in range(len(units)):
            demand -= outputs[g, t].power
            capacity -= outputs[g, t].power if units[g].gives_reserve else 0.0
        shortfall = abs(demand) + max(0.0, period.headroom - capacity)
        if shortfall > 1e-7 * (1 + abs(period.load)):
            missed += shortfall
    return missed


@inner_kernel
def _set_ceilings(units: Records, outputs: Records) -> None:
    """Set each output to the highest from which the unit can still ramp down in time."""
    for g in range(len(units)):
        ceiling = math.inf
        for t in range(outputs.shape[1] - 1, -1, -1):
            slot = outputs[g, t]
            slot.power = min(ceiling, slot.power_max) if slot.on else 0.0
            ceiling = slot.power + units[g].ramp_down if slot.on else slot.stop_max


@inner_kernel
def _set_windows(units: Records, outputs: Records, t: int) -> float:
    """Set what each unit can give in this period, and return the MW that no output can mend."""
    missed = 0.0
    for g in range(len(units)):
        unit, slot = units[g], outputs[g, t]
        low, high = slot.power_min if slot.on else 0.0, slot.power
        before = outputs[g, t - 1].power if t else unit.power_before
        if slot.on and not (outputs[g, t - 1].on if t else unit.on_before):
            high = min(high, slot.start_max)
            missed += slot.power_max if starts_too_many(units, outputs, g, t) else 0.0
        elif slot.on and not math.isnan(before):
            low, high = max(low, before - unit.ramp_down), min(high, before + unit.ramp_up)
        missed += max(0.0, low - high)
        unit.low, unit.high = min(low, high), high
    return missed


@inner_kernel
def _loss(flows: Records, outputs: Records, losses: Records, t: int) -> float:
    plants, loss = len(flows), 0.0
    for entry in losses:
        a, b = entry.first, entry.second
        first = flows[a, t].output if a < plants else outputs[a - plants, t].power
        second = flows[b, t].output if b < plants else outputs[b - plants, t].power
        loss += first * (entry.quadratic * second + entry.linear)
    return loss


@inner_kernel
def running_cost(units: Records, outputs: Records) -> float:
    cost = 0.0
    for g in range(len(units)):
        unit = units[g]
        rest = 0 if unit.on_before else 2 * outputs.shape[1]
        for t in range(outputs.shape[1]):
            slot = outputs[g, t]
            if not slot.on:
                rest += 1
                continue
            cost += (
                unit.cost_fixed + (slot.cost_linear + unit.cost_quadratic * slot.power) * slot.power
            )
            if unit.valve_amplitude:
                phase = unit.valve_frequency * (slot.power - unit.valve_origin)
                cost += unit.valve_amplitude * abs(math.sin(phase))
            if rest:
                cost += (
                    unit.hot_cost if t < unit.hot_until or rest <= unit.hot_for else unit.cold_cost
                )
                rest = 0
    return cost
