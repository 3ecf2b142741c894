"""Larger synthetic cases, made of copies of the examples."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from measuring import EXAMPLES

from hydro.case import COLUMNS
from hydro.stages.ingest import open_case

NAMING = {
    *("plant", "downstream", "spill_to", "turbine", "penstock", "pump", "canal", "to", "name"),
    *("unit", "station", "source", "line", "bus", "from_bus", "to_bus"),
}
"""The columns that hold the name of something of which each copy has its own."""
SERIES = ("inflows", "load", "market", "fuels", "availability", "bus_loads")


def changed(case, **tables):
    """With these tables, in the order of rows that a case keeps."""
    return case.with_tables(**{name: rows.sort(rows.columns) for name, rows in tables.items()})


def repeated(case, count):
    """Its series and outages so many times in a row."""
    periods = case.settings.periods

    def again(rows, *columns):
        return pl.concat(rows.with_columns(pl.col(columns) + periods * n) for n in range(count))

    tables = {name: again(getattr(case, name), "period") for name in SERIES}
    longer = replace(case, settings=replace(case.settings, periods=periods * count))
    return changed(longer, **tables, limits=again(case.limits, "first", "last"))


def copies(case, count):
    """So many of everything, for so many times the load and trade. Grids are joined in a ring."""
    if case.losses.height or case.cuts.height or case.settings.market_bus:
        raise ValueError(f"{case.name}: losses, cuts and a market's bus cannot be copied")
    tables = {
        name: pl.concat(
            getattr(case, name).with_columns(pl.col(NAMING & set(columns)) + _suffix(n))
            for n in range(count)
        )
        for name, columns in COLUMNS.items()
        if NAMING & set(columns) and getattr(case, name).height
    }
    if case.lines.height and count > 1:
        widest = case.lines.sort("limit_mw").tail(1)
        ties = (
            widest.with_columns(
                line=pl.lit("Tie" + _suffix(n)),
                from_bus=pl.col("from_bus") + _suffix(n),
                to_bus=pl.col("to_bus") + _suffix((n + 1) % count),
            )
            for n in range(count)
        )
        tables["lines"] = pl.concat([tables["lines"], *ties])
    return changed(
        case,
        **tables,
        load=case.load.with_columns(pl.col("load_mw", "reserve_mw") * count),
        market=case.market.with_columns(pl.col("buy_max_mw", "sell_max_mw") * count),
    )


def varied(case):
    """With costs, water values and wind up to 5% off, since no real system has equal parts."""
    random = np.random.default_rng(0)

    def spread(rows, key, *columns):
        factor = {name: random.uniform(0.95, 1.05) for name in sorted(set(rows[key]))}
        factors = pl.Series([factor[name] for name in rows[key]], dtype=pl.Float64)
        return rows.with_columns(pl.col(columns) * factors)

    return changed(
        case,
        thermal=spread(case.thermal, "unit", "cost_fixed", "cost_linear"),
        cost_curves=spread(case.cost_curves, "unit", "cost"),
        reservoirs=spread(case.reservoirs, "plant", "water_value"),
        availability=spread(case.availability, "source", "power_mw"),
    )


def rivers(count, days):
    """Copies of the paper's cascade, each with slightly other curves, over copies of its day."""
    paper = open_case(EXAMPLES / "paper")
    case = copies(repeated(paper, days), count)
    spread = np.random.default_rng(0).uniform(0.95, 1.05, case.plants.height)
    return case.with_tables(
        plants=case.plants.with_columns(pl.col("c5") * spread),
        thermal=paper.thermal.with_columns(
            pl.col("power_min_mw", "power_max_mw", "cost_fixed") * count,
            pl.col("cost_quadratic") / count,
        ),
    )


def hundred_units():
    """The ten-unit system ten times over, with ten times its load and reserve."""
    return copies(open_case(EXAMPLES / "ten-unit"), 10)


def in_quarter_hours(folder):
    from hydro.ingestion import read_cases  # Here, lest pandera count as every solver's memory.

    with tempfile.TemporaryDirectory() as layer:
        Path(layer, "case.toml").write_text("step_minutes = 15\n")
        return read_cases([folder, Path(layer)])[0]


def _suffix(number):
    return f"-{number:03}"
