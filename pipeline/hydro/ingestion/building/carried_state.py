"""The state that an earlier run leaves at the start of a horizon."""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import takewhile

import numpy as np
import polars as pl

from hydro.case import EARLIER_PLAN
from hydro.errors import InputError
from hydro.ingestion.building.earlier_plan import earlier_plan, is_on
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.machines import is_committed
from hydro.ingestion.checks.measurements import States
from hydro.ingestion.checks.releases import depths, periods_compared
from hydro.ingestion.checks.system import System
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.spans import GAP, Spans, averaged
from hydro.prose import counted, listing
from hydro.schedule import Run, Schedule
from hydro_schemas.kinds import KINDS, MACHINES, MEASURED, RELEASING
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.kinds.plant import PLANT
from hydro_schemas.kinds.unit import UNIT

FLOWS = ("discharge", "spill")


@dataclass
class State:
    volumes: dict[str, Row] = field(default_factory=dict)
    """By plant, its `volume_initial`."""
    releases: dict[str, list[Row]] = field(default_factory=dict)
    past_volumes: list[Row] = field(default_factory=list)
    states: States = field(default_factory=dict)
    earlier_plan: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=EARLIER_PLAN))


def carried_state(run: Run, system: System, horizon: Horizon) -> State:
    origin, earlier = f"--after {run.record.run_id}", run.case
    if run.schedule is None:
        raise InputError(f"{origin}: this run found no schedule, so no day can follow it")
    for key in ("volume_unit", "flow_unit") if system["plants"] and earlier.plants.height else ():
        if (theirs := getattr(earlier.settings, key)) != (ours := system.settings.get(key)):
            raise InputError(f"{origin}: its {key} is {theirs}, and this case's {ours}")
    done = _periods_done(run, horizon, origin)
    past = _Past(run, run.schedule, done, system, horizon.step)
    state = State()
    past.carry_water(state)
    past.carry_machines(state)
    past.carry_stored(state)
    state.earlier_plan = earlier_plan(earlier.settings, run.schedule, done, system, horizon)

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
    system.findings.note(
        f"{origin}: volumes, releases and states are those at the end of its period {done}"
    )
    if reach := max(state.earlier_plan["period"], default=0):
        system.findings.note(f"{origin}: its schedule covers {counted(reach, 'more period')}")
    return state


def _periods_done(run: Run, horizon: Horizon, origin: str) -> int:
    """How much of the run lies before the horizon. Without days to go by, all of it."""
    settings = run.case.settings
    if settings.start is None or horizon.start is None:
        return settings.periods
    began = horizon.clock.instant(datetime.fromisoformat(settings.start))
    done, rest = divmod(horizon.start - began, settings.step_minutes)
    if rest or not 0 < done <= settings.periods:
        covered = Horizon(horizon.clock, began, settings.step_minutes, settings.periods)
        raise InputError(
            f"{origin}: it covers {covered}, and none of its periods ends at the start of "
            f"the horizon, {horizon}. Check {'--from' if horizon.skipped else '--day'}"
        )
    return done


class _Past:
    """The first `done` periods of a run, and what its case knew of the time before."""

    def __init__(self, run: Run, schedule: Schedule, done: int, system: System, step: int) -> None:
        self.case, self.schedule, self.done, self.system = run.case, schedule, done, system
        self.own_step, self.step = run.case.settings.step_minutes, step

    def _rows(self, kind: Kind) -> dict[str, pl.DataFrame]:
        """The schedule so far, by name, of the things that this case has too."""
        names = self.system[kind.table.name].named()
        done = self.schedule[kind.output.name].filter(pl.col("period") <= self.done)
        parts = done.partition_by(kind.noun, as_dict=True)
        return {name: rows for (name,), rows in parts.items() if name in names}

    def carry_water(self, state: State) -> None:
        depth = depths(self.system, self.step)
        for kind in RELEASING:
            flows = dict.fromkeys(FLOWS, pl.lit(0.0))
            flows |= {flow: pl.col(column) for flow, column in kind.releases.items()}
            for name, rows in self._rows(kind).items():
                state.releases[name] = self._releases(name, rows.with_columns(**flows), depth[name])
        compared = periods_compared(self.system, self.step, "level", "volume")
        for name, rows in self._rows(PLANT).items():
            state.volumes[name] = {"volume_initial": rows["volume"][-1]}
            if name in compared:
                state.past_volumes += self._volumes(name, rows, compared[name])

    def _releases(self, name: str, rows: pl.DataFrame, depth: int) -> list[Row]:
        before = self.case.releases.filter(plant=name).select("period", *FLOWS)
        flows = pl.concat([before, rows.select(before.columns)]).with_columns(pl.col(FLOWS).clip(0))
        ends, step = (flows["period"].to_numpy() - self.done) * self.own_step, self.step
        back = min(depth, -((ends[0] - self.own_step) // step))
        spans = Spans(np.arange(len(ends)), ends - self.own_step, ends)
        picks = spans.picks(-back * step, step, back)
        # What lies further back than any record is 0, as in the model.
        means = {
            flow: averaged(np.where(picks == GAP, 0.0, flows[flow].to_numpy()[picks]))
            for flow in FLOWS
        }
        return [
            {"plant": name, "period": index + 1 - back}
            | {flow: float(means[flow][index]) + 0.0 for flow in FLOWS}
            for index in range(back)
        ]

    def _volumes(self, name: str, rows: pl.DataFrame, depth: int) -> list[Row]:
        """At the end of the periods before period 0. Within a period a volume moves steadily."""
        known = [
            *self.case.past_volumes.filter(plant=name).select("period", "volume").rows(),
            (0, self.case.reservoirs.filter(plant=name)["volume_initial"].item()),
            *rows.select("period", "volume").rows(),
        ]
        periods, volumes = np.array(known).T
        ends = (periods - self.done) * self.own_step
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
                for name, rows in self._rows(kind).items():
                    # An empty store may lie below 0 by the solver's rounding.
                    amount = max(0.0, rows[stored.measured.name][-1])
                    state.states[kind.table.name, name] = {stored.initial: amount}

    def _hours(self, on: pl.Series, initial_hours: float | None) -> float | None:
        periods = len(list(takewhile(lambda state: state == on[-1], on.reverse())))
        hours = (periods if on[-1] else -periods) * self.own_step / 60
        was_on = initial_hours is None or initial_hours > 0
        # Blank is on for long enough, and stays so.
        unbroken = periods == len(on) and was_on == on[-1]
        return (initial_hours and initial_hours + hours) if unbroken else hours
