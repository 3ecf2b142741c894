"""The limits in force in each period. The solver keeps a reading of its own, to be checked.

Wishes are not among them. A limit of None is no limit.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence

import polars as pl

from hydro.case import Case
from hydro_schemas.fields import Field
from hydro_schemas.kinds.battery import BATTERY
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.kinds.line import LINE
from hydro_schemas.kinds.plant import PLANT
from hydro_schemas.kinds.source import SOURCE
from hydro_schemas.kinds.turbine import TURBINE

Slot = tuple[int, str]
"""A period and a name."""
Limits = dict[Slot, dict[str, float | None]]
"""By slot, and in the order of the slots."""
Points = Sequence[tuple[float, float]]
"""The rows of a table of two columns, sorted by the first."""


def in_force(case: Case, kind: Kind) -> Limits:
    """The limits of every thing of a kind."""
    return _READINGS.get(kind, _as_given)(case, kind)


def _as_given(case: Case, kind: Kind) -> Limits:
    """The standing limits, but where a row of `limits` covers the period."""
    things = case[kind.table.name]
    fields = [limit.name for limit in kind.limits]
    standing = dict(zip(things[kind.noun], things.select(fields).to_dicts(), strict=True))
    limits = {
        (period, name): own.copy()
        for period in range(1, case.settings.periods + 1)
        for name, own in standing.items()
    }
    for (slot, field), value in _changes(case, kind.limits).items():
        if slot in limits:
            limits[slot][field] = value
    return limits


def _of_plants(case: Case, kind: Kind) -> Limits:
    """A level stands as its volume. With all turbines out, `discharge_max` is 0."""
    limits = _as_given(case, kind)
    volumes = _changes(case, kind.limits)
    tables = points(case.levels, "plant", "level", "volume")
    for (slot, field), level in _changes(case, kind.level_limits).items():
        bound = field.replace("level", "volume")
        volume = along(tables[slot[1]], level)
        tighter = max if bound == "volume_min" else min
        limits[slot][bound] = tighter(volume, volumes.get((slot, bound), volume))

    plant_of = dict(case.turbines.select("turbine", "plant").iter_rows())
    all_out: dict[Slot, bool] = {}
    for (period, turbine), own in _as_given(case, TURBINE).items():
        slot = period, plant_of[turbine]
        all_out[slot] = all_out.get(slot, True) and is_outage(own)
    for slot in filter(all_out.get, all_out):
        limits[slot]["discharge_max"] = 0.0
    return limits


def _of_turbines(case: Case, kind: Kind) -> Limits:
    """In its plant's outage, `discharge_max` is 0."""
    limits = _as_given(case, kind)
    plants = _as_given(case, PLANT) if limits else {}
    plant_of = dict(case.turbines.select("turbine", "plant").iter_rows())
    for (period, turbine), own in limits.items():
        if is_outage(plants[period, plant_of[turbine]]):
            own["discharge_max"] = 0.0
    return limits


def _of_sources(case: Case, kind: Kind) -> Limits:
    """`power_max_mw` is what is available, and `power_min_mw` what has to be taken of it."""
    must_take = dict(case.renewables.select("source", "must_take").iter_rows())
    given = _changes(case, kind.limits)
    limits: Limits = {}
    for period, source, mw in case.availability.select("period", "source", "power_mw").iter_rows():
        slot = period, source
        most = min(mw, given.get((slot, "power_max_mw"), mw))
        least = most if must_take[source] else min(most, given.get((slot, "power_min_mw"), 0.0))
        limits[slot] = {"power_min_mw": least, "power_max_mw": most}
    return limits


def _of_lines(case: Case, kind: Kind) -> Limits:
    """A blank `reverse_limit_mw` is the `limit_mw` in force.

    A row of `limits` that sets `limit_mw` to 0 is an outage both ways. A standing 0 is not, so
    that a line can be one-way.
    """
    limits = _as_given(case, kind)
    given = _changes(case, kind.limits)
    for slot, own in limits.items():
        if own["reverse_limit_mw"] is None or given.get((slot, "limit_mw")) == 0:
            own["reverse_limit_mw"] = own["limit_mw"]
    return limits


def _of_batteries(case: Case, kind: Kind) -> Limits:
    """A blank `charge_max_mw` is the standing `power_max_mw`. In an outage it is 0."""
    limits = _as_given(case, kind)
    rating = dict(case.batteries.select("battery", "power_max_mw").iter_rows())
    for (_, battery), own in limits.items():
        if is_outage(own):
            own["charge_max_mw"] = 0.0
        elif own["charge_max_mw"] is None:
            own["charge_max_mw"] = rating[battery]
    return limits


# The kinds whose limits depend on each other, or on another table.
_READINGS = {
    PLANT: _of_plants,
    TURBINE: _of_turbines,
    SOURCE: _of_sources,
    LINE: _of_lines,
    BATTERY: _of_batteries,
}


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


def _changes(case: Case, fields: Sequence[Field]) -> dict[tuple[Slot, str], float]:
    """By slot and field, what `limits` sets these fields to."""
    wanted = {field.name for field in fields}
    return {
        ((period, name), field): value
        for name, field, first, last, value, penalty in case.limits.iter_rows()
        if penalty is None and field in wanted
        for period in range(first, last + 1)
    }
