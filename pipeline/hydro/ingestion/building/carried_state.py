"""The state that an earlier run leaves at the start of a horizon."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import takewhile

import numpy as np
import polars as pl

from hydro.case import EARLIER_PLAN, EARLIER_PROVISION, Stop
from hydro.errors import InputError
from hydro.ingestion.building.earlier_maintenance import earlier_maintenance
from hydro.ingestion.building.earlier_plan import earlier_plan, earlier_provision, is_on
from hydro.ingestion.building.outflows import FLOWS, Outflow
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.machines import is_committed
from hydro.ingestion.checks.measurements import States
from hydro.ingestion.checks.releases import depths, periods_compared
from hydro.ingestion.checks.system import System
from hydro.ingestion.timing.horizon import Horizon
from hydro.prose import counted, listing
from hydro.schedule import Run, Schedule
from hydro_schemas.kinds import KINDS, MACHINES, MEASURED, RELEASING
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.kinds.plant import PLANT
from hydro_schemas.kinds.unit import UNIT
from hydro_schemas.settings import CUBIC_METRES, CUBIC_METRES_AN_HOUR

ROUNDING = 1e-9
"""A volume that is smaller than this is an error of arithmetic, in any unit."""


@dataclass
class State:
    volumes: dict[str, Row] = field(default_factory=dict)
    """By plant, its `volume_initial`."""
    planned_volumes: dict[str, float] = field(default_factory=dict)
    """By plant, the volume that `past_volumes` lead up to."""
    releases: dict[str, list[Row]] = field(default_factory=dict)
    past_volumes: list[Row] = field(default_factory=list)
    states: States = field(default_factory=dict)
    earlier_plan: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=EARLIER_PLAN))
    earlier_provision: pl.DataFrame = field(
        default_factory=lambda: pl.DataFrame(schema=EARLIER_PROVISION)
    )
    earlier_maintenance: tuple[Stop, ...] = ()
    own_step: int | None = None
    """That of the earlier run."""
    own_releases: dict[str, list[Row]] = field(default_factory=dict)
    """As `releases`, in periods of that step, if it is not the horizon's."""


def carried_state(run: Run, system: System, horizon: Horizon) -> State:
    origin, earlier = f"--after {run.record.run_id}", run.case
    if run.schedule is None:
        raise InputError(f"{origin}: this run found no schedule, so no day can follow it")
    for key in ("volume_unit", "flow_unit") if system["plants"] and earlier.plants.height else ():
        if (theirs := getattr(earlier.settings, key)) != (ours := system.settings.get(key)):
            raise InputError(f"{origin}: its {key} is {theirs}, and this case's {ours}")
    elapsed = _minutes_elapsed(run, horizon, origin)
    past = _Past(run, run.schedule, elapsed, system, horizon.step)
    state = State(own_step=earlier.settings.step_minutes)
    past.carry_water(state)
    past.carry_machines(state)
    past.carry_stored(state)
    state.earlier_plan = earlier_plan(earlier.settings, run.schedule, elapsed, system, horizon)
    state.earlier_provision = earlier_provision(earlier.settings, run.schedule, elapsed, horizon)
    state.earlier_maintenance = earlier_maintenance(earlier, run.schedule, elapsed)

    carriers: set[str] = set()
    new: set[str] = set()
    for kind in (*MEASURED, *RELEASING):
        names = system[kind.table.name].named().keys()
        carriers |= names
        new |= names - {*earlier[kind.table.name][kind.noun]}
    if carriers and not (state.volumes or state.states):
        raise InputError(f"{origin}: it has none of this case's plants and units")
    if new:
        system.findings.warn(
            f"{origin} has no {listing(sorted(new))}, which start as the files say"
        )
    moment = f"{past.rest} min before" if past.rest else "at"
    system.findings.note(
        f"{origin}: volumes, releases and states are those {moment} the end of its period "
        f"{past.begun}"
    )
    if reach := max(state.earlier_plan["period"], default=0):
        system.findings.note(f"{origin}: its schedule covers {counted(reach, 'more period')}")
    return state


def _minutes_elapsed(run: Run, horizon: Horizon, origin: str) -> int:
    """How much of the run lies before the horizon. Without days to go by, all of it."""
    settings = run.case.settings
    length = settings.periods * settings.step_minutes
    if settings.start is None or horizon.start is None:
        return length
    began = horizon.clock.instant(datetime.fromisoformat(settings.start))
    if not 0 < horizon.start - began <= length:
        covered = Horizon(horizon.clock, began, settings.step_minutes, settings.periods)
        raise InputError(
            f"{origin}: it covers {covered}, and so does not lead up to the start of "
            f"the horizon, {horizon}. Check {'--from' if horizon.skipped else '--day'}"
        )
    return horizon.start - began


class _Past:
    """The first `elapsed` minutes of a run, and what its case knew of the time before.

    Times are in minutes from the start of the new horizon.
    """

    def __init__(
        self, run: Run, schedule: Schedule, elapsed: int, system: System, step: int
    ) -> None:
        self.case = run.case
        self.schedule = schedule
        self.elapsed = elapsed
        self.system = system
        self.step = step
        self.own_step = run.case.settings.step_minutes
        self.begun = -(-elapsed // self.own_step)
        """The periods that have begun. The horizon may start within the last of them."""
        self.rest = self.begun * self.own_step - elapsed
        """The minutes that are left of that one."""

    def _rows(self, kind: Kind) -> dict[str, pl.DataFrame]:
        """The schedule so far, by name, of the things that this case has too."""
        names = self.system[kind.table.name].named()
        begun = self.schedule[kind.output.name].filter(pl.col("period") <= self.begun)
        parts = begun.partition_by(kind.noun, as_dict=True)
        return {name: rows for (name,), rows in parts.items() if name in names}

    def _stored_now(self, initial: float, at_ends: pl.Series) -> float:
        """A volume or an energy at the horizon's start. Within a period it moves steadily."""
        before, after = [initial, *at_ends][-2:]
        return float(after - (after - before) * self.rest / self.own_step)

    def carry_water(self, state: State) -> None:
        outflows = list(self._outflows())
        state.releases = self._releases(outflows, self.step)
        if self.step != self.own_step:
            state.own_releases = self._releases(outflows, self.own_step)
        self._carry_volumes(state, outflows)

    def _outflows(self) -> Iterator[Outflow]:
        for kind in RELEASING:
            ways = self.system[kind.table.name].named()
            columns = dict.fromkeys(FLOWS, pl.lit(0.0))
            columns |= {flow: pl.col(column) for flow, column in kind.releases.items()}
            for name, rows in self._rows(kind).items():
                before = self.case.releases.filter(plant=name).select("period", *FLOWS)
                flows = pl.concat([before, rows.with_columns(**columns).select(before.columns)])
                ends = flows["period"].to_numpy() * self.own_step - self.elapsed
                yield Outflow(name, ways[name], flows, ends, self.own_step)

    def _releases(self, outflows: list[Outflow], step: int) -> dict[str, list[Row]]:
        depth = depths(self.system, step)
        return {flow.name: flow.releases(step, depth[flow.name]) for flow in outflows}

    def _carry_volumes(self, state: State, outflows: list[Outflow]) -> None:
        compared = periods_compared(self.system, self.step, "level", "volume")
        initial = dict(self.case.reservoirs.select("plant", "volume_initial").rows())
        for name, rows in self._rows(PLANT).items():
            volume = self._stored_now(initial[name], rows["volume"])
            state.planned_volumes[name] = volume
            if self.rest:
                volume = self._with_true_arrivals(name, volume, outflows)
            state.volumes[name] = {"volume_initial": volume}
            if name in compared:
                state.past_volumes += self._volumes(name, rows, compared[name])

    def _with_true_arrivals(self, name: str, volume: float, outflows: list[Outflow]) -> float:
        """The run spreads a period's arrivals evenly, but its water stays in transit for its delay.

        Within a period the two differ, and the reservoir holds the difference.
        """
        settings = self.case.settings
        early = sum(flow.arrived_early(name, self.rest) for flow in outflows)
        cubic_metres = early / 60 * CUBIC_METRES_AN_HOUR[str(settings.flow_unit)]
        true = volume + cubic_metres / CUBIC_METRES[str(settings.volume_unit)]
        plant = self.case.plants.row(by_predicate=pl.col("plant") == name, named=True)
        held = min(max(true, min(plant["volume_min"], volume)), max(plant["volume_max"], volume))
        if not math.isclose(held, true, abs_tol=ROUNDING):
            self.system.findings.warn(
                f"--after: within a period of the earlier run, the water that has reached {name} "
                f"would leave it at {true:.6g} {settings.volume_unit}, beyond its limits. "
                f"It starts at {held:.6g}, unless it is measured"
            )
        return float(held)

    def _volumes(self, name: str, rows: pl.DataFrame, depth: int) -> list[Row]:
        """At the end of the periods before period 0. Within a period a volume moves steadily."""
        known = [
            *self.case.past_volumes.filter(plant=name).select("period", "volume").rows(),
            (0, self.case.reservoirs.filter(plant=name)["volume_initial"].item()),
            *rows.select("period", "volume").rows(),
        ]
        periods, volumes = np.array(known).T
        ends = periods * self.own_step - self.elapsed
        return [
            {"plant": name, "period": t, "volume": float(np.interp(t * self.step, ends, volumes))}
            for t in range(max(1 - depth, -int(-ends[0] // self.step)), 0)
        ]

    def carry_machines(self, state: State) -> None:
        for kind in MACHINES:
            table = kind.table.name
            ours = self.system[table].named()
            hours_before = dict(self.case[table].select(kind.noun, "initial_hours").rows())
            for name, rows in self._rows(kind).items():
                if kind is PLANT and not is_committed(ours[name]):
                    continue
                on = is_on(rows)
                state.states[table, name] = {
                    "initial_hours": self._hours(on, hours_before[name]),
                    "initial_mw": max(0.0, rows["power_mw"][-1])
                    if kind is UNIT and on[-1]
                    else None,
                }

    def carry_stored(self, state: State) -> None:
        for kind in KINDS:
            if stored := kind.stored:
                initial = dict(self.case[kind.table.name].select(kind.noun, stored.initial).rows())
                for name, rows in self._rows(kind).items():
                    # An empty store may lie below 0 by the solver's rounding.
                    amount = max(0.0, self._stored_now(initial[name], rows[stored.measured.name]))
                    state.states[kind.table.name, name] = {stored.initial: amount}

    def _hours(self, on: pl.Series, initial_hours: float | None) -> float | None:
        periods = len(list(takewhile(lambda state: state == on[-1], on.reverse())))
        minutes = periods * self.own_step - self.rest
        hours = (minutes if on[-1] else -minutes) / 60
        was_on = initial_hours is None or initial_hours > 0
        # Blank is on for long enough, and stays so.
        unbroken = periods == len(on) and was_on == on[-1]
        return (initial_hours and initial_hours + hours) if unbroken else hours
