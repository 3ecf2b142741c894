"""Spinning reserve."""

import numpy as np

from hydro.solver.parts.system import System
from hydro.solver.program.linear import Linear


def define_reserve(system: System) -> None:
    if not system.reserve.any():
        return
    held = sum(
        (headroom.sum(0) for headroom in system.headroom), Linear.of(np.zeros(system.periods))
    )[None]
    price, wanted = system.case.settings.reserve_short_cost, system.reserve > 0
    if price is None:
        limit = system.limit("load", "reserve_mw", -1)
        system.hold(
            limit, held - limit.value + system.slack * system.power_scale, where=wanted, priced=True
        )
    else:
        for variables in reversed(system.spinning):
            system.program.fill(variables)
        system.penalise((system.reserve - held).each(), system.hours * price, system.power_at)
