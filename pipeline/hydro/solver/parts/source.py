"""Wind, sun and the like."""

import numpy as np

from hydro.solver.arrays import column
from hydro.solver.parts.system import System


def define_sources(system: System) -> None:
    sources = system.case.renewables
    if not sources.height:
        return
    offered = system.stated("availability", "power_mw")[0]
    available = np.minimum(offered, system.stated("renewables", "power_max_mw", np.inf)[0])
    least = np.minimum(available, system.stated("renewables", "power_min_mw", 0.0)[0])
    least = np.where(column(sources, "must_take")[:, None] > 0, available, least)
    power = system.program.variables(least, available, size=system.scales.power)
    system.charge(power * (system.hours * column(sources, "cost_linear"))[:, None])
    system.feed(power, sources["bus"])
    system.report(
        "renewables", sources["source"].to_list(), power_mw=power, curtailed_mw=available - power
    )
    system.report("system", renewable_mw=power.sum(0))
