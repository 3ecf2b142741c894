"""A plan, written out as the tables of a run."""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from hydro.schedule import Schedule
from hydro.solver.arrays import Floats
from hydro.solver.parts.system import Account, System
from hydro.solver.program.linear import Linear
from hydro.solver.program.plan import Plan
from hydro_schemas import outputs
from hydro_schemas.dtypes import dtypes
from hydro_schemas.fields import Table


def schedule_of(system: System, plan: Plan) -> Schedule:
    series: dict[str, dict[str, Floats]] = {
        table: {
            name: np.asarray(
                sum(
                    one.at(plan.point) if isinstance(one, Linear) else np.asarray(one(plan))
                    for one in parts
                ),
                np.float64,
            )
            for name, parts in columns.items()
        }
        for table, (_, columns) in system.tables.items()
    }
    for table in ("hydro", "thermal"):
        series["system"][f"{table}_mw"] = np.sum(series.get(table, {}).get("power_mw", 0.0), axis=0)
    frames = {
        table.name: _by_period(system, table, series.get(table.name, {}))
        for table in outputs.SCHEDULE
    }
    return Schedule(**frames)


def total(system: System, plan: Plan, account: Account) -> float:
    linear = sum(amount.at(plan.point).sum() for amount in system.accounts[account])
    return float(linear + plan.curved_cost * (account == "cost"))


def generations_of(history: Floats) -> pl.DataFrame:
    columns = [np.arange(len(history)), *history.reshape(-1, 3).T]
    return _frame(outputs.GENERATIONS, dict(zip(outputs.GENERATIONS.columns, columns, strict=True)))


def _by_period(system: System, table: Table, series: dict[str, Floats]) -> pl.DataFrame:
    """What no part reports, because the case has none of it, is 0."""
    names = [""] if table is outputs.SYSTEM else list(system.tables.get(table.name, ((), {}))[0])
    columns: dict[str, ArrayLike | list[str | None]] = {
        "period": np.repeat(np.arange(1, system.periods + 1), len(names)),
        "time": [time for time in system.case.times for _ in names],
    }
    for field in table.fields[2:]:
        values = np.broadcast_to(
            series.get(field.name, 0.0), (len(names), system.periods)
        ).T.ravel()
        by_kind = {"text": names * system.periods, "flag": values > 0.5}
        columns[field.name] = by_kind.get(field.type, values)  # type: ignore[assignment]
    return _frame(table, columns)


def _frame(table: Table, columns: dict[str, ArrayLike | list[str | None]]) -> pl.DataFrame:
    return pl.DataFrame(columns, schema=dtypes(table), nan_to_null=True)
