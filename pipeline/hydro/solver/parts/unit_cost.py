"""What a thermal unit costs: to run, by a formula and along a table, and to start."""

from typing import TYPE_CHECKING

import numpy as np

from hydro.solver.arrays import ROUNDING, Flags, Floats, Ints, column, places, rows_of
from hydro.solver.curves.fuel import Fuel
from hydro.solver.curves.table import Table
from hydro.solver.parts.commitment import recent
from hydro.solver.program.linear import Linear
from hydro.solver.program.plan import Plan

if TYPE_CHECKING:
    from hydro.solver.parts.unit import Units


def define_unit_costs(units: "Units") -> Fuel | None:
    """Returns every unit's square and ripple, if any has one."""
    system, table = units.system, units.system.case.thermal
    if system.giving is not None:
        return None
    fuels = sorted(set(system.case.fuels["fuel"]))
    prices = np.vstack(
        [column(system.case.fuels, "price").reshape(system.periods, -1).T, np.ones(system.periods)]
    )
    price = system.hours * prices[places(table["fuel"], fuels)]

    def term(field: str) -> Floats:
        return price * column(table, field, 0.0)[:, None]

    units.cost_linear = term("cost_linear")
    cost = units.on * term("cost_fixed") + units.power * units.cost_linear + _later_starts(units)
    if system.case.cost_curves.height:
        cost += _along_tables(units, price)
    system.charge(cost)
    system.report("thermal", cost=cost + units.start * units.timing.start_cost[:, None])

    frequency = column(table, "valve_frequency")[:, None] + 0 * price
    amplitude, quadratic = term("valve_amplitude") * (frequency > 0), term("cost_quadratic")
    if not (curved := ((amplitude != 0) | (quadratic != 0)) & ~units.outage).any():
        return None
    origin = column(table, "power_min_mw")[:, None] + 0 * price
    shape = (quadratic, amplitude, np.where(frequency > 0, frequency, 1.0), origin)
    fuel = Fuel(units.above, units.on, units.power, units.low, units.high, *shape)
    system.program.derived.append(fuel[curved])

    def curved_cost(plan: Plan) -> Floats:
        return fuel.value(plan.point)

    system.report("thermal", cost=curved_cost)
    return fuel


def _later_starts(units: "Units") -> Linear:
    """Each tier adds to the one before, unless the unit has stopped too lately for it."""
    system, table, timing = units.system, units.system.case.thermal, units.timing
    tiers = rows_of(system.case.start_costs, "unit", units.names, "after_h", "cost")
    cold = np.column_stack(
        [column(table, "cold_after_h") + 4 * ROUNDING, column(table, "cold_start_cost")]
    )
    tiers = [
        row[None] if not np.isnan(row).any() else rows
        for row, rows in zip(cold, tiers, strict=True)
    ]
    unit = np.repeat(np.arange(len(tiers)), [len(rows) for rows in tiers])
    if not len(unit):
        return Linear.of(np.zeros(units.low.shape))
    after = np.concatenate([rows[:, 0] for rows in tiers])[:, None]
    extra = np.concatenate(
        [
            np.diff(rows[:, 1], prepend=first)
            for rows, first in zip(tiers, timing.start_cost, strict=True)
        ]
    )[:, None]
    # The periods off that are still too few; and whether the rest before the horizon is too short.
    window = np.clip(np.ceil(after / system.hours - ROUNDING) - 1, 0, system.periods).astype(
        np.int64
    )
    rest = np.arange(system.periods + 1) * system.hours - timing.hours_before[unit, None]
    rested = (rest >= after - ROUNDING) | timing.on_before[unit, None]
    cost = _cold_starts(units, unit, window, rested & (extra > 0)) * np.maximum(extra, 0)
    if (extra < 0).any():
        start, stop = units.start[unit] * rested[:, :-1], units.stop[unit]
        back = np.arange(1, window.max() + 1)
        stops = stop.shifted(back) * (back <= window[..., None]) - 1
        lines = (
            Linear.side_by_side([-start, *(stops[:, :, i] for i in range(len(back)))])
            * (extra < 0)[..., None]
        )
        cost += system.program.largest(lines, least=-np.inf) * np.maximum(-extra, 0)
    by_unit: Linear = cost.gather(unit, len(tiers))
    return by_unit


def _cold_starts(units: "Units", unit: Ints, window: Ints, rested: Flags) -> Linear:
    """A unit is cold once it has been off for more than `window` periods, and until it starts.

    To ask only for a recent stop would let a fraction of one stop warm many starts. This is as
    tight, for one tier, as the matching of Knueven, Ostrowski and Watson, and far smaller.
    """
    program, timing = units.system.program, units.timing
    off, stop = 1 - units.on[unit], units.stop[unit]
    cold = program.largest(((off - recent(stop, window)) * rested[:, 1:]).each())
    resting = recent(stop, np.minimum(window, timing.min_down[unit, None]))
    program.require(off - resting - cold, low=0, where=rested[:, 1:])
    before = cold.earlier(rested[:, 0] & ~timing.on_before[unit])
    return program.largest((before - cold).each())


def _along_tables(units: "Units", price: Floats) -> Linear:
    """A convex table is the largest of its lines. In any other, the segment is a choice."""
    system, program = units.system, units.system.program
    shape = units.low.shape
    tables = Table.of(rows_of(system.case.cost_curves, "unit", units.names, "power_mw", "cost"))
    table = tables[np.repeat(np.arange(shape[0]), shape[1])]
    first, last = (
        end.reshape(*shape, -1) for end in table.stretches(units.low.ravel(), units.high.ravel())
    )
    slope, intercept = tables.slope[:, None, :], (tables.y - tables.slope * tables.x)[:, None, :]
    is_open = (
        (first < last) | (first == last) & (units.low == units.high)[..., None]
    ) & ~units.outage[..., None]
    convex = (np.diff(slope) >= -1e-9 * np.abs(slope[..., 1:])).all(axis=2) & (price >= 0)

    base, lowest = tables.slope_at(units.low), tables.at(units.low)
    cost = (units.on * lowest + units.above * base) * convex
    steeper = is_open & convex[..., None] & (slope > base[..., None])
    if steeper.any():
        gain = slope - base[..., None]
        offset = intercept + slope * units.low[..., None] - lowest[..., None]
        lines = units.above.each() * gain + units.on.each() * offset
        # A unit that is held low by a start or a stop is further above the steep lines.
        long = (units.timing.min_up > 1)[:, None]
        for event, most in (
            (units.start, units.start_max),
            (units.stop.shifted(np.array([-1]))[:, :, 0] * long, units.last_max),
        ):
            top = np.clip(most, units.low, units.high)
            gap = tables.at(top)[..., None] - intercept - slope * top[..., None]
            lines += event.each() * (np.maximum(gap, 0) * (top[..., None] < first))
        unit = np.maximum(gain.max(axis=2), 1e-9)
        cost += program.largest(lines * (1 / unit)[..., None], where=steeper) * unit
    if (chosen := is_open & ~convex[..., None]).any():
        segment = program.choose(chosen, 0, 1, len(system.plants) + np.arange(shape[0]))
        power = program.switched(segment, first * chosen, last * chosen)
        program.require(segment.sum(2) - units.on, 0, 0, where=~convex)
        program.require(power.sum(2) - units.power, 0, 0, where=~convex)
        cost += (segment * intercept + power * slope).sum(2)
    return cost * price
