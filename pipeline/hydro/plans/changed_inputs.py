"""The inputs in which a run differs from those that it is set against."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isclose
from typing import Any

from hydro.case import COLUMNS, Case
from hydro.plans.figures import Figure, Solution
from hydro.plans.matching import Match
from hydro_schemas.kinds import BY_TABLE, KINDS

# The other tables have several rows for a name, and are compared name by name.
_A_ROW_EACH = (*BY_TABLE, "reservoirs", "losses")
# With the column of their names.
_SERIES = {
    "load": None,
    "market": None,
    "inflows": "plant",
    "fuels": "fuel",
    "availability": "source",
    "bus_loads": "bus",
    "obligations": "product",
    "reserve_prices": "product",
}
_OF_THE_HORIZON = ("periods", "start")
_OF_THE_START = {
    "volume_initial",
    "level_initial",
    "initial_hours",
    "initial_mw",
    "releases",
    "past_volumes",
    "maintenance",
    *(kind.stored.initial for kind in KINDS if kind.stored),
}

Key = tuple[str, str | None, str | None]
"""Table, name and field."""


@dataclass(frozen=True)
class InputChange:
    """For a series, `old` and `new` are those of the period in which they differ most."""

    table: str
    name: str | None
    field: str | None
    old: float | str | None
    new: float | str | None
    periods: tuple[int, ...] = ()
    """Of the new run; none for an input that does not vary in time."""


def changed_inputs(new: Solution, matches: Sequence[Match]) -> list[InputChange]:
    return [*_changed_series(new, matches), *_changed_standing(new, matches)]


def _changed_series(new: Solution, matches: Sequence[Match]) -> Iterator[InputChange]:
    olds = {old: _series(old.case) for old in dict.fromkeys(match.old for match in matches)}
    ours = _series(new.case)
    for key in dict.fromkeys(key for series in (ours, *olds.values()) for key in series):
        pairs = {
            match.period: (was, now)
            for match in matches
            for was in [olds[match.old].get(key, {}).get(match.old_period)]
            for now in [ours.get(key, {}).get(match.period)]
            if _differ(was, now)
        }
        if pairs:
            yield InputChange(*key, *max(pairs.values(), key=_distance), tuple(pairs))


def _changed_standing(new: Solution, matches: Sequence[Match]) -> Iterator[InputChange]:
    first, ours = matches[0], _standing(new.case)
    found: dict[Key, InputChange] = {}
    for old in dict.fromkeys(match.old for match in matches):
        theirs = _standing(old.case)
        if (old, 1, 1) != (first.old, first.old_period, first.period):
            # Horizons that begin apart begin in other states, and that is no change.
            theirs |= {
                key: ours.get(key) for key in (*ours, *theirs) if _OF_THE_START & {*key[::2]}
            }
            if old is first.old and first.period == 1:
                theirs |= {
                    k: v for k, v in _state(old, first.old_period) if ours.get(k) is not None
                }
        for key in ours | theirs:
            whole: Key = (*key[:2], None)
            comes_or_goes = key != whole and (whole in ours) != (whole in theirs)
            if not comes_or_goes and _differ(was := theirs.get(key), now := ours.get(key)):
                found.setdefault(key, InputChange(*key, _shown(was), _shown(now)))
    return iter(found.values())


def _state(run: Solution, period: int) -> Iterator[tuple[Key, float]]:
    """What the run has at the start of one of its later periods, as a case would state it."""
    for plant in run.case.plants["plant"]:
        volumes = run.figures[Figure("plant", plant, "volume")]
        yield ("reservoirs", plant, "volume_initial"), volumes[period - 2]
    for unit in run.case.thermal["unit"]:
        outputs = run.figures[Figure("unit", unit, "power_mw")]
        yield ("thermal", unit, "initial_mw"), outputs[period - 2]
    for kind in KINDS:
        if stored := kind.stored:
            for name in run.case[kind.table.name][kind.noun]:
                amounts = run.figures[Figure(kind.noun, name, stored.measured.name)]
                yield (kind.table.name, name, stored.initial), amounts[period - 2]


def _series(case: Case) -> dict[Key, dict[int, Any]]:
    found: dict[Key, dict[int, Any]] = {}
    for table, key in _SERIES.items():
        for row in case[table].to_dicts():
            period = row.pop("period")
            name = row.pop(key) if key else None
            for field, value in row.items():
                found.setdefault((table, name, field), {})[period] = value
    for name, field, first, last, value, penalty in case.limits.iter_rows():
        wish = "" if penalty is None else f", a wish at {penalty:g}"
        series = found.setdefault(("limits", name, field + wish), {})
        series |= dict.fromkeys(range(first, last + 1), value)
    return found


def _standing(case: Case) -> dict[Key, Any]:
    settings = vars(case.settings).items()
    found: dict[Key, Any] = {
        ("settings", None, key): value for key, value in settings if key not in _OF_THE_HORIZON
    }
    for table in (table for table in COLUMNS if table not in (*_SERIES, "limits")):
        frame = case[table]
        for name, *cells in frame.iter_rows():
            if table in _A_ROW_EACH:
                found[table, name, None] = "present"
                found |= {
                    (table, name, f): v for f, v in zip(frame.columns[1:], cells, strict=True)
                }
            else:  # A zone of a turbine has its name last.
                found.setdefault((table, name or cells[-1], "rows"), []).append(cells)
    return found


def _differ(was: object, now: object) -> bool:
    if isinstance(was, float) and isinstance(now, float):
        return not isclose(was, now, rel_tol=1e-9, abs_tol=1e-9)
    return was != now


def _distance(pair: tuple[float | None, float | None]) -> float:
    return abs((pair[0] or 0.0) - (pair[1] or 0.0))


def _shown(value: Any) -> Any:
    return "a table" if isinstance(value, list) else value
