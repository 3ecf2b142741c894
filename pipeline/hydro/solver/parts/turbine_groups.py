"""Which turbines are alike, which share a penstock, and which of a group run.

Like turbines are one group with an integer count. That spares branch and bound the many schedules
which differ only in who runs.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import polars as pl

from hydro.solver.arrays import Flags, Floats, Ints, column, rows_of
from hydro.solver.curves.charts import Charts
from hydro.solver.curves.drop import NO_LEVEL, Drop
from hydro.solver.curves.table import Table
from hydro.solver.parts.commitment import Timing
from hydro.solver.parts.replan import planned
from hydro.solver.program.candidate import TOLERANCE
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.system import System

ALIKE = (
    "plant",
    "head_min",
    "head_max",
    "head_loss",
    "penstock",
    "start_cost",
    "min_up_h",
    "min_down_h",
)
"""Turbines are alike if they agree in these, and in their limits, zones, charts and products."""
FEW_TURBINE_PERIODS = 24
"""With no more, branch and bound does not suffer from schedules that differ only in who runs."""


@dataclass(frozen=True, eq=False)
class TurbineGroups:
    """By group. Its limits are those of one turbine, by group and period."""

    of_turbine: Ints
    count: Floats
    table: pl.DataFrame
    """The row of each group's first turbine."""
    discharge_min: Floats
    discharge_max: Floats
    power_min: Floats
    power_max: Floats
    zones: list[Floats]
    charts: Charts
    has_output_chart: Flags
    """Whether its chart is of output rather than of efficiency."""

    @classmethod
    def of(cls, system: System) -> "TurbineGroups":
        case, in_force = system.case, system.limits.in_force
        names = case.turbines["turbine"].to_list()
        limits = {
            "discharge_min": in_force("turbines", "discharge_min", 0.0).value,
            "discharge_max": in_force("turbines", "discharge_max", np.inf).value,
            "power_min": in_force("turbines", "power_min_mw", 0.0).value,
            "power_max": in_force("turbines", "power_max_mw", np.inf).value,
        }
        zones = rows_of(case.zones, "turbine", names, "discharge_low", "discharge_high")
        outputs = rows_of(case.curves, "name", names, "volume", "discharge", "power_mw")
        shares = rows_of(case.efficiencies, "turbine", names, "head", "discharge", "efficiency")
        constants = [np.array([[0.0, 0.0, share]]) for share in column(case.turbines, "efficiency")]
        charts = [
            next(filter(len, given)) for given in zip(outputs, shares, constants, strict=True)
        ]
        has_output_chart = np.array([len(rows) > 0 for rows in outputs])

        terms: dict[str, list[object]] = defaultdict(list)
        for product, name, *offer in case.providers.iter_rows():
            terms[name].append((product, *offer))

        numbers: dict[object, int] = {}
        of_turbine = np.zeros(len(names), np.int64)
        for turbine, row in enumerate(case.turbines.select(ALIKE).rows()):
            arrays = [
                *(limit[turbine] for limit in limits.values()),
                zones[turbine],
                charts[turbine],
            ]
            traits = (
                row,
                has_output_chart[turbine],
                *(array.tobytes() for array in arrays),
                *terms[names[turbine]],
            )
            of_turbine[turbine] = numbers.setdefault(traits, len(numbers))
        # The groups keep the order of their first turbines.
        alone = _stands_alone(system, names, of_turbine, zones)
        # A count could not say that it is the same turbine that rests throughout its maintenance.
        alone |= np.isin(names, case.maintenance["name"].to_list())
        own = np.where(alone, np.arange(len(names)), -1)
        numbers = {}
        keys = zip(of_turbine.tolist(), own.tolist(), strict=True)
        of_turbine = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
        _, first, count = np.unique(of_turbine, return_index=True, return_counts=True)
        return cls(
            of_turbine=of_turbine,
            count=count.astype(np.float64),
            table=case.turbines[first],
            zones=[zones[turbine] for turbine in first],
            charts=Charts([charts[turbine] for turbine in first]),
            has_output_chart=has_output_chart[first],
            **{name: limit[first] for name, limit in limits.items()},
        )

    @property
    def names(self) -> list[str]:
        """A group goes by the name of its first turbine."""
        return self.table["turbine"].to_list()


@dataclass(frozen=True, eq=False)
class Penstocks:
    """A turbine loses head_loss × the square of its penstock's flow. Arrays are by group."""

    number: Ints
    """Of its penstock; -1 if a turbine has it to itself."""
    own_friction: Floats
    """Its `head_loss` if the penstock is its own, and else 0."""
    shared_friction: Floats
    """Its `head_loss` if the penstock is shared, and else 0."""
    flow: Linear
    """By penstock and period. The last row is 0, for the number -1."""

    @classmethod
    def of(cls, groups: TurbineGroups, flow: Linear) -> "Penstocks":
        given = groups.table.select("plant", "penstock").rows()
        named = dict.fromkeys(pair for pair in given if pair[1] is not None)
        place = {pair: index for index, pair in enumerate(named)}
        number = np.array([place.get(pair, -1) for pair in given])
        turbines_on_it = np.bincount(number + 1, groups.count)[number + 1]
        is_shared = (number >= 0) & (turbines_on_it > 1)
        number = np.where(is_shared, number, -1)
        loss = column(groups.table, "head_loss")
        return cls(number, loss * ~is_shared, loss * is_shared, flow.sum_by(number, len(named) + 1))

    def drop(self, axes: Axes, group: Ints, period: Ints, among: Flags) -> Drop:
        """drop = head_loss × flow², for a curve of the groups `among`."""
        number = self.number[group]
        zeros = np.zeros(len(group))
        return Drop(
            name="penstock",
            axes=axes[group, period],
            key=number * axes.shape[1] + period,
            complete=(number >= 0) & ~np.isin(number, self.number[~among]),
            factor=self.shared_friction[group],
            flow=self.flow[number, period],
            spill=Linear.of(zeros),
            table=Table.of([np.zeros((0, 2))])[np.zeros(len(group), np.int64)],
            backwater=Linear.of(zeros + NO_LEVEL),
            friction=zeros + 1,
        )


def _stands_alone(system: System, names: list[str], kind: Ints, zones: list[Floats]) -> Flags:
    """The turbines that a count of their `kind` could not stand for.

    A price on changes needs to know who switches. And a count that stays the same cannot say that
    one turbine takes over from another, nor any count that two share a band unequally. In a
    small case all stand alone, to be free to share unequally.
    """
    if len(names) * system.horizon.periods <= FEW_TURBINE_PERIODS:
        return np.ones(len(names), np.bool_)
    planned_on = planned(system, names, "on")
    if system.case.settings.replan_cost:
        return ~np.isnan(planned_on[:, 0])
    rise = np.diff(planned_on, axis=1)
    starts, stops = np.zeros((2, *rise.shape), np.bool_)
    np.logical_or.at(starts, kind, rise > 0)
    np.logical_or.at(stops, kind, rise < 0)
    is_apart = (starts & stops).any(axis=1)

    # The shares matter only for a plan that can be kept as a whole.
    flows = planned(system, names, "discharge")[:, 1:]
    runs = (planned_on[:, 1:] == 1) & ~np.isnan(flows[:, -1:])
    first_flow: dict[tuple[int, int, int], float] = {}
    for turbine, period in np.argwhere(runs).tolist():
        flow = flows[turbine, period]
        band = int(np.count_nonzero(zones[turbine].mean(axis=1) < flow))
        other = first_flow.setdefault((kind[turbine], period, band), flow)
        is_apart[kind[turbine]] |= abs(flow - other) > TOLERANCE * flow
    return np.asarray(is_apart[kind])


def roster(counts: Floats, group: Ints, timing: Timing) -> Ints:
    """From counts by group, period and band to each machine's band; -1 where it is stopped.

    Of those whose minimum time is over, the one is switched that the earlier plan switches
    soonest, and else the one that has waited longest. Any of them keeps every minimum time that
    the counts keep.
    """
    band = np.full((len(group), counts.shape[1]), -1)
    free_from = timing.up_left + timing.down_left

    def switch(machines: list[int], period: int, *, to: bool) -> int:
        def turn(machine: int) -> tuple[bool, float, float]:
            is_locked = period < free_from[machine]
            return is_locked, *_next_spell(timing.planned_on[machine, period:], to)

        machine = min(machines, key=turn)
        machines.remove(machine)
        free_from[machine] = period + (timing.min_up if to else timing.min_down)[machine]
        return machine

    for number, by_period in enumerate(counts.round().astype(np.int64)):
        members = sorted(
            np.flatnonzero(group == number).tolist(), key=lambda m: -abs(timing.hours_before[m])
        )
        running = [machine for machine in members if timing.on_before[machine]]
        resting = [machine for machine in members if not timing.on_before[machine]]
        for period, by_band in enumerate(by_period):
            while len(running) > by_band.sum():
                resting.append(switch(running, period, to=False))
            while len(running) < by_band.sum():
                running.append(switch(resting, period, to=True))
            band[running, period] = np.repeat(np.arange(len(by_band)), by_band)
    return band


def _next_spell(planned_on: Floats, on: bool) -> tuple[float, float]:
    """How soon the plan has a machine in this state, and less how long it then stays so.

    `planned_on` begins with the period before. A switch in this very period is the soonest.
    """
    agrees = planned_on == on
    if not agrees[1:].any():
        return np.inf, 0.0
    wait = int(agrees[1:].argmax())
    length = int(np.append(agrees[1 + wait :], False).argmin())
    return -1.0 if wait == 0 and not agrees[0] else wait, -length
