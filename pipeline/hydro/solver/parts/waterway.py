"""Where water goes and how long it takes, and each reservoir's balance of it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hydro.solver.arrays import Floats, Ints, column, places
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.potential import limit_potential
from hydro.solver.parts.system import System
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Program


@dataclass(frozen=True, eq=False)
class Route:
    """By waterway. A reservoir of -1 is outside the system."""

    flow: Linear
    source: Ints
    target: Ints
    delay: Floats
    """In periods."""


def released(system: System, names: list[str], field: str, depth: int) -> Floats:
    """By name: the last `depth` periods before the horizon. NaN where `releases` has no row."""
    table, past = system.case.releases, np.full((len(names), depth), np.nan)
    thing, place = places(table["plant"], names), table["period"].to_numpy() + depth - 1
    known = (thing >= 0) & (place >= 0)
    past[thing[known], place[known]] = column(table, field)[known]
    return past


class Waterways:
    def __init__(self, system: System, plants: Plants) -> None:
        self.system, self.reservoirs, table = system, plants.reservoirs, system.case.plants
        self.heads = plants.heads
        self.routes: list[Route] = []
        self.underway = np.zeros(plants.discharge.shape)
        """What arrives of the flows before the horizon."""
        own, below, delay = (
            np.arange(table.height),
            plants.heads.downstream,
            column(table, "delay_h"),
        )
        spill_to = np.where(
            table["spill_to"].is_null(), below, places(table["spill_to"], system.plants)
        )
        spill_delay = column(table, "spill_delay_h", delay)
        self.add_past(system.plants, "discharge", below, delay)
        self.add_past(system.plants, "spill", spill_to, spill_delay)
        if (apart := (spill_to != below) | (spill_delay != delay)).any():
            self.add(plants.discharge + plants.spill * ~apart[:, None], own, below, delay)
            self.add(plants.spill[apart], own[apart], spill_to[apart], spill_delay[apart])
        else:
            self.add(plants.outflow, own, below, delay)

    def add(self, flow: Linear, source: Ints, target: Ints, hours: Floats) -> None:
        self.routes.append(Route(flow, source, target, np.round(hours / self.system.hours, 12)))

    def add_past(self, names: list[str], field: str, target: Ints, hours: Floats) -> None:
        if self.system.case.releases.height:
            delay = np.round(hours / self.system.hours, 12)
            depth = 1 - int(column(self.system.case.releases, "period").min())
            past = np.nan_to_num(released(self.system, names, field, depth))
            flows = Linear.of(np.pad(past, ((0, 0), (0, self.system.periods))))
            self.underway += (
                _delayed(flows, delay).gather(target, len(self.underway)).constant[:, depth:]
            )

    def balance(self) -> Linear:
        """Require the water balance, and return each reservoir's growth by period."""
        system, reservoirs, count = self.system, self.reservoirs, len(self.underway)
        inflow = system.limit("inflows", "inflow", 0, names=system.plants)
        gain, growth = inflow.value + self.underway, inflow.value
        for route in self.routes:
            leaving = route.flow.gather(route.source, count)
            gain += _delayed(route.flow, route.delay).gather(route.target, count) - leaving
            growth += route.flow.gather(route.target, count) - leaving
        rise = reservoirs.volume - reservoirs.volume.earlier(reservoirs.initial)
        system.water_balance = system.hold(inflow, rise - gain * system.step, priced=True)
        inflow.rows.clear()  # That water is finite is no news to whoever reads a diagnosis.
        system.report("hydro", marginal_water_value=system.water_price)
        if not inflow.change.weights.any():
            system.program.hints.append(lambda program: self._totals(program, inflow.stated))
        if self.heads.known.any() and system.case.turbines.height:
            system.program.cuts.append(partial(limit_potential, self.heads, gain * system.step))
        return growth * system.step

    def _totals(self, program: Program, inflow: Floats) -> None:
        """The same balance from the start: what has passed a plant is bounded by what it had."""
        count, gained = len(inflow), Linear.of(np.cumsum(inflow + self.underway, axis=1))
        for route in self.routes:
            passed = program.variables(0, np.cumsum(program.range(route.flow)[1], axis=1))
            program.require(passed - passed.earlier(0.0) - route.flow, 0, 0)
            gained += _delayed(passed, route.delay).gather(route.target, count)
            gained -= passed.gather(route.source, count)
        volume = self.reservoirs.volume - self.reservoirs.initial[:, None]
        program.require(volume - gained * self.system.step, 0, 0)


def _delayed(flow: Linear, delay: Floats) -> Linear:
    """A delay that is no whole number of periods spreads a flow over two."""
    row, arrived = np.arange(len(delay))[:, None], Linear.of(np.zeros(flow.shape))
    for late, share in enumerate((1 - delay % 1, delay % 1)):
        if share.any():
            period = np.arange(flow.shape[1]) - delay.astype(np.int64)[:, None] - late
            arrived += flow[row, np.maximum(period, 0)] * (share[:, None] * (period >= 0))
    return arrived
