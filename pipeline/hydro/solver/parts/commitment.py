"""Starts, stops and minimum times, for whatever can be switched on: alone, or several alike."""

from typing import NamedTuple

import numpy as np
import polars as pl

from hydro.solver.arrays import Flags, Floats, Ints, column
from hydro.solver.parts.system import System
from hydro.solver.program.linear import Linear


class Timing(NamedTuple):
    """By machine, in periods."""

    hours_before: Floats
    on_before: Flags
    min_up: Ints
    min_down: Ints
    up_left: Ints
    down_left: Ints
    """What is left of a minimum time that began before the horizon."""
    start_cost: Floats

    @property
    def matters(self) -> Flags:
        return (
            (self.start_cost > 0)
            | (self.min_up + self.min_down > 2)
            | (self.up_left + self.down_left > 0)
        )


def timing_of(system: System, machines: pl.DataFrame) -> Timing:
    initial = column(machines, "initial_hours", np.inf)
    up, down = column(machines, "min_up_h", 0.0), column(machines, "min_down_h", 0.0)
    return Timing(
        hours_before=initial,
        on_before=initial >= 0,
        min_up=np.maximum(1, system.in_periods(up)),
        min_down=np.maximum(1, system.in_periods(down)),
        up_left=system.in_periods(up - initial) * (initial >= 0),
        down_left=system.in_periods(down + initial) * (initial < 0),
        start_cost=column(machines, "start_cost", 0.0),
    )


def recent(events: Linear, count: Ints, skip: int = 0) -> Linear:
    """The sum over `count` periods, counted back from `skip` periods before each one."""
    back = np.arange(max(0, count.max(initial=0)))
    return (events.shifted(back + skip) * (back < count[..., None])).sum(2)


def define_commitment(
    system: System,
    on: Linear,
    timing: Timing,
    outage: Flags,
    *,
    group: Ints | None = None,
    needed: Flags | bool = False,
) -> tuple[Linear, Linear]:
    """Minimum times in the form of Rajan and Takriti, which is their convex hull.

    `on` and `outage` are by group, and `group` is that of each machine. Returns the starts and the
    stops, which are counted only where they matter or are `needed`.
    """
    program, period = system.program, np.arange(system.periods)
    group = np.arange(len(timing.min_up)) if group is None else group
    member = np.zeros(len(outage), np.int64)
    member[group] = np.arange(len(group))

    def total(by_machine: Flags) -> Floats:
        return Linear.of(by_machine).gather(group, len(outage)).constant

    count, counted = total(group >= 0)[:, None], ((total(timing.matters) > 0) | needed)[:, None]
    rise = (on - on.earlier(total(timing.on_before))) * counted
    start = program.largest(rise.each(), whole=True)
    stop = start - rise
    system.charge(start * timing.start_cost[member, None])
    if not counted.any():
        return start, stop

    last_outage = np.maximum.accumulate(np.where(outage, period, -1), axis=1)
    held_on = total(period < timing.up_left[:, None]) * (last_outage < 0)
    started = recent(start, np.minimum(timing.min_up[member, None], period - last_outage))
    program.require(on - started, low=held_on, where=counted)
    # The stops within the minimum time down come to its starts, and what was on before it.
    down = timing.min_down[member, None]
    before = on[np.arange(len(outage))[:, None], np.maximum(period - down, 0)] * (period >= down)
    before += total(timing.on_before)[:, None] * (period < down)
    held_off = total(period < timing.down_left[:, None])
    program.require(recent(start, down) + before, high=count - held_off, where=counted)
    return start, stop
