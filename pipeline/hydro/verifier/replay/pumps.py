"""The power that each pump takes."""

from collections.abc import Iterator
from functools import partial

from hydro.case import Case
from hydro.errors import InputError
from hydro.limits import in_force
from hydro.verifier.replay.physics import water_power_mw
from hydro.verifier.replay.river import River
from hydro.verifier.replay.rows import Row, rows
from hydro.verifier.replay.turbines import Hydraulic, flowing
from hydro_schemas.kinds.pump import PUMP


def replay_pumps(case: Case, river: River) -> Iterator[Hydraulic]:
    """Pump after pump, each in the order of time."""
    limits = in_force(case, PUMP)
    for pump in rows(case.pumps):
        for state, now, within in flowing(river, pump.pump, pump, river.pumps[pump.pump], limits):
            at_flow = partial(_power_mw, river, pump, now.period, now.discharge)
            power = at_flow(now.discharge) if state.on else 0.0
            yield Hydraulic(state, now, within, power, at_flow)


def _power_mw(river: River, pump: Row, t: int, scheduled: float, flow: float) -> float:
    """At `flow`, and at the head that the `scheduled` flow has to overcome."""
    if pump.mw_per_flow is not None:
        return float(pump.mw_per_flow * flow)
    upper, lower = river.head_level(pump.plant, t), river.head_level(river.source_of(pump), t)
    if lower is None:
        lower = river.tailwater(river.reservoirs[pump.plant], t, 0.0)
    if upper is None or lower is None:
        raise InputError(f"The case lacks the levels that the lift of {pump.pump} needs.")
    head = max(0.0, upper - lower) + pump.head_loss * scheduled**2
    return float(water_power_mw(river.settings, head, flow) / pump.efficiency)
