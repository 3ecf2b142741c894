"""What each turbine's flow comes to, at the true net head."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from hydro.case import Case
from hydro.limits import Limits, in_force
from hydro.verifier.replay.physics import charts, read_chart, water_power_mw
from hydro.verifier.replay.river import Reservoir, River
from hydro.verifier.replay.rows import Row, stated_or
from hydro.verifier.replay.states import State, states
from hydro_schemas.kinds.turbine import TURBINE


@dataclass(slots=True)
class Hydraulic:
    """A turbine or a pump in one period."""

    state: State
    stated: Row
    """Its row of the schedule."""
    flow_slack: float
    true_mw: float
    """What it gives, or takes, at its flow; 0 when stopped."""
    at_flow: Callable[[float], float]
    """What it would give, or take, at another flow and this period's net head."""

    @property
    def power_mw(self) -> float:
        return stated_or(self.stated.power_mw, self.true_mw)


@dataclass(slots=True)
class TurbinePeriod(Hydraulic):
    head: float | None
    efficiency: float | None
    at_head: Callable[[float, float], float]
    """What it would give at another net head and flow."""


def flowing(
    river: River, name: str, machine: Row, stated: list[Row], limits: Limits
) -> Iterator[tuple[State, Row, float]]:
    """Each period's state, row and tolerance. A machine runs when its flow is above that."""
    flows = [now.discharge for now in stated]
    within = river.flow_slack(machine.discharge_min, machine.discharge_max, flows)
    running = [not flow <= within for flow in flows]
    for state, now in zip(
        states(name, machine, running, limits, river.step_h), stated, strict=True
    ):
        yield state, now, within


def replay_turbines(case: Case, river: River) -> Iterator[TurbinePeriod]:
    """Turbine after turbine, each in the order of time."""
    limits = in_force(case, TURBINE)
    efficiencies = charts(case.efficiencies, "turbine", "head", "efficiency")
    curves = charts(case.curves, "name", "volume", "power_mw")

    def output(turbine: Row, t: int, head: float, flow: float) -> tuple[float, float | None]:
        """Its power, and its efficiency unless the power is read from a curve."""
        if curve := curves.get(turbine.turbine):
            volume = river.head_volume(river.reservoirs[turbine.plant], t)
            return read_chart(curve, volume, flow), None
        chart = efficiencies.get(turbine.turbine)
        efficiency = read_chart(chart, head, flow) if chart else turbine.efficiency
        return efficiency * water_power_mw(case.settings, head, flow), efficiency

    def power_mw(turbine: Row, t: int, head: float, flow: float) -> float:
        return output(turbine, t, head, flow)[0]

    for reservoir in river.reservoirs.values():
        heads = dict(_scheduled_heads(river, reservoir))
        for turbine in reservoir.turbines:
            name = turbine.turbine
            for state, now, within in flowing(river, name, turbine, river.turbines[name], limits):
                t, head = now.period, heads.get(state.place)
                power, efficiency = 0.0, None
                if state.on:
                    power, efficiency = output(turbine, t, head or 0.0, now.discharge)
                at_head = partial(power_mw, turbine, t)
                at_flow = partial(at_head, head or 0.0)
                yield TurbinePeriod(state, now, within, power, at_flow, head, efficiency, at_head)


def _scheduled_heads(river: River, reservoir: Reservoir) -> Iterator[tuple[tuple[str, int], float]]:
    """By turbine and period."""
    names = [turbine.turbine for turbine in reservoir.turbines]
    for t in range(1, river.settings.periods + 1):
        flows = [river.turbines[name][t - 1].discharge for name in names]
        heads = net_heads(river, reservoir, t, flows, reservoir.spill[t])
        yield from (((name, t), head) for name, head in zip(names, heads, strict=False))


def net_heads(
    river: River, reservoir: Reservoir, t: int, flows: Sequence[float], spill: float
) -> list[float]:
    """Of the plant's turbines at these flows. There are none without a level and a tailwater."""
    plant, discharge = reservoir.plant, sum(flows)
    outflow = discharge + (spill if plant.spill_raises_tailwater else 0.0)
    level, tailwater = river.head_level(plant.plant, t), river.tailwater(reservoir, t, outflow)
    if level is None or tailwater is None:
        return []
    head = level - tailwater - plant.head_loss * discharge**2
    in_penstock: dict[str, float] = defaultdict(float)
    for turbine, flow in zip(reservoir.turbines, flows, strict=True):
        in_penstock[turbine.penstock] += flow
    return [
        head
        - turbine.head_loss * (in_penstock[turbine.penstock] if turbine.penstock else flow) ** 2
        for turbine, flow in zip(reservoir.turbines, flows, strict=True)
    ]
