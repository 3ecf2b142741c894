"""What an earlier run decided for the time that it shares with a new horizon."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from hydro.case import EARLIER_PLAN, EARLIER_PROVISION, Settings
from hydro.ingestion.checks.system import System
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.spans import GAP, Integers, Spans
from hydro.schedule import Schedule
from hydro_schemas.kinds import KINDS
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.kinds.plant import PLANT

TOLERANCE = 1e-6
"""A machine runs when its flow is above this share of its largest."""


def earlier_plan(
    earlier: Settings, schedule: Schedule, elapsed: int, system: System, horizon: Horizon
) -> pl.DataFrame:
    """The table `Case.earlier_plan`, from a schedule of which `elapsed` minutes have passed.

    Over a longer period a decision is its mean, and a machine is on if it runs for half or more.
    """
    picks = _picks(earlier.periods, earlier.step_minutes, elapsed, horizon)
    begun = -(-elapsed // earlier.step_minutes)
    frames = [
        frame
        for kind in KINDS
        if kind.decisions and len(picks)
        for frame in _of_kind(kind, schedule[kind.output.name], begun, picks, system)
    ]
    plan = pl.concat([pl.DataFrame(schema=EARLIER_PLAN), *frames], how="diagonal_relaxed")
    return plan.sort("period", "name")


def earlier_provision(
    earlier: Settings, schedule: Schedule, elapsed: int, horizon: Horizon
) -> pl.DataFrame:
    """The table `Case.earlier_provision`. A period has what is held as it begins."""
    picks = _picks(earlier.periods, earlier.step_minutes, elapsed, horizon)
    theirs = np.append(-(-elapsed // earlier.step_minutes), picks[:, 0] + 1)
    periods = pl.DataFrame({"period": theirs, "ours": np.arange(len(theirs))})
    held = periods.join(schedule.provision, on="period").with_columns(period="ours")
    return held.select(*EARLIER_PROVISION).sort(*EARLIER_PROVISION)


def _picks(periods: int, own_step: int, elapsed: int, horizon: Horizon) -> Integers:
    """For each period that the run covers in full: its own periods, from 0, in equal parts."""
    own = np.arange(periods)
    starts = own * own_step - elapsed
    picks = Spans(own, starts, starts + own_step).picks(0, horizon.step, horizon.periods)
    return np.asarray(picks[(picks != GAP).all(axis=1)])


def _of_kind(
    kind: Kind, rows: pl.DataFrame, begun: int, picks: Integers, system: System
) -> Iterator[pl.DataFrame]:
    ours = system[kind.table.name].named()
    with_turbines = {turbine["plant"] for turbine in system["turbines"]}
    fields = [decision.name for decision in kind.decisions]
    if kind is PLANT and system.settings.get("clip_negative_output"):
        # Only the output tells whether a plant was running where its curve is clipped.
        fields.append("power_mw")
    for (name,), own in rows.partition_by(kind.noun, as_dict=True).items():
        if name not in ours:
            continue
        columns = {}
        for field in fields:
            values = own[field].to_numpy()
            columns[field] = np.append(values[begun - 1], values[picks].mean(axis=1))
        # A plant without a minimum has no start: its flow just leaves 0.
        switches = kind is not PLANT or (ours[name]["discharge_min"] and name not in with_turbines)
        if kind.is_machine and switches:
            on = is_on(own).to_numpy()
            columns["on"] = np.append(on[begun - 1], on[picks].mean(axis=1) >= 0.5)
        frame = pl.DataFrame({"period": np.arange(len(picks) + 1), **columns})
        yield frame.with_columns(name=pl.lit(name))


def is_on(rows: pl.DataFrame) -> pl.Series:
    """Of one machine's rows of a schedule."""
    if "on" in rows and not rows["on"].has_nulls():
        return rows["on"]
    return rows["discharge"] > TOLERANCE * max(1, *rows["discharge"])
