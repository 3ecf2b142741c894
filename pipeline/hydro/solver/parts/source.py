"""Wind, sun and the like."""

import numpy as np

from hydro.solver.arrays import column
from hydro.solver.system import System


def define_sources(system: System) -> None:
    """renewable_power:  what must be taken ≤ P ≤ what is available;  cost = Δ × cost_linear × P"""
    sources, limits = system.case.renewables, system.limits
    if not sources.height:
        return
    names = sources["source"].to_list()
    offered = limits.in_force("availability", "power_mw").value
    available = np.minimum(offered, limits.temporary("renewables", "power_max_mw", np.inf).value)
    least = np.minimum(available, limits.temporary("renewables", "power_min_mw", 0.0).value)
    least = np.where(column(sources, "must_take")[:, None] > 0, available, least)
    power = system.program.variables(
        "renewable_power", system.horizon.axes(names), least, available, size=system.scales.power
    )
    system.accounts.charge(power * (system.horizon.hours * column(sources, "cost_linear"))[:, None])
    system.balance.inject(power, sources["bus"])
    system.outputs.report("renewables", names, power_mw=power, curtailed_mw=available - power)
    system.outputs.report_total(renewable_mw=power)
