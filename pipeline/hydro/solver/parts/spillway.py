"""Spillways: how much they pass, and how high the water has to stand for it."""

import numpy as np

from hydro.solver.arrays import Flags, column
from hydro.solver.parts.reservoir import Reservoirs
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.linear import Linear
from hydro.solver.system import System
from hydro.solver.system.limit import InForce, Side


def define_spillways(system: System, reservoirs: Reservoirs) -> Linear:
    """spill:  0 ≤ S ≤ z × spill_max,  V ≥ z × crest,  z binary. Returns S.

    The crest of an overflow is the `volume_max` in force. Without a crest there is no z.
    """
    plants, program, limits = system.case.plants, system.program, system.limits
    axes = reservoirs.axes
    kind = plants["spill"].to_numpy()[:, None]
    stated, cell = limits.in_force("plants", "spill_max", np.inf)
    in_force = InForce(np.where(kind == "none", 0.0, stated), cell)
    limit = limits.read("plants", "spill_max", Side.MAX, rule="spill", given=in_force)
    most = np.minimum(limit.outer, _all_water(system, reservoirs))
    spill = program.variables("spill", axes, 0, most, size=system.scales.flow)
    limits.bounded(limit, spill, reservoirs.scale_at)

    def has_too_much(candidate: Candidate) -> Flags:
        is_a_burden = reservoirs.water_price(candidate) * system.scales.volume < -1
        return is_a_burden | (spill.at(candidate.point) > 0)

    def mention(words: str, where: Flags) -> None:
        limits.mention("plants", words, lambda candidate: where & has_too_much(candidate))

    mention("spill none", kind == "none")
    overflows = kind == "overflow"
    full = reservoirs.volume_max
    crest = np.where(overflows, full.stated, column(plants, "volume_crest", 0.0)[:, None])
    has_crest = (crest > 0) & (most > 0)
    if has_crest.any():
        mention("spill overflow", has_crest & overflows)
        mention("volume_crest", has_crest & ~overflows)
        owners = program.owners(reservoirs.names)
        spilling = program.choose("spilling", axes, has_crest[..., None], 0, 1, owners)[:, :, 0]
        program.require("spill.closed", axes, spill - spilling * most, high=0, where=has_crest)
        # In a diagnosis `volume_max` may rise, by `most_rise` at most, and takes the crest along.
        most_rise = program.range(full.change)[1] * overflows
        volume = reservoirs.volume - full.change * overflows + most_rise
        above_crest = volume - spilling * (crest + most_rise)
        leeway = system.leeway * reservoirs.least_scale
        program.require("spill.crest", axes, above_crest, low=-leeway, where=has_crest)
    return spill


def _all_water(system: System, reservoirs: Reservoirs) -> float:
    """As the flow of one period. No more than that can be spilt at once."""
    case, horizon = system.case, system.horizon
    arriving = (
        column(case.inflows, "inflow"),
        column(case.releases, "discharge"),
        column(case.releases, "spill"),
    )
    stored = reservoirs.initial.sum() / horizon.volume_per_flow
    pumped = system.limits.in_force("pumps", "discharge_max").value.sum()
    # A diagnosis may raise the inflows.
    added = 2 * system.scales.flow * horizon.periods if system.elastic else 0.0
    return float(stored + sum(np.abs(flows).sum() for flows in arriving) + (pumped + added))
