"""The limits in force in each period. The solver keeps a reading of its own, to be checked.

Wishes are not among them. A limit of None is no limit.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from hydro.case import Case
from hydro_schemas import inputs

Limits = dict[tuple[int, str], dict[str, float | None]]
"""By period and name, and in that order."""
Points = Sequence[tuple[float, float]]
"""The rows of a table of two columns, sorted by the first."""


def plant_limits(case: Case) -> Limits:
    """A level stands as its volume. With all turbines out, `discharge_max` is 0."""
    limits = _in_force(case, case.plants, inputs.PLANT_LIMITS)
    volumes = {(slot, field): volume for slot, field, volume in _rows(case, inputs.PLANT_LIMITS)}
    tables = points(case.levels, "plant", "level", "volume")
    for slot, field, level in _rows(case, inputs.LEVEL_LIMITS):
        bound, volume = field.replace("level", "volume"), along(tables[slot[1]], level)
        tighter = max if bound == "volume_min" else min
        limits[slot][bound] = tighter(volume, volumes.get((slot, bound), volume))

    plant_of = dict(case.turbines.select("turbine", "plant").iter_rows())
    all_out: dict[tuple[int, str], bool] = {}
    for (period, turbine), own in _in_force(case, case.turbines, inputs.TURBINE_LIMITS).items():
        slot = period, plant_of[turbine]
        all_out[slot] = all_out.get(slot, True) and is_outage(own)
    for slot in filter(all_out.get, all_out):
        limits[slot]["discharge_max"] = 0.0
    return limits


def turbine_limits(case: Case) -> Limits:
    """In its plant's outage, `discharge_max` is 0."""
    limits = _in_force(case, case.turbines, inputs.TURBINE_LIMITS)
    plants = _in_force(case, case.plants, inputs.PLANT_LIMITS) if limits else {}
    plant_of = dict(case.turbines.select("turbine", "plant").iter_rows())
    for (period, turbine), own in limits.items():
        if is_outage(plants[period, plant_of[turbine]]):
            own["discharge_max"] = 0.0
    return limits


def pump_limits(case: Case) -> Limits:
    return _in_force(case, case.pumps, inputs.PUMP_LIMITS)


def canal_limits(case: Case) -> Limits:
    return _in_force(case, case.canals, inputs.CANAL_LIMITS)


def unit_limits(case: Case) -> Limits:
    return _in_force(case, case.thermal, inputs.UNIT_LIMITS)


def source_limits(case: Case) -> Limits:
    """`power_max_mw` is what is available, and `power_min_mw` what has to be taken of it."""
    must_take = dict(case.renewables.select("source", "must_take").iter_rows())
    given = {(slot, field): mw for slot, field, mw in _rows(case, inputs.SOURCE_LIMITS)}
    limits: Limits = {}
    for period, source, mw in case.availability.select("period", "source", "power_mw").iter_rows():
        slot = period, source
        most = min(mw, given.get((slot, "power_max_mw"), mw))
        least = most if must_take[source] else min(most, given.get((slot, "power_min_mw"), 0.0))
        limits[slot] = {"power_min_mw": least, "power_max_mw": most}
    return limits


def line_limits(case: Case) -> Limits:
    return _in_force(case, case.lines, inputs.LINE_LIMITS)


def is_outage(limits: Mapping[str, float | None]) -> bool:
    return limits.get("discharge_max") == 0 or limits.get("power_max_mw") == 0


def points(table: pl.DataFrame, key: str, x: str, y: str) -> dict[str, Points]:
    """Each name's rows of a table."""
    found: dict[str, list[tuple[float, float]]] = {}
    for name, *point in table.select(key, x, y).sort(x).iter_rows():
        found.setdefault(name, []).append((point[0], point[1]))
    return dict(found)


def along(table: Points, x: float) -> float:
    """Linear between the rows, and along the first or last segment beyond them."""
    if len(table) == 1:
        return table[0][1]
    after = bisect_right(table, (x,), 1, len(table) - 1)
    (x0, y0), (x1, y1) = table[after - 1], table[after]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def _in_force(case: Case, things: pl.DataFrame, fields: tuple[str, ...]) -> Limits:
    standing = dict(zip(things[:, 0], things.select(fields).to_dicts(), strict=True))
    limits = {
        (period, name): own.copy()
        for period in range(1, case.settings.periods + 1)
        for name, own in standing.items()
    }
    for slot, field, value in _rows(case, fields):
        if slot in limits:
            limits[slot][field] = value
    return limits


def _rows(case: Case, fields: tuple[str, ...]) -> Iterator[tuple[tuple[int, str], str, float]]:
    """What `limits` sets these fields to, period by period."""
    for name, field, first, last, value, penalty in case.limits.iter_rows():
        if penalty is None and field in fields:
            for period in range(first, last + 1):
                yield (period, name), field, value
