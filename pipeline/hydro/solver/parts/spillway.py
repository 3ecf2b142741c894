"""Spillways: how much they pass, and how high the water has to stand for it."""

import numpy as np

from hydro.solver.arrays import Flags, column
from hydro.solver.parts.reservoir import Reservoirs
from hydro.solver.parts.system import System
from hydro.solver.program.linear import Linear
from hydro.solver.program.plan import Plan


def define_spillways(system: System, reservoirs: Reservoirs) -> Linear:
    """Returns the spill."""
    case, program = system.case, system.program
    kind = case.plants["spill"].to_numpy()[:, None]
    stated, cell = system.stated("plants", "spill_max", np.inf)
    limit = system.limit(
        "plants", "spill_max", 1, given=(np.where(kind == "none", 0.0, stated), cell)
    )
    # No more can be spilt at once than all the water that there is.
    arriving = [
        column(case.inflows, "inflow"),
        *(column(case.releases, f) for f in ("discharge", "spill")),
    ]
    water = reservoirs.initial.sum() / system.step + sum(np.abs(flows).sum() for flows in arriving)
    water += system.stated("pumps", "discharge_max")[
        0
    ].sum() + 2 * system.scales.flow * system.periods * bool(system.giving)
    most = np.minimum(limit.outer, water)
    spill = program.variables(0, most, size=system.scales.flow)
    system.keep(limit, spill)

    def in_excess(plan: Plan) -> Flags:
        return (system.water_price(plan) * system.scales.volume < -1) | (spill.at(plan.point) > 0)

    system.note("plants", "spill none", lambda plan: (kind == "none") & in_excess(plan))

    overflows, highest = kind == "overflow", reservoirs.highest
    crest = np.where(overflows, highest.stated, column(case.plants, "volume_crest", 0.0)[:, None])
    if (gated := (crest > 0) & (most > 0)).any():
        system.note("plants", "spill overflow", lambda plan: gated & overflows & in_excess(plan))
        system.note("plants", "volume_crest", lambda plan: gated & ~overflows & in_excess(plan))
        spills = program.choose(gated[..., None], 0, 1, np.arange(len(kind)))[:, :, 0]
        program.require(spill - spills * most, high=0, where=gated)
        raised = program.range(highest.change)[1] * overflows
        above = reservoirs.volume - highest.change * overflows + raised - spills * (crest + raised)
        program.require(above, low=-system.slack * reservoirs.scale, where=gated)
    return spill
