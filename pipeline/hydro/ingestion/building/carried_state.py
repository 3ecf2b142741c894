"""The state that an earlier run leaves at the start of a horizon."""

from dataclasses import dataclass
from datetime import datetime
from itertools import takewhile
from typing import Any

import numpy as np
import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.releases import depth
from hydro.ingestion.checks.system import System
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.spans import GAP, Spans, averaged
from hydro.prose import listing
from hydro.schedule import Run

FLOWS = ("discharge", "spill")


@dataclass(frozen=True)
class State:
    volumes: dict[str, float]
    releases: dict[str, list[Row]]
    units: dict[str, Row]
    """`initial_hours` and `initial_mw`."""


def carried_state(
    run: Run, system: System, settings: dict[str, Any], horizon: Horizon, findings: Findings
) -> State:
    origin, earlier, schedule = f"--after {run.record.run_id}", run.case, run.schedule
    if schedule is None:
        raise InputError(f"{origin}: this run found no schedule, so no day can follow it")
    plants, units = system.plants or {}, system.units or {}
    for key in ("volume_unit", "flow_unit") if plants and earlier.plants.height else ():
        if (theirs := getattr(earlier.settings, key)) != settings.get(key):
            raise InputError(
                f"{origin}: its {key} is {theirs}, and this case's {settings.get(key)}"
            )
    done, step = _periods_done(run, horizon, origin), earlier.settings.step_minutes

    state = State({}, {}, {})
    past = pl.col("period") <= done
    for (name,), rows in schedule.hydro.filter(past).partition_by("plant", as_dict=True).items():
        if name in plants:
            state.volumes[name] = rows["volume"][-1]
            before = earlier.releases.filter(plant=name).select("period", *FLOWS)
            flows = pl.concat([before, rows.select(before.columns)])
            flows = flows.with_columns(pl.col("period") - done, pl.col(FLOWS).clip(0))
            state.releases[name] = _releases(flows, step, plants[name], horizon.step)
    initial_hours = dict(earlier.thermal.select("unit", "initial_hours").rows())
    for (name,), rows in schedule.thermal.filter(past).partition_by("unit", as_dict=True).items():
        if name in units:
            state.units[name] = _unit_state(rows, initial_hours[name], step)

    if not (state.volumes or state.units) and (plants or units):
        raise InputError(f"{origin}: it has none of this case's plants and units")
    if new := [*(plants.keys() - state.volumes.keys()), *(units.keys() - state.units.keys())]:
        findings.warn(f"{origin} has no {listing(sorted(new))}, which start as the files say")
    findings.note(
        f"{origin}: volumes, releases and unit states are those at the end of its period {done}"
    )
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
            f"the horizon, {horizon}. Check --day"
        )
    return done


def _releases(flows: pl.DataFrame, own_step: int, plant: Row, step: int) -> list[Row]:
    """`flows` are by period of `own_step`, of which 0 is the last."""
    ends = flows["period"].to_numpy() * own_step
    back = min(depth(plant, step), -((ends[0] - own_step) // step))
    picks = Spans(np.arange(len(ends)), ends - own_step, ends).picks(-back * step, step, back)
    # What lies further back than any record is 0, as in the model.
    means = {
        flow: averaged(np.where(picks == GAP, 0.0, flows[flow].to_numpy()[picks])) for flow in FLOWS
    }
    return [
        {"plant": plant["plant"], "period": index + 1 - back}
        | {flow: float(means[flow][index]) + 0.0 for flow in FLOWS}
        for index in range(back)
    ]


def _unit_state(rows: pl.DataFrame, initial_hours: float | None, step: int) -> Row:
    on = rows["on"][-1]
    periods = len(list(takewhile(lambda state: state == on, rows["on"].reverse())))
    hours = (periods if on else -periods) * step / 60
    was_on = initial_hours is None or initial_hours > 0
    unbroken = periods == rows.height and was_on == on
    return {
        # Blank is on for long enough, and stays so.
        "initial_hours": (initial_hours and initial_hours + hours) if unbroken else hours,
        "initial_mw": max(0.0, rows["power_mw"][-1]) if on else None,
    }
