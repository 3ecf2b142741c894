"""A case stated again in the periods of the run before it, to see if its own step is at fault."""

from dataclasses import replace
from math import gcd

import numpy as np
import polars as pl
import polars.selectors as cs

from hydro.case import COLUMNS, Case
from hydro.handover import Handover


def in_earlier_step(case: Case, handover: Handover) -> Case:
    """From the same start, and for as long as that step allows. A series takes its means."""
    step, earlier = case.settings.step_minutes, handover.step_minutes
    periods = -(-case.settings.periods * step // earlier)
    tables = {
        name: _series(table, step, earlier, periods)
        for name, table in case.tables.items()
        if table.columns[0] == "period" and table.height
    }
    tables["limits"] = _limits(case.limits, step, earlier)
    tables["maintenance"] = _limits(case.maintenance, step, earlier)
    releases = pl.DataFrame(handover.releases, COLUMNS["releases"])
    tables["releases"] = releases.sort("plant", "period")
    tables["past_volumes"] = _past_volumes(case, earlier)
    settings = replace(case.settings, step_minutes=earlier, periods=periods, replan_cost=0.0)
    return Case(case.name, settings, {**case.tables, **tables})


def _series(table: pl.DataFrame, step: int, earlier: int, periods: int) -> pl.DataFrame:
    """Each period is split into the parts that the two steps share. The last is held to the end."""
    starts = np.arange(0, periods * earlier, gcd(step, earlier))
    own = np.minimum(starts // step + 1, table["period"].to_numpy().max())
    parts = pl.DataFrame({"period": own, "earlier": starts // earlier + 1})
    split = parts.join(table, on="period").with_columns(period="earlier").drop("earlier")
    keys = split.select(~cs.float()).columns
    return split.group_by(keys).mean().select(table.columns).sort(keys)


def _limits(limits: pl.DataFrame, step: int, earlier: int) -> pl.DataFrame:
    """A row holds in each period that it touches, so that no outage is lost between two."""
    first = (pl.col("first") - 1) * step // earlier + 1
    last = -(-pl.col("last") * step // earlier)
    return limits.with_columns(first=first, last=last)


def _past_volumes(case: Case, earlier: int) -> pl.DataFrame:
    rows = []
    for (plant,), past in case.past_volumes.group_by("plant", maintain_order=True):
        ends = [*past["period"] * case.settings.step_minutes, 0]
        volumes = [*past["volume"], case.reservoirs.filter(plant=plant)["volume_initial"].item()]
        for period in range(-(-ends[0] // earlier), 0):
            rows.append((plant, period, float(np.interp(period * earlier, ends, volumes))))
    return pl.DataFrame(rows, COLUMNS["past_volumes"], orient="row")
