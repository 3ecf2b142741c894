"""Lines and links of a DC network."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from hydro.solver.arrays import Flags, Floats, Ints, column, places
from hydro.solver.parts.system import System
from hydro.solver.program.linear import Linear


def define_lines(system: System) -> Linear:
    """Returns what flows into each bus."""
    lines, buses = system.case.lines, system.case.buses
    limit = system.limit("lines", "limit_mw", 1)
    flow = system.program.variables(-limit.outer, limit.outer, size=system.scales.power)
    system.keep(limit, flow)
    system.keep(limit, -flow)
    start, end, reactance = (
        places(lines["from_bus"], buses),
        places(lines["to_bus"], buses),
        column(lines, "reactance"),
    )

    # Angles exist just when the flows times the reactances add up to 0 around every loop.
    closed = (limit.stated > 0) & ~np.isnan(reactance)[:, None]
    layouts, layout = np.unique(closed, axis=1, return_inverse=True)
    for number, tying in enumerate(layouts.T):
        loop, line, sign = _loops(start, end, tying, len(buses))
        if len(loop):
            weight = sign * reactance[line]
            largest = np.zeros(loop.max() + 1)
            np.maximum.at(largest, loop, np.abs(weight))
            turns = (flow[line] * (weight / largest[loop])[:, None]).gather(loop, len(largest))
            system.program.require(turns, 0, 0, where=layout.ravel() == number)
    system.report("lines", lines["line"].to_list(), flow_mw=flow)
    return flow.gather(end, len(buses)) - flow.gather(start, len(buses))


def _loops(start: Ints, end: Ints, tying: Flags, buses: int) -> tuple[Ints, Ints, Floats]:
    """Loop, line and direction. Each line that closes a loop does so by the shortest way back."""
    entries: list[tuple[int, int, int]] = []
    joining: dict[tuple[int, int], tuple[int, int]] = {}
    graph, loops = sparse.lil_array((buses, buses)), 0
    for line in np.flatnonzero(tying).tolist():
        first, bus = int(start[line]), int(end[line])
        towards = breadth_first_order(graph.tocsr(), first, directed=False)[1]
        if towards[bus] >= 0:
            entries.append((loops, line, 1))
            while bus != first:
                entries.append((loops, *joining[bus, int(towards[bus])]))
                bus = int(towards[bus])
            loops += 1
        graph[first, end[line]] = 1
        joining |= {(first, int(end[line])): (line, 1), (int(end[line]), first): (line, -1)}
    loop, lines, sign = np.array(entries, np.int64).reshape(-1, 3).T
    return loop, lines, sign.astype(np.float64)
