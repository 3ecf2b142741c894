"""Wind, sun and the like."""

import numpy as np

from hydro.solver.arrays import Flags, column
from hydro.solver.program.candidate import Candidate
from hydro.solver.system import System
from hydro.solver.system.limit import InForce, Limit, Side

ROUNDING_DUAL = 1e-2
"""Per scale of power. A change of that size costs 100, so a smaller dual is an engine's error."""


def define_sources(system: System) -> None:
    """renewable_power:  what must be taken ≤ P ≤ what is available;  cost = Δ × cost_linear × P"""
    sources, limits = system.case.renewables, system.limits
    if not sources.height:
        return
    names = sources["source"].to_list()
    offered = limits.in_force("availability", "power_mw")
    cap = limits.temporary("renewables", "power_max_mw", np.inf)
    available = np.minimum(offered.value, cap.value)
    must_take = column(sources, "must_take")[:, None] > 0
    floor = limits.temporary("renewables", "power_min_mw", 0.0)

    # Both are limits that a diagnosis can name: all that is available, or a part of it.
    cell = np.where(cap.value < offered.value, cap.cell, offered.cell)
    all_of_it = InForce(available * must_take, cell)
    a_part = InForce(np.minimum(available, floor.value) * ~must_take, floor.cell)
    minima = [
        limits.read(table, field, Side.MIN, rule="renewable_power", given=given, names=names)
        for table, field, given in (
            ("availability", "power_mw", all_of_it),
            ("renewables", "power_min_mw", a_part),
        )
    ]
    least = np.maximum(minima[0].outer, minima[1].outer)
    power = system.program.variables(
        "renewable_power", system.horizon.axes(names), least, available, size=system.scales.power
    )
    for minimum in minima:
        limits.bounded(minimum, power, system.balance.scale_at)
    limits.mention(
        "renewables", "must_take", lambda candidate: must_take & _is_held(minima[0], candidate)
    )
    system.accounts.charge(power * (system.horizon.hours * column(sources, "cost_linear"))[:, None])
    system.balance.inject(power, sources["bus"])
    system.outputs.report("renewables", names, power_mw=power, curtailed_mw=available - power)
    system.outputs.report_total(renewable_mw=power)


def _is_held(minimum: Limit, candidate: Candidate) -> Flags:
    """By source and period: whether less of it would ease a conflict."""
    [rows] = minimum.rows
    return np.asarray(np.abs(rows.pick(candidate.duals)) * minimum.scale > ROUNDING_DUAL)
