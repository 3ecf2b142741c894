"""Larger synthetic cases, made of copies of the examples."""

import dataclasses

import numpy as np
import polars as pl
from measuring import EXAMPLES

from hydro.stages.ingest import open_case


def _copies(table, count, *names):
    return pl.concat(table.with_columns(pl.col(names) + f"-{n:03}") for n in range(count))


def rivers(count, days):
    """Copies of the paper's cascade, each with slightly other curves, over copies of its day."""
    case, periods = open_case(EXAMPLES / "paper"), 24 * days

    def repeated(series):
        return pl.concat(series.with_columns(pl.col("period") + 24 * day) for day in range(days))

    plants = _copies(case.plants, count, "plant", "downstream").sort("plant")
    spread = np.random.default_rng(0).uniform(0.95, 1.05, plants.height)
    return dataclasses.replace(
        case,
        name=f"{4 * count} plants, {periods} periods",
        settings=dataclasses.replace(case.settings, periods=periods),
        plants=plants.with_columns(pl.col("c5") * spread),
        reservoirs=_copies(case.reservoirs, count, "plant").sort("plant"),
        inflows=_copies(repeated(case.inflows), count, "plant").sort("period", "plant"),
        load=repeated(case.load).with_columns(pl.col("load_mw") * count),
        thermal=case.thermal.with_columns(
            pl.col("power_min_mw", "power_max_mw", "cost_fixed") * count,
            pl.col("cost_quadratic") / count,
        ),
    )


def hundred_units():
    """The ten-unit system ten times over, with ten times its load and reserve."""
    case = open_case(EXAMPLES / "ten-unit")
    return dataclasses.replace(
        case,
        name="hundred-unit",
        thermal=_copies(case.thermal, 10, "unit").sort("unit"),
        load=case.load.with_columns(pl.col("load_mw", "reserve_mw") * 10),
    )
