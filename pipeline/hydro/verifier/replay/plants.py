"""What each plant's discharge comes to, period by period."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from hydro.case import Case
from hydro.limits import Limits, in_force, is_outage
from hydro.verifier.replay.physics import Chart, charts, read_chart
from hydro.verifier.replay.river import Reservoir, River
from hydro.verifier.replay.rows import Row, stated_or
from hydro.verifier.replay.states import State, states
from hydro.verifier.replay.turbines import TurbinePeriod
from hydro_schemas.kinds.plant import PLANT


@dataclass(slots=True)
class PlantPeriod:
    state: State
    reservoir: Reservoir
    stated: Row
    """Its row of `hydro.csv`."""
    turbines: list[TurbinePeriod]
    discharge: float
    spill: float
    volume: float
    true_mw: float
    """What its curve or its turbines give; 0 when stopped."""
    at_flow: Callable[[float], float]
    """What its own curve would give at another discharge."""

    @property
    def power_mw(self) -> float:
        return stated_or(self.stated.power_mw, self.true_mw)


def replay_plants(case: Case, river: River, turbines: list[TurbinePeriod]) -> Iterator[PlantPeriod]:
    """Plant after plant, each in the order of time."""
    limits_in_force, curves = (
        in_force(case, PLANT),
        charts(case.curves, "name", "volume", "power_mw"),
    )
    turbines_of = defaultdict(list)
    for turbine in turbines:
        turbines_of[turbine.state.machine.plant, turbine.stated.period].append(turbine)

    for name, reservoir in river.reservoirs.items():
        plant, periods = reservoir.plant, range(1, case.settings.periods + 1)
        if reservoir.turbines:
            running = [any(own.state.on for own in turbines_of[name, t]) for t in periods]
        else:
            running = [not _stopped(reservoir, t, limits_in_force) for t in periods]

        for t, state in enumerate(
            states(name, plant, running, limits_in_force, river.step_h), start=1
        ):
            volume, discharge = river.head_volume(reservoir, t), reservoir.discharge[t]
            at_flow = partial(_output_mw, case, plant, curves.get(name), volume)
            if reservoir.turbines or not state.on:
                output = float(sum(own.power_mw for own in turbines_of[name, t]))
            else:
                output = at_flow(discharge)
            yield PlantPeriod(
                state=state,
                reservoir=reservoir,
                stated=reservoir.stated[t - 1],
                turbines=turbines_of[name, t],
                discharge=discharge,
                spill=reservoir.spill[t],
                volume=reservoir.volume[t],
                true_mw=output,
                at_flow=at_flow,
            )


def _stopped(reservoir: Reservoir, t: int, limits_in_force: Limits) -> bool:
    limits = limits_in_force[t, reservoir.plant.plant]
    may_stop = is_outage(limits) or reservoir.plant.can_stop or not limits["discharge_min"]
    return may_stop and abs(reservoir.discharge[t]) <= reservoir.flow_slack


def _output_mw(case: Case, plant: Row, curve: Chart | None, volume: float, flow: float) -> float:
    output = read_chart(curve, volume, flow) if curve else _polynomial(plant, volume, flow)
    return max(output, 0.0) if case.settings.clip_negative_output else output


def _polynomial(p: Row, v: float, q: float) -> float:
    return float(p.c1 * v * v + p.c2 * q * q + p.c3 * v * q + p.c4 * v + p.c5 * q + p.c6)
