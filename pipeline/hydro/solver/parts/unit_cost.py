"""What a thermal unit costs: to run, by a formula and along a table, and to start."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hydro.solver.arrays import ROUNDING, Flags, Floats, Ints, column, places, rows_of
from hydro.solver.curves.cost_table import Remainder, cost_outline
from hydro.solver.curves.fuel import Fuel
from hydro.solver.curves.table import Table
from hydro.solver.parts.commitment import recent
from hydro.solver.program.linear import Linear

if TYPE_CHECKING:
    from hydro.solver.parts.unit import Units


class RunningCosts(NamedTuple):
    """By unit and period, for the moves that dispatch units by themselves."""

    linear: Floats
    curved: Fuel | None
    """Every unit's square and ripple, if any has one."""


def define_unit_costs(units: "Units") -> RunningCosts:
    """cost = Δ × fuel price × (cost_fixed u + cost_linear P + cost_quadratic P² + ripple + table)

    ripple = u × |valve_amplitude sin(valve_frequency (P − Pmin))|
    """
    system, table = units.system, units.table
    if system.accounts.is_closed:
        return RunningCosts(np.zeros(units.low.shape), None)
    price = system.horizon.hours * _fuel_prices(units)

    def priced(field: str) -> Floats:
        return price * column(table, field, 0.0)[:, None]

    def unpriced(field: str) -> Floats:
        return np.broadcast_to(column(table, field)[:, None], price.shape)

    linear = priced("cost_linear")
    cost = units.on * priced("cost_fixed") + units.power * linear + _start_tiers(units)
    if system.case.cost_curves.height:
        cost += _along_tables(units, price)
    system.accounts.charge(cost)
    # `define_commitment` has charged for the first tier of a start.
    with_starts = cost + units.start * units.timing.start_cost[:, None]
    system.outputs.report("thermal", units.names, cost=with_starts)

    frequency = unpriced("valve_frequency")
    fuel = Fuel(
        name="fuel_cost",
        axes=units.axes,
        output=units.above_min,
        on=units.on,
        power=units.power,
        low=units.low,
        high=units.high,
        quadratic=priced("cost_quadratic"),
        amplitude=priced("valve_amplitude") * (frequency > 0),
        frequency=np.where(frequency > 0, frequency, 1.0),
        origin=unpriced("power_min_mw"),
    )
    is_curved = ((fuel.amplitude != 0) | (fuel.quadratic != 0)) & ~units.outage
    if not is_curved.any():
        return RunningCosts(linear, None)
    system.accounts.charge_curve(fuel[is_curved])
    system.outputs.report("thermal", units.names, cost=lambda one: fuel.value(one.point))
    return RunningCosts(linear, fuel)


def _fuel_prices(units: "Units") -> Floats:
    """By unit and period; 1 for a unit without a fuel."""
    fuels, periods = units.system.case.fuels, units.system.horizon.periods
    by_fuel = column(fuels, "price").reshape(periods, -1).T
    fuel = places(units.table["fuel"], sorted(set(fuels["fuel"])))
    return np.vstack([by_fuel, np.ones(periods)])[fuel]


def _start_tiers(units: "Units") -> Linear:
    """Each tier adds to the cost of the one before, unless the unit has stopped too lately."""
    system, timing, horizon = units.system, units.timing, units.system.horizon
    tiers = rows_of(system.case.start_costs, "unit", units.names, "after_h", "cost")
    # A cold start is one after more than its hours, and a tier holds from its hours on.
    cold_after = column(units.table, "cold_after_h") + 4 * ROUNDING
    for unit, row in enumerate(
        zip(cold_after, column(units.table, "cold_start_cost"), strict=True)
    ):
        if not np.isnan(row).any():
            tiers[unit] = np.array([row])
    unit_of_tier = np.repeat(np.arange(len(tiers)), [len(rows) for rows in tiers])
    if not len(unit_of_tier):
        return Linear.of(np.zeros(units.low.shape))

    after = np.concatenate([rows[:, 0] for rows in tiers])[:, None]
    extras = [
        np.diff(rows[:, 1], prepend=first)
        for rows, first in zip(tiers, timing.start_cost, strict=True)
    ]
    extra = np.concatenate(extras)[:, None]
    too_few = np.ceil(after / horizon.hours - ROUNDING) - 1
    window = np.clip(too_few, 0, horizon.periods).astype(np.int64)
    """The most periods off that are still too few for the tier."""
    edges = np.arange(horizon.periods + 1) * horizon.hours
    hours_off = edges - timing.hours_before[unit_of_tier, None]
    may_be_cold = (hours_off >= after - ROUNDING) | timing.on_before[unit_of_tier, None]
    """At each edge of a period: whether what came before the horizon allows the tier."""

    cold_starts = _cold_starts(units, unit_of_tier, window, may_be_cold & (extra > 0))
    cost = cold_starts * np.maximum(extra, 0)
    if (extra < 0).any():
        rebates = _cheaper_starts(units, unit_of_tier, window, may_be_cold, extra < 0)
        cost += rebates * np.maximum(-extra, 0)
    by_unit: Linear = cost.sum_by(unit_of_tier, len(tiers))
    return by_unit


def _cold_starts(units: "Units", unit: Ints, window: Ints, may_be_cold: Flags) -> Linear:
    """A unit is cold once it has been off for more than `window` periods, and until it starts.

        cold[t] ≥ 1 − u[t] − Σ w over the window,    cold start[t] ≥ cold[t−1] − cold[t]

    To ask only for a recent stop would let a fraction of one stop warm many starts. This is as
    tight, for one tier, as the matching of Knueven, Ostrowski and Watson, and far smaller.
    """
    program, timing, axes = units.system.program, units.timing, units.axes[unit]
    off = 1 - units.on[unit]
    stop = units.stop[unit]
    long_off = (off - recent(stop, window)) * may_be_cold[:, 1:]
    cold = program.maximum("cold", axes, long_off[..., None])
    resting = recent(stop, np.minimum(window, timing.min_down[unit, None]))
    program.require("cold.off", axes, off - resting - cold, low=0, where=may_be_cold[:, 1:])
    was_cold = cold.earlier(may_be_cold[:, 0] & ~timing.on_before[unit])
    return program.maximum("cold_start", axes, (was_cold - cold)[..., None])


def _cheaper_starts(
    units: "Units", unit: Ints, window: Ints, may_be_cold: Flags, is_cheaper: Flags
) -> Linear:
    """For a tier that costs less than the one before: −1 for a start in that tier, and else 0.

    That is max(−v[t], w[t−k] − 1 for each k in the window).
    """
    start = units.start[unit] * may_be_cold[:, :-1]
    back = np.arange(1, window.max() + 1)
    stops = units.stop[unit].shifted(back) * (back <= window[..., None]) - 1
    lines = Linear.side_by_side([-start, *(stops[:, :, k] for k in range(len(back)))])
    return units.system.program.maximum(
        "cheaper_start", units.axes[unit], lines * is_cheaper[..., None], least=-np.inf
    )


class _Segments(NamedTuple):
    """Of the units' tables of cost, by unit, period and segment."""

    tables: Table
    first: Floats
    last: Floats
    """The outputs between which the segment can be used."""
    slope: Floats
    intercept: Floats
    is_open: Flags


def _along_tables(units: "Units", price: Floats) -> Linear:
    """cost = price × the table's outline + what its other rows add, which is a curve"""
    system = units.system
    whole = Table.of(rows_of(system.case.cost_curves, "unit", units.names, "power_mw", "cost"))
    outline = cost_outline(whole, units.low, units.high, ~units.outage)
    cost = _along_outlines(units, outline.table, price)
    has_fine_table = (outline.below + outline.above > 0)[:, None] & ~units.outage
    if not has_fine_table.any():
        return cost

    unit, _ = np.indices(price.shape)
    least = np.minimum(-price * outline.below[:, None], price * outline.above[:, None])
    remainder = Remainder(
        name="cost_curve",
        axes=units.axes,
        output=units.above_min,
        on=units.on,
        power=units.power,
        table=whole[unit],
        outline=outline.table[unit],
        price=price * has_fine_table,
        least=least * has_fine_table,
    )
    system.accounts.charge_curve(remainder[has_fine_table])
    system.outputs.report("thermal", units.names, cost=lambda one: remainder.value(one.point))
    return cost + units.on * remainder.least


def _along_outlines(units: "Units", tables: Table, price: Floats) -> Linear:
    """A convex table is the largest of its lines. In any other, the segment is a choice."""
    count, periods = units.low.shape
    lines = tables.segments()
    by_period = tables[np.repeat(np.arange(count), periods)].segments()
    first, last = (
        end.reshape(count, periods, -1)
        for end in by_period.within(units.low.ravel(), units.high.ravel())
    )
    is_fixed = (units.low == units.high)[..., None]
    is_open = ((first < last) | (first == last) & is_fixed) & ~units.outage[..., None]
    slope = lines.slope[:, None, :]
    intercept = lines.intercept[:, None, :]
    segments = _Segments(tables, first, last, slope, intercept, is_open)

    is_convex = (np.diff(slope) >= -1e-9 * np.abs(slope[..., 1:])).all(axis=2) & (price >= 0)
    cost = _largest_line(units, segments, is_convex)
    if (is_open & ~is_convex[..., None]).any():
        cost += _chosen_segment(units, segments, ~is_convex)
    return cost * price


def _largest_line(units: "Units", segments: _Segments, where: Flags) -> Linear:
    """cost = the first line + max(0, how far each steeper line lies above it)"""
    tables, slope, intercept = segments.tables, segments.slope, segments.intercept
    first_slope = tables.slope_at(units.low)
    at_minimum = tables.at(units.low)
    cost = (units.on * at_minimum + units.above_min * first_slope) * where
    is_steeper = segments.is_open & where[..., None] & (slope > first_slope[..., None])
    if not is_steeper.any():
        return cost

    steepening = slope - first_slope[..., None]
    offset = intercept + slope * units.low[..., None] - at_minimum[..., None]
    lines = units.above_min[..., None] * steepening + units.on[..., None] * offset
    # A unit that is held low by a start or a stop is further above the steep lines.
    stops_apart = units.stops_next * (units.timing.min_up > 1)[:, None]
    for event, most in ((units.start, units.start_max), (stops_apart, units.last_max)):
        top = np.clip(most, units.low, units.high)
        clearance = tables.at(top)[..., None] - intercept - slope * top[..., None]
        lines += event[..., None] * (np.maximum(clearance, 0) * (top[..., None] < segments.first))
    # The variable is in MW at the steepest slope, so that its rows are as large as the others.
    per_mw = np.maximum(steepening.max(axis=2), 1e-9)
    surcharge = units.system.program.maximum(
        "cost_curve", units.axes, lines * (1 / per_mw)[..., None], where=is_steeper
    )
    with_surcharge: Linear = cost + surcharge * per_mw
    return with_surcharge


def _chosen_segment(units: "Units", segments: _Segments, where: Flags) -> Linear:
    """cost = Σ (z × intercept + x × slope),  z × first ≤ x ≤ z × last,  Σ z = u,  Σ x = P"""
    program, axes = units.system.program, units.axes
    is_open = segments.is_open & where[..., None]
    chosen = program.choose("cost_segment", axes, is_open, 0, 1, units.owners)
    power = program.semicontinuous(
        "cost_segment_power", axes, chosen, segments.first * is_open, segments.last * is_open
    )
    program.require("cost_segment.on", axes, chosen.sum(2) - units.on, 0, 0, where=where)
    program.require("cost_segment.power", axes, power.sum(2) - units.power, 0, 0, where=where)
    return (chosen * segments.intercept + power * segments.slope).sum(2)
