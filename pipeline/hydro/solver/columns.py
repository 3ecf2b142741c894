"""From a case's tables to arrays."""

import numpy as np
import polars as pl

from hydro.case import Case
from hydro.solver.arrays import Floats


def column(table: pl.DataFrame, name: str, blank: float = np.nan) -> Floats:
    values = np.array(table[name].to_list(), dtype=np.float64)
    return np.where(np.isnan(values), blank, values)


def by_period(case: Case, names: list[str], field: str, usual: Floats) -> Floats:
    """A limit by name and period: the usual value, but where the table `limits` has another."""
    series = np.repeat(usual[:, None], case.settings.periods, axis=1)
    for name, changed, first, last, value, _ in case.limits.iter_rows():
        if changed == field and name in names:
            series[names.index(name), first - 1 : last] = value
    return series
