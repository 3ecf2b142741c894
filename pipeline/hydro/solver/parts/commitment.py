"""Starts, stops and minimum times, for whatever can be switched on: alone, or several alike."""

from typing import NamedTuple

import numpy as np
import polars as pl

from hydro.solver.arrays import Flags, Floats, Ints, column
from hydro.solver.parts.replan import charge_changes, planned
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.system import System


class Timing(NamedTuple):
    """By machine. Times are in periods, unless they say otherwise."""

    hours_before: Floats
    on_before: Flags
    min_up: Ints
    min_down: Ints
    up_left: Ints
    down_left: Ints
    """What is left of a minimum time that began before the horizon."""
    start_cost: Floats
    planned_on: Floats
    """By period too, from the one before the horizon: 1 or 0 in the earlier plan, or else NaN."""
    is_priced: Flags
    """Whether it has a price to depart from that plan."""

    @property
    def has_minimum(self) -> Flags:
        return (self.min_up > 1) | (self.min_down > 1) | (self.up_left + self.down_left > 0)

    @property
    def matters(self) -> Flags:
        """Whether a start or a stop has any consequence."""
        return (self.start_cost > 0) | self.is_priced | self.has_minimum


class Commitment(NamedTuple):
    """By group and period: how many machines start, and how many stop."""

    start: Linear
    stop: Linear


def timing_of(system: System, machines: pl.DataFrame) -> Timing:
    in_periods = system.horizon.in_periods
    initial = column(machines, "initial_hours", np.inf)
    up = column(machines, "min_up_h", 0.0)
    down = column(machines, "min_down_h", 0.0)
    planned_on = planned(system, machines[:, 0].to_list(), "on")
    return Timing(
        hours_before=initial,
        on_before=initial >= 0,
        min_up=np.maximum(1, in_periods(up)),
        min_down=np.maximum(1, in_periods(down)),
        up_left=in_periods(up - initial) * (initial >= 0),
        down_left=in_periods(down + initial) * (initial < 0),
        start_cost=column(machines, "start_cost", 0.0),
        planned_on=planned_on,
        is_priced=~np.isnan(planned_on[:, 0]) & (system.case.settings.replan_cost > 0),
    )


def recent(events: Linear, count: Ints) -> Linear:
    """The sum over the last `count` periods, each one itself included."""
    back = np.arange(max(0, count.max(initial=0)))
    return (events.shifted(back) * (back < count[..., None])).sum(2)


def define_commitment(
    system: System,
    axes: Axes,
    on: Linear,
    timing: Timing,
    outage: Flags,
    *,
    group: Ints | None = None,
    always: bool = False,
) -> Commitment:
    """Minimum times in the form of Rajan and Takriti (2005), which is their convex hull.

    For n like machines, of which u run:

        start[t] = max(0, u[t] − u[t−1])
        min_up:    Σ start over the last min_up periods ≤ u[t]
        min_down:  Σ start over the last min_down periods + u[t − min_down] ≤ n

    `on` and `outage` are by group, and `group` is that of each machine. Starts and stops are
    counted only where they matter, unless they are `always` wanted.
    """
    program = system.program
    period = np.arange(system.horizon.periods)
    groups = len(outage)
    group = np.arange(groups) if group is None else group
    member = np.zeros(groups, np.int64)
    member[group] = np.arange(len(group))

    def how_many(by_machine: Flags) -> Floats:
        return Linear.of(by_machine).sum_by(group, groups).constant

    on_before = how_many(timing.on_before)
    counted = ((how_many(timing.matters) > 0) | always)[:, None]
    rise = (on - on.earlier(on_before)) * counted
    start = program.maximum("start", axes, rise[..., None], integer=True)
    commitment = Commitment(start, stop=start - rise)
    system.accounts.charge(start * timing.start_cost[member, None])
    charge_changes(system, axes, on, timing.planned_on[member], outage, timing.min_down[member])
    # Without a minimum time the rows only cap the starts, which their cost does anyway.
    counted = ((how_many(timing.has_minimum) > 0) | always)[:, None]
    if not counted.any():
        return commitment

    # The stop into an outage is exempt, so no start before the last outage counts.
    last_outage = np.maximum.accumulate(np.where(outage, period, -1), axis=1)
    held_on = how_many(period < timing.up_left[:, None]) * (last_outage < 0)
    up = np.minimum(timing.min_up[member, None], period - last_outage)
    program.require("min_up", axes, on - recent(start, up), low=held_on, where=counted)

    down = timing.min_down[member, None]
    on_then = on[np.arange(groups)[:, None], np.maximum(period - down, 0)] * (period >= down)
    on_then += on_before[:, None] * (period < down)
    available = np.bincount(group)[:, None] - how_many(period < timing.down_left[:, None])
    program.require("min_down", axes, recent(start, down) + on_then, high=available, where=counted)
    return commitment
