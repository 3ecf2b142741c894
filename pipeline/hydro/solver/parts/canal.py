"""Canals: gates, bypasses, fish passes and withdrawals."""

import numpy as np

from hydro.solver.arrays import Floats, column, places
from hydro.solver.parts.system import System
from hydro.solver.parts.waterway import Waterways


def define_canals(system: System, waterways: Waterways) -> None:
    canals = system.case.canals
    if not canals.height:
        return
    least, most = system.limit("canals", "flow_min", -1), system.limit("canals", "flow_max", 1)
    flow = system.program.variables(
        least.outer * (most.stated > 0), most.outer, size=system.scales.flow
    )

    def scale_at(point: Floats) -> Floats:
        largest = np.maximum(flow.at(point).max(axis=1), column(canals, "flow_min"))
        return np.asarray(np.minimum(10 * largest, column(canals, "flow_max"))[:, None])

    for limit in (least, most):
        system.keep(limit, flow, scale=scale_at)
    names, target, delay = (
        canals["canal"].to_list(),
        places(canals["to"], system.plants),
        column(canals, "delay_h"),
    )
    waterways.add(flow, places(canals["plant"], system.plants), target, delay)
    waterways.add_past(names, "discharge", target, delay)
    system.report("canals", names, flow=flow)
