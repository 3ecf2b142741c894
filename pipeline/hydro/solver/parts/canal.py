"""Canals: gates, bypasses, fish passes and withdrawals."""

import numpy as np

from hydro.solver.arrays import Floats, column
from hydro.solver.parts.waterway import Waterways
from hydro.solver.system import System
from hydro.solver.system.limit import Side


def define_canals(system: System, waterways: Waterways) -> None:
    """canal_flow:  flow_min ≤ flow ≤ flow_max. A maximum of 0 closes it, whatever the minimum."""
    canals = system.case.canals
    if not canals.height:
        return
    names = canals["canal"].to_list()
    least = system.limits.read("canals", "flow_min", Side.MIN, rule="canal_flow")
    most = system.limits.read("canals", "flow_max", Side.MAX, rule="canal_flow")
    flow = system.program.variables(
        "canal_flow",
        most.axes,
        least.outer * (most.stated > 0),
        most.outer,
        size=system.scales.flow,
    )

    def scale_at(point: Floats) -> Floats:
        largest = np.maximum(flow.at(point).max(axis=1), column(canals, "flow_min"))
        return np.asarray(np.minimum(10 * largest, column(canals, "flow_max"))[:, None])

    system.limits.bounded(least, flow, scale_at)
    system.limits.bounded(most, flow, scale_at)

    source = waterways.reservoirs.places(canals["plant"])
    target = waterways.reservoirs.places(canals["to"])
    delay = column(canals, "delay_h")
    waterways.add(flow, source, target, delay)
    waterways.add_past(names, "discharge", target, delay)
    system.outputs.report("canals", names, flow=flow)
