"""Put checked rows into the normal form of a `Case`."""

from typing import Any

import polars as pl

from hydro.case import COLUMNS, Case, Settings
from hydro.ingestion.tables.sheet import Row
from hydro.ingestion.timing.horizon import Horizon

Tables = dict[str, pl.DataFrame | list[Row]]
# The settings that the horizon and the name take the place of.
SPENT = ("name", "day", "step_minutes")


def assemble(settings: dict[str, Any], horizon: Horizon, tables: Tables) -> Case:
    start = horizon.local_start
    stated = Settings(
        periods=horizon.periods,
        step_minutes=horizon.step,
        start=start.isoformat() if start else None,
        **{key: value for key, value in settings.items() if key not in SPENT},
    )
    no_load = [{"period": t + 1, "load_mw": 0.0, "reserve_mw": 0.0} for t in range(horizon.periods)]
    tables = {"load": no_load, **tables}
    frames = {name: _normal(tables.get(name, []), COLUMNS[name]) for name in COLUMNS}
    return Case(settings["name"], stated, **frames)


def _normal(rows: pl.DataFrame | list[Row], columns: dict[str, pl.DataType]) -> pl.DataFrame:
    if isinstance(rows, list):
        rows = pl.DataFrame({name: [row[name] for row in rows] for name in columns}, columns)
    return rows.select(*columns).sort([name for name in columns if name != "coefficients"])
