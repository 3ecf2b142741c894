"""Spinning reserve."""

import numpy as np

from hydro.solver.arrays import Flags, column
from hydro.solver.parts.plant import Plants
from hydro.solver.program.candidate import TOLERANCE, Candidate
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import RowKind
from hydro.solver.system import System
from hydro.solver.system.limit import Limit, Side


def define_reserve(system: System, plants: Plants | None) -> None:
    """reserve:  Σ headroom ≥ reserve_mw, or what is short costs Δ × reserve_short_cost."""
    reserve = system.reserve
    if not reserve.required.any():
        return
    held = Linear.of(np.zeros(system.horizon.periods))
    for headroom in reserve.headroom:
        held += headroom.sum(0)
    held = held[None]

    price = system.case.settings.reserve_short_cost
    if price is None:
        limit = system.limits.read("load", "reserve_mw", Side.MIN, rule="reserve")
        above = held - limit.value + system.leeway * system.scales.peak_load
        system.limits.require(limit, above, where=reserve.required > 0, kind=RowKind.PRICED)
        if plants:
            _mention_caps(system, plants, limit)
        return
    # The verifier counts all the headroom that there is, so a shortfall has to be as small.
    for variables in reversed(reserve.variables):
        system.program.keep_highest(variables)
    system.accounts.penalise(
        "reserve",
        system.horizon.axes(),
        (reserve.required - held)[..., None],
        system.horizon.hours * price,
        system.balance.scale_at,
    )


def _mention_caps(system: System, plants: Plants, required: Limit) -> None:
    """For a diagnosis: the plants that hold all that they may, while reserve is short."""
    most = column(plants.table, "reserve_max_mw")[:, None]

    def is_capped(candidate: Candidate) -> Flags:
        is_short = required.change.at(candidate.point) < -TOLERANCE
        return np.asarray(is_short & (plants.reserve.at(candidate.point) > most - TOLERANCE))

    system.limits.mention("plants", "reserve_max_mw", is_capped, causes_shortage=True)
