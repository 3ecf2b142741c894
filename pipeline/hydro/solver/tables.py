"""A plan, written out as the tables of a run."""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from hydro.schedule import Schedule
from hydro.solver.arrays import Floats
from hydro.solver.convex.refinement import Priced
from hydro.solver.system import System
from hydro_schemas import outputs
from hydro_schemas.dtypes import dtypes
from hydro_schemas.fields import Table


def schedule_of(priced: Priced) -> Schedule:
    plan, prices, system = priced.plan, priced.prices, priced.plan.system
    units = len(system.units)
    hydro = _by_name(
        system,
        "plant",
        system.plants,
        discharge=plan.discharge,
        spill=plan.spill,
        volume=plan.volume,
        power_mw=plan.output,
        marginal_water_value=prices.water,
    )
    thermal = _by_name(
        system, "unit", system.units, on=plan.on, power_mw=plan.power, cost=plan.unit_cost
    )
    totals: dict[str, ArrayLike | list[str | None]] = {
        "period": np.arange(1, system.periods + 1),
        "time": system.case.times,
        "load_mw": system.grid.load,
        "hydro_mw": plan.output.sum(axis=0),
        "thermal_mw": plan.power[:units].sum(axis=0),
        "market_mw": plan.power[units:].sum(axis=0),
        "loss_mw": plan.loss,
        "marginal_cost": prices.power / system.hours,
    }
    return Schedule(
        _frame(outputs.HYDRO, hydro),
        _frame(outputs.THERMAL, thermal),
        _frame(outputs.SYSTEM, totals),
    )


def generations_of(history: Floats) -> pl.DataFrame:
    columns = [np.arange(len(history)), *history.reshape(-1, 3).T]
    return _frame(outputs.GENERATIONS, dict(zip(outputs.GENERATIONS.columns, columns, strict=True)))


def _by_name(
    system: System, key: str, names: list[str], **series: ArrayLike
) -> dict[str, ArrayLike | list[str | None]]:
    order = sorted(range(len(names)), key=names.__getitem__)
    return {
        "period": np.repeat(np.arange(1, system.periods + 1), len(names)),
        "time": [time for time in system.case.times for _ in names],
        key: sorted(names) * system.periods,
        **{column: np.asarray(values)[order].T.ravel() for column, values in series.items()},
    }


def _frame(table: Table, columns: dict[str, ArrayLike | list[str | None]]) -> pl.DataFrame:
    rows = len(next(iter(columns.values())))
    columns = {name: columns.get(name, [None] * rows) for name in table.columns}
    return pl.DataFrame(columns, schema=dtypes(table), nan_to_null=True)
