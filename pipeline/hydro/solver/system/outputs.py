"""The columns of a run's tables, as the parts report them, and the schedule that they make."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from hydro.case import Case
from hydro.schedule import Schedule
from hydro.solver.arrays import Floats
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.linear import Linear
from hydro_schemas import outputs
from hydro_schemas.dtypes import dtypes
from hydro_schemas.fields import Table

Column = Linear | Callable[[Candidate], ArrayLike]
TABLES = {table.name: table for table in outputs.SCHEDULE}
BLANK_UNLESS_REPORTED = ("position_mw", "imbalance_mw")


class Outputs:
    def __init__(self, case: Case) -> None:
        self.case = case
        self._names: dict[str, Sequence[str]] = {outputs.SYSTEM.name: [""]}
        self._columns: dict[tuple[str, str], list[Column]] = {}
        self._whole: dict[str, Callable[[Candidate], pl.DataFrame]] = {}

    def report(self, table: str, names: Sequence[str], /, **columns: Column) -> None:
        """Columns by name and period. What several parts report for one column adds up."""
        if unknown := columns.keys() - set(TABLES[table].columns):
            raise KeyError(f"The output table {table} has no column {', '.join(sorted(unknown))}")
        self._names.setdefault(table, names)
        for name, values in columns.items():
            self._columns.setdefault((table, name), []).append(values)

    def report_total(self, **columns: Linear) -> None:
        """Columns of `system`, each the sum over the things of an array. Unreported, it is 0."""
        for name, by_thing in columns.items():

            def total(candidate: Candidate, by_thing: Linear = by_thing) -> ArrayLike:
                return np.asarray(by_thing.at(candidate.point).sum(axis=0))

            self.report(outputs.SYSTEM.name, (), **{name: total})

    def expression(self, table: str, name: str) -> Linear:
        """Of a column that one part reports, as a linear expression."""
        [column] = self._columns[table, name]
        if not isinstance(column, Linear):
            raise TypeError(f"The column {name} of {table} is no linear expression")
        return column

    def report_whole(self, table: str, frame: Callable[[Candidate], pl.DataFrame]) -> None:
        """For a table that has no row for each name and period."""
        self._whole[TABLES[table].name] = frame

    def schedule(self, candidate: Candidate) -> Schedule:
        return Schedule(**{name: self._frame(table, candidate) for name, table in TABLES.items()})

    def _frame(self, table: Table, candidate: Candidate) -> pl.DataFrame:
        if table.name in self._whole:
            return self._whole[table.name](candidate)
        names = list(self._names.get(table.name, ()))
        if not names:
            return pl.DataFrame(schema=dtypes(table))
        periods = self.case.settings.periods
        data: dict[str, Any] = {
            "period": np.repeat(np.arange(1, periods + 1), len(names)),
            "time": [time for time in self.case.times for _ in names],
        }
        for field in table.fields:
            if field.type == "text":
                data[field.name] = names * periods
            elif field.name not in data:
                by_name = self._values(table, field.name, candidate)
                values = np.broadcast_to(by_name, (len(names), periods)).T.ravel()
                data[field.name] = values > 0.5 if field.type == "flag" else values
        return pl.DataFrame(data, schema=dtypes(table), nan_to_null=True)

    def _values(self, table: Table, name: str, candidate: Candidate) -> Floats:
        if (table.name, name) not in self._columns and table is not outputs.SYSTEM:
            raise KeyError(f"No part reports the column {name} of {table.name}")
        if (table.name, name) not in self._columns and name in BLANK_UNLESS_REPORTED:
            return np.array(np.nan)
        values = (
            part.at(candidate.point) if isinstance(part, Linear) else np.asarray(part(candidate))
            for part in self._columns.get((table.name, name), [])
        )
        return np.asarray(sum(values), np.float64)
