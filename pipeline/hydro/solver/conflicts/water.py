"""Conflicts within the river: its limits are made elastic, and as little as possible gives way."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from hydro.solver.budget import Budget
from hydro.solver.conflicts.wording import Conflict, Limit, broken_limits, limits_of
from hydro.solver.convex.integer import solve_integer
from hydro.solver.convex.program import Program, Rows, Rule
from hydro.solver.convex.water import water_rules
from hydro.solver.system import System

RELUCTANCE = {
    "volume_final": 1.0,
    "outflow_min": 1.2,
    "volume_min": 1.5,
    "volume_max": 1.5,
    "discharge_min": 2.0,
    "discharge_ramp": 2.0,
    "discharge_max": 3.0,
    "spill_max": 4.0,
}
"""Per unit of volume. A target is sooner given up than a limit of the machines."""
MOST_TRIED_ALONE = 6


def water_conflict(system: System, budget: Budget) -> Conflict | None:
    if not system.plants or not (conflict := _least_change(system, budget, lambda rule: True)):
        return None
    # One limit with one new value is easier to act on than several, each changed now and then.
    for limit in conflict.broken[:MOST_TRIED_ALONE]:
        if alone := _least_change(system, budget, _only(limit)):
            even = _least_change(system, budget, _only(limit), evenly=True) or alone
            return replace(alone, changes=even.broken)
    return conflict


def _only(limit: Limit) -> Callable[[Rule], ArrayLike]:
    return lambda rule: (np.array(rule.names)[:, None] == limit.name) & (rule.field == limit.field)


def _least_change(
    system: System, budget: Budget, may_give: Callable[[Rule], ArrayLike], *, evenly: bool = False
) -> Conflict | None:
    """The least sum of changes or, `evenly`, the least largest one."""
    # Later is cheaper, so that a limit holds for as long as it can.
    delay = np.linspace(1.01, 1, system.periods)

    def per_volume(rule: Rule) -> float:
        return 1.0 if "volume" in rule.field else system.river.step

    def price(rule: Rule) -> ArrayLike | None:
        if rule.field not in RELUCTANCE:
            return None
        lowest = (rule.field == "volume_min") & (np.asarray(rule.stated) == 0)
        return np.where(
            np.asarray(may_give(rule)) & ~lowest,
            RELUCTANCE[rule.field] * per_volume(rule) * delay,
            np.inf,
        )

    program = Program(price)
    balance = _limits(program, system)
    limits = [(rows.rule, rows, rows.excess) for rows in program.rules if rows.rule and rows.excess]
    for rule, _, excess in limits if evenly else []:
        largest = program.variables([0.0], [np.maximum(excess.highest, -excess.lowest).max()])
        program.require(largest - excess, low=0)
        program.require(largest + excess, low=0)
        program.minimise(largest * (100 * system.periods**2 * per_volume(rule)))
    solution = solve_integer(program, budget, nodes=1)
    if solution.point is None:
        return None
    broken = broken_limits(program, solution.point, system.hours)
    giving = {(limit.name, limit.field) for limit in broken}
    # A spill of 0 is at its limit anyway; it is in the way only where water is in excess.
    in_excess = balance.of(solution.duals) > 0.05
    holding = []
    for rule, rows, _ in limits:
        binding = np.abs(rows.of(solution.duals)) > 0.05 * per_volume(rule)
        found = limits_of(rule, binding & (in_excess | (rule.field != "spill_max")))
        holding += [limit for limit in found if (limit.name, limit.field) not in giving]
    return Conflict(broken, holding, broken) if broken else None


def _limits(program: Program, system: System) -> Rows:
    """Flows and volumes with room to break every limit, and then each limit as a named rule.

    Returns the water balance.
    """
    river, names = system.river, system.plants
    by_flow, by_volume = river.flow_scale[:, None], river.volume_scale[:, None]
    flood = np.maximum(
        np.abs(river.supply), np.maximum(river.discharge_max, river.outflow_min)
    ).max(axis=1)
    flood = np.fmax(flood, river.discharge_before) + 1
    flood += (
        np.maximum(river.volume_initial[:, None] - river.volume_max, 0).max(axis=1) / river.step
    )
    for j in np.flatnonzero(river.downstream >= 0):
        flood[river.downstream[j]] += flood[j]
    room = np.outer(2 * flood, np.ones(system.periods))
    stored = np.maximum(river.volume_max.max(axis=1), river.volume_initial)[:, None]
    reach = stored + river.step * np.cumsum(room, axis=1)
    discharge = program.variables(0, room)
    spill = program.variables(0, room + stored / river.step * (river.spill_max[:, None] > 0))
    volume = program.variables(-reach, reach)
    program.require(volume, low=0, where=river.volume_min > 0)
    balance = water_rules(program, system, discharge, spill, volume)

    final = np.full(room.shape, np.nan)
    final[:, -1] = river.volume_final
    rule = Rule("volume_final", by_volume, names, final)
    program.require(volume, final, final, where=~np.isnan(final), rule=rule)
    program.require(
        volume, low=river.volume_min, rule=Rule("volume_min", by_volume, names, river.volume_min)
    )
    program.require(
        volume, high=river.volume_max, rule=Rule("volume_max", by_volume, names, river.volume_max)
    )
    rule = Rule("discharge_min", by_flow, names, river.discharge_min)
    program.require(discharge, low=river.discharge_min, where=~river.can_stop, rule=rule)
    rule = Rule("discharge_max", by_flow, names, river.discharge_max)
    program.require(discharge, high=river.discharge_max, rule=rule)
    spill_max = river.spill_max[:, None]
    program.require(spill, high=spill_max, rule=Rule("spill_max", by_flow, names, spill_max))
    return balance
