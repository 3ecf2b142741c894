"""Lines and links of a DC network."""

import numpy as np

from hydro.solver.arrays import Flags, Ints, column, places
from hydro.solver.parts.line_loops import loops_by_layout
from hydro.solver.program.linear import Linear
from hydro.solver.system import System
from hydro.solver.system.balance import Injection
from hydro.solver.system.limit import InForce, Side


def define_lines(system: System) -> list[Injection]:
    """line_limit:  −reverse_limit_mw ≤ flow ≤ limit_mw. Returns the flows at both ends."""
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
    return [Injection(flow, end), Injection(-flow, start)]


def _voltage_law(system: System, flow: Linear, start: Ints, end: Ints, in_service: Flags) -> None:
    """line_flow:  Σ ± reactance × flow = 0 around every loop, which is just when angles exist.

    A loop is named after the line that closes it.
    """
    lines = system.case.lines
    reactance = column(lines, "reactance")
    follows_angles = in_service & ~np.isnan(reactance)[:, None]
    axes = system.horizon.axes(lines["line"].to_list())
    rows, terms = [], []
    for loops, periods in loops_by_layout(start, end, follows_angles, len(system.case.buses)):
        weight = loops.direction * reactance[loops.line]
        largest = np.zeros(len(loops.closing))
        np.maximum.at(largest, loops.number, np.abs(weight))
        own = axes[np.ix_(loops.closing, periods)]
        block = system.program.require("line_flow", own, Linear.of(np.zeros(own.shape)), 0, 0)
        around = flow[np.ix_(loops.line, periods)] * (weight / largest[loops.number])[:, None]
        rows.append(block.numbers.reshape(own.shape)[loops.number].ravel())
        terms.append(around[np.ones(around.shape, np.bool_)])
    if rows:
        system.program.amend(np.concatenate(rows), Linear.stack(terms))
