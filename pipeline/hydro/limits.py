"""The limits in force in each period. The solver keeps a reading of its own, to be checked."""

from typing import Any

from hydro.case import Case
from hydro_schemas.inputs import PLANT_LIMITS, UNIT_LIMITS

Limits = dict[tuple[int, str], dict[str, float | None]]
"""By period and name, and in that order."""


def plant_limits(case: Case) -> Limits:
    return _in_force(case, case.plants.to_dict(as_series=False), "plant", PLANT_LIMITS)


def unit_limits(case: Case) -> Limits:
    return _in_force(case, case.thermal.to_dict(as_series=False), "unit", UNIT_LIMITS)


def _in_force(case: Case, table: dict[str, list[Any]], key: str, fields: tuple[str, ...]) -> Limits:
    limits = {
        (period, name): {field: table[field][row] for field in fields}
        for period in range(1, case.settings.periods + 1)
        for row, name in enumerate(table[key])
    }
    for name, field, first, last, value, penalty in case.limits.iter_rows():
        if penalty is None and (first, name) in limits:
            for period in range(first, last + 1):
                limits[period, name][field] = value
    return limits
