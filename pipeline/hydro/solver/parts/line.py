"""Lines and links of a DC network."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from hydro.solver.arrays import Flags, Floats, Ints, column, places
from hydro.solver.program.linear import Linear
from hydro.solver.system import System
from hydro.solver.system.limit import InForce, Side


def define_lines(system: System) -> Linear:
    """line_limit:  −reverse_limit_mw ≤ flow ≤ limit_mw. Returns what flows into each bus."""
    lines, buses, limits = system.case.lines, system.case.buses, system.limits
    forward = limits.read("lines", "limit_mw", Side.MAX, rule="line_limit")
    given, cell = limits.in_force("lines", "reverse_limit_mw", np.inf)
    # A row of `limits` that takes `limit_mw` to 0 is an outage, which holds both ways.
    is_out = (forward.stated == 0) & (forward.cell < 0)
    has_own = np.isfinite(given) & ~is_out
    own = InForce(np.where(has_own, given, np.inf), cell)
    reverse = limits.read("lines", "reverse_limit_mw", Side.MAX, rule="line_limit", given=own)
    most_back = np.where(has_own, reverse.outer, forward.outer)

    flow = system.program.variables(
        "line_power", forward.axes, -most_back, forward.outer, size=system.scales.power
    )
    limits.bounded(forward, flow, system.balance.scale_at)
    limits.bounded(forward, -flow, system.balance.scale_at, where=~has_own)
    limits.bounded(reverse, -flow, system.balance.scale_at)

    start = places(lines["from_bus"], buses)
    end = places(lines["to_bus"], buses)
    _voltage_law(system, flow, start, end, in_service=(forward.outer > 0) | (most_back > 0))
    system.outputs.report("lines", lines["line"].to_list(), flow_mw=flow)
    return flow.sum_by(end, len(buses)) - flow.sum_by(start, len(buses))


def _voltage_law(system: System, flow: Linear, start: Ints, end: Ints, in_service: Flags) -> None:
    """line_flow:  Σ ± reactance × flow = 0 around every loop, which is just when angles exist.

    A loop is named after the line that closes it.
    """
    lines = system.case.lines
    reactance = column(lines, "reactance")
    follows_angles = in_service & ~np.isnan(reactance)[:, None]
    layouts, layout_of_period = np.unique(follows_angles, axis=1, return_inverse=True)
    for number, layout in enumerate(layouts.T):
        loop, line, direction = _loops(start, end, layout, len(system.case.buses))
        if not len(loop):
            continue
        weight = direction * reactance[line]
        largest = np.zeros(loop.max() + 1)
        np.maximum.at(largest, loop, np.abs(weight))
        around = (flow[line] * (weight / largest[loop])[:, None]).sum_by(loop, len(largest))
        closing = line[np.unique(loop, return_index=True)[1]]
        axes = system.horizon.axes(lines["line"].gather(closing).to_list())
        holds = layout_of_period.ravel() == number
        system.program.require("line_flow", axes, around, 0, 0, where=holds)


def _loops(start: Ints, end: Ints, layout: Flags, buses: int) -> tuple[Ints, Ints, Floats]:
    """Loop, line and direction. Each line that closes a loop does so by the shortest way back."""
    entries: list[tuple[int, int, int]] = []
    joining: dict[tuple[int, int], tuple[int, int]] = {}
    graph = sparse.lil_array((buses, buses))
    loops = 0
    for line in np.flatnonzero(layout).tolist():
        first, second = int(start[line]), int(end[line])
        _, towards_first = breadth_first_order(graph.tocsr(), first, directed=False)
        if towards_first[second] >= 0:
            entries.append((loops, line, 1))
            bus = second
            while bus != first:
                entries.append((loops, *joining[bus, int(towards_first[bus])]))
                bus = int(towards_first[bus])
            loops += 1
        graph[first, second] = 1
        joining[first, second] = (line, 1)
        joining[second, first] = (line, -1)
    loop, lines, direction = np.array(entries, np.int64).reshape(-1, 3).T
    return loop, lines, direction.astype(np.float64)
