"""Which units run: a priority list, and a repair for minimum times and crews."""

from typing import Any

from hydro.solver.kernels.compiling import inner_kernel
from hydro.solver.kernels.records import Records


@inner_kernel
def commit(units: Records, outputs: Records, periods: Records) -> None:
    """Run the wished units, and as many more, cheapest first, as load and reserve need."""
    any_choice = False
    for unit in units:
        any_choice |= unit.committable
    if not any_choice:
        return
    for t in range(len(periods)):
        short = periods[t].demand + max(0.0, periods[t].headroom)
        for g in range(len(units)):
            slot = outputs[g, t]
            # A unit that ran high before the horizon needs time to come down.
            lowest = units[g].power_before - (t * units[g].ramp_down if t else 0.0)
            winding_down = lowest > slot.stop_max and (t == 0 or outputs[g, t - 1].on)
            wanted = slot.must_run or slot.held_on or slot.wished or winding_down
            slot.on = wanted and not (slot.outage or slot.held_off)
            short -= slot.power_max if slot.on else 0.0
        for unit in units:
            slot = outputs[unit.priority, t]
            if short > 0 and not (slot.on or slot.outage or slot.held_off):
                slot.on = True
                short -= slot.power_max
    for g in range(len(units)):
        _keep_minimum_times(units[g], outputs[g])
    _spread_starts(units, outputs)


@inner_kernel
def _keep_minimum_times(unit: Any, slots: Records) -> None:
    """Lengthen a short run. Bridge a short pause or, if an outage is in it, wait it out."""
    was_on, switched, interrupted = unit.on_before, -1, False
    for t in range(len(slots)):
        slot = slots[t]
        if slot.on != was_on and switched >= 0:
            if was_on and t - switched < unit.min_up:
                slot.on = not slot.outage
            elif not was_on and t - switched < unit.min_down:
                slot.on = not interrupted
                if not interrupted:
                    for pause in range(switched, t):
                        slots[pause].on = True
                    was_on, switched = True, -1
        if slot.on != was_on:
            was_on, switched, interrupted = slot.on, t, False
        interrupted |= slot.outage


@inner_kernel
def _spread_starts(units: Records, outputs: Records) -> None:
    """Where a crew has too many starts, bring the cheapest units forward by a period."""
    for t in range(outputs.shape[1] - 1, 0, -1):
        for place in range(len(units)):
            g = units[place].priority
            slot = outputs[g, t - 1]
            if outputs[g, t].on and not slot.on and starts_too_many(units, outputs, g, t):
                rested = not (slot.outage or slot.held_off)
                for before in range(t - 1 - units[g].min_down, t - 1):
                    rested &= not (outputs[g, before].on if before >= 0 else units[g].on_before)
                slot.on = rested


@inner_kernel
def starts_too_many(units: Records, outputs: Records, g: int, t: int) -> bool:
    """Whether the crew of unit `g` has more starts in period `t` than it can make."""
    starts = 0
    for other in range(len(units) if units[g].station >= 0 else 0):
        if units[other].station == units[g].station and outputs[other, t].on:
            starts += not (outputs[other, t - 1].on if t else units[other].on_before)
    too_many: bool = starts > units[g].starts_max
    return too_many
