"""The earlier plan in the terms of the program: its choices, its flows and its switches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.model import Model
from hydro.solver.parts.bands import Bands
from hydro.solver.parts.plant import Plants
from hydro.solver.parts.replan import planned
from hydro.solver.program.candidate import TOLERANCE, Candidate
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import UNLABELLED
from hydro.solver.program.program import Program
from hydro.solver.search.distance import charge_distance
from hydro.solver.system import System
from hydro_schemas.kinds import KINDS
from hydro_schemas.kinds.turbine import TURBINE


class Planned(NamedTuple):
    """By thing and period: an expression, and what the plan has for it, or NaN."""

    value: Linear
    target: Floats

    @property
    def is_known(self) -> Flags:
        return ~np.isnan(self.target)

    @property
    def departure(self) -> Linear:
        """0 where the plan is silent."""
        return (self.value - np.nan_to_num(self.target)) * self.is_known

    @property
    def switches(self) -> Linear:
        """Of a count of machines that run: the starts less the stops that it adds to the plan."""
        return (self.departure - self.departure.earlier(0.0)) * self.is_known


class EarlierPlan:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.problem = model.problem
        self.system = system = model.system
        self.choices = np.full(self.problem.width, np.nan)
        """By variable: the plan's value of each option that it speaks of."""
        self.decisions = list(_decisions(system))
        """Flows and powers."""
        self.running: list[Planned] = []
        """How many machines run, wherever that is a choice."""
        self.gliding: Planned | None = None
        """The discharge of the plants that stop just by letting it fall to 0."""

        parts = model.parts
        if parts.plants:
            self._place_plants(parts.plants)
        if turbines := parts.turbines:
            names = system.case.turbines["turbine"].to_list()
            self._place_machines(turbines.bands, names, turbines.groups.of_turbine)
        if pumps := parts.pumps:
            self._place_machines(pumps.bands, pumps.names, np.arange(len(pumps.names)))
        if units := parts.units:
            on = self._planned(units.names, "on")
            self.choices[units.on.column] = on
            self.running.append(Planned(units.on, on))
        if maintenance := parts.maintenance:
            self.choices[maintenance.starts.column] = maintenance.planned_starts()
        self.choices[0] = np.nan

    @property
    def is_known(self) -> Flags:
        """By variable: the open choices that the plan has made."""
        return np.asarray(self.problem.genes & ~np.isnan(self.choices))

    @property
    def open_choices(self) -> Floats:
        """By variable: the plan's choices as far as the bounds allow them, and else NaN."""
        return self.placed(np.full(self.problem.width, np.nan))

    @property
    def reaches_the_end(self) -> bool:
        return self.system.horizon.periods in self.system.case.earlier_plan["period"]

    @property
    def is_overruled(self) -> Flags:
        """By variable: the plan's choices that a limit rules out by itself, as an outage does."""
        box = self.problem.narrowed
        return np.asarray((self.choices < box.low) | (self.choices > box.high))

    def placed(self, point: Floats, where: Flags | bool = True) -> Floats:
        """The point with the plan's choices, as far as the bounds allow them."""
        box = self.problem.narrowed
        return np.where(self.is_known & where, np.clip(self.choices, box.low, box.high), point)

    def changes(self, candidate: Candidate) -> int:
        """How many starts and stops it adds to the plan, or drops."""
        point, running = candidate.point, self.running
        if gliding := self.gliding:
            runs = Linear.of(_flows(gliding.value.at(point)))
            ran = np.where(gliding.is_known, _flows(np.nan_to_num(gliding.target)), np.nan)
            running = [*running, Planned(runs, ran)]
        return round(sum(np.abs(on.switches.at(point)).sum() for on in running))

    def hold(self, blur: float, program: Program) -> None:
        """Keep each flow and power to within this share. The market and the grid are left free."""
        for value, target in self.decisions:
            room = blur * np.abs(target)
            program.require("earlier_plan", UNLABELLED, value, target - room, target + room)

    def charge_switches(self, price: float, program: Program) -> None:
        for on in self.running:
            charge_distance(program, on.switches, price)

    def _planned(self, names: list[str], field: str) -> Floats:
        return planned(self.system, names, field)[:, 1:]

    def _place_plants(self, plants: Plants) -> None:
        flow = self._planned(plants.names, "discharge")
        stated = self._planned(plants.names, "on")
        on = np.where(np.isnan(stated), _flows(np.nan_to_num(flow)), stated == 1)
        # Of a band and its clipped twin, the twin is for an output of 0.
        gives_nothing = self._planned(plants.names, "power_mw") <= 0
        is_wrong_twin = plants.clipped != gives_nothing[..., None]
        each = np.arange(len(flow))
        counts = self._place(plants.bands, flow, on | ~plants.may_stop, each, is_wrong_twin)
        is_machine = ~plants.has_turbines[:, None]
        has_stop = plants.may_stop.any(axis=1, keepdims=True)
        stops = (has_stop & is_machine) & ~np.isnan(stated)
        self.running.append(Planned(plants.running, np.where(stops, counts, np.nan)))
        self.gliding = Planned(plants.discharge, np.where(is_machine & ~stops, flow, np.nan))

    def _place_machines(self, bands: Bands, names: list[str], group: Ints) -> None:
        flow = self._planned(names, "discharge")
        counts = self._place(bands, flow, self._planned(names, "on") == 1, group)
        self.running.append(Planned(bands.share.sum(2), counts))
        self.decisions.append(Planned(bands.flow.sum(2), _by_group(flow, group)))

    def _place(
        self,
        bands: Bands,
        flow: Floats,
        on: Flags,
        group: Ints,
        is_second_best: Flags | bool = False,
    ) -> Floats:
        """Put each machine in the band that is nearest to its flow. Returns how many run."""
        below, above = bands.low[group] - flow[..., None], flow[..., None] - bands.high[group]
        distance = np.where(bands.is_open[group], np.maximum(0, np.maximum(below, above)), np.inf)
        distance += TOLERANCE * is_second_best
        is_nearest = distance.argmin(axis=2)[..., None] == np.arange(distance.shape[2])
        chosen = np.where(np.isnan(flow)[..., None], np.nan, is_nearest & on[..., None])
        counts = _by_group(chosen, group)
        self.choices[bands.share.column] = counts
        return np.asarray(counts.sum(axis=2))


def _decisions(system: System) -> Iterator[Planned]:
    """All but the turbines', which the program knows only by group."""
    for kind in KINDS:
        names = system.case[kind.table.name][kind.noun].to_list()
        for field in kind.decisions if names and kind is not TURBINE else ():
            value = system.outputs.expression(kind.output.name, field.name)
            yield Planned(value, planned(system, names, field.name)[:, 1:])


def _flows(discharge: Floats) -> Flags:
    """Where it is no mere trickle."""
    return np.asarray(discharge > TOLERANCE * np.maximum(1, discharge.max(axis=1, keepdims=True)))


def _by_group(values: Floats, group: Ints) -> Floats:
    totals = np.zeros((group.max() + 1, *values.shape[1:]))
    np.add.at(totals, group, values)
    return totals
