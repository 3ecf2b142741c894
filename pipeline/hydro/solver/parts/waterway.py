"""Where water goes and how long it takes, and each reservoir's balance of it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hydro.solver.arrays import Floats, Ints, column, places
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.potential import limit_potential
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import UNLABELLED
from hydro.solver.program.program import Program, RowKind
from hydro.solver.system import System
from hydro.solver.system.limit import Side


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
    table = system.case.releases
    past = np.full((len(names), depth), np.nan)
    thing = places(table["plant"], names)
    place = table["period"].to_numpy() + depth - 1
    known = (thing >= 0) & (place >= 0)
    past[thing[known], place[known]] = column(table, field)[known]
    return past


class Waterways:
    """Starts with the plants' own discharge and spill. Other parts `add` theirs."""

    def __init__(self, system: System, plants: Plants) -> None:
        self.system = system
        self.reservoirs = plants.reservoirs
        self.heads = plants.heads
        self.routes: list[Route] = []
        self.underway = np.zeros(plants.discharge.shape)
        """What arrives of the flows before the horizon."""

        table = plants.table
        own = np.arange(table.height)
        below = self.reservoirs.downstream
        delay = column(table, "delay_h")
        spill_to = np.where(
            table["spill_to"].is_null(), below, self.reservoirs.places(table["spill_to"])
        )
        spill_delay = column(table, "spill_delay_h", delay)
        self.add_past(plants.names, "discharge", below, delay)
        self.add_past(plants.names, "spill", spill_to, spill_delay)
        apart = (spill_to != below) | (spill_delay != delay)
        if apart.any():
            self.add(plants.discharge + plants.spill * ~apart[:, None], own, below, delay)
            self.add(plants.spill[apart], own[apart], spill_to[apart], spill_delay[apart])
        else:
            self.add(plants.outflow, own, below, delay)

    def add(self, flow: Linear, source: Ints, target: Ints, hours: Floats) -> None:
        self.routes.append(Route(flow, source, target, self._in_periods(hours)))

    def add_past(self, names: list[str], field: str, target: Ints, hours: Floats) -> None:
        """What `releases` has under these names, and is still on its way."""
        releases = self.system.case.releases
        if not releases.height:
            return
        depth = 1 - int(column(releases, "period").min())
        past = np.nan_to_num(released(self.system, names, field, depth))
        flows = Linear.of(np.pad(past, ((0, 0), (0, self.system.horizon.periods))))
        arrivals = _delayed(flows, self._in_periods(hours)).sum_by(target, len(self.underway))
        self.underway += arrivals.constant[:, depth:]

    def close_balance(self) -> Linear:
        """water_balance:  V[t] = V[t−1] + kΔ (inflow + what arrives − what leaves)

        Returns each reservoir's growth by period, in which water counts as soon as it is sent.
        """
        system, reservoirs = self.system, self.reservoirs
        count = len(reservoirs.names)
        inflow = system.limits.read(
            "inflows", "inflow", Side.EQUAL, rule="water_balance", names=reservoirs.names
        )
        gain = inflow.value + self.underway
        growth = inflow.value
        for route in self.routes:
            leaving = route.flow.sum_by(route.source, count)
            gain += _delayed(route.flow, route.delay).sum_by(route.target, count) - leaving
            growth += route.flow.sum_by(route.target, count) - leaving
        gain *= system.horizon.volume_per_flow

        rise = reservoirs.volume - reservoirs.volume.earlier(reservoirs.initial)
        reservoirs.balance = system.limits.require(inflow, rise - gain, kind=RowKind.PRICED)
        # That water is finite is no news to whoever reads a diagnosis.
        inflow.rows.clear()
        system.outputs.report(
            "hydro", reservoirs.names, marginal_water_value=reservoirs.water_price
        )
        if not inflow.change.weights.any():
            system.program.implied_rows.append(partial(self._cumulative_balance, inflow.stated))
        if self.heads.known.any() and system.case.turbines.height:
            system.program.valid_inequalities.append(partial(limit_potential, self.heads, gain))
        return growth * system.horizon.volume_per_flow

    def _cumulative_balance(self, inflow: Floats, program: Program) -> None:
        """The same balance from the start: what has passed a plant is bounded by what it had."""
        count = len(inflow)
        gained = Linear.of(np.cumsum(inflow + self.underway, axis=1))
        for route in self.routes:
            most = np.cumsum(program.range(route.flow)[1], axis=1)
            passed = program.variables("passed", UNLABELLED, 0, most)
            program.require("passed", UNLABELLED, passed - passed.earlier(0.0) - route.flow, 0, 0)
            gained += _delayed(passed, route.delay).sum_by(route.target, count)
            gained -= passed.sum_by(route.source, count)
        rise = self.reservoirs.volume - self.reservoirs.initial[:, None]
        unexplained = rise - gained * self.system.horizon.volume_per_flow
        program.require("water_balance.cumulative", self.reservoirs.axes, unexplained, 0, 0)

    def _in_periods(self, hours: Floats) -> Floats:
        """Rounded, so that a whole number of periods is not spread over two."""
        return np.round(hours / self.system.horizon.hours, 12)


def _delayed(flow: Linear, delay: Floats) -> Linear:
    """A[t] = (1 − f) O[t−n] + f O[t−n−1], for a delay of n + f periods."""
    row = np.arange(len(delay))[:, None]
    arrived = Linear.of(np.zeros(flow.shape))
    for later, share in enumerate((1 - delay % 1, delay % 1)):
        if share.any():
            sent = np.arange(flow.shape[1]) - delay.astype(np.int64)[:, None] - later
            arrived += flow[row, np.maximum(sent, 0)] * (share[:, None] * (sent >= 0))
    return arrived
