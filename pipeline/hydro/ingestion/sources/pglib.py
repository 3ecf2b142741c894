"""An instance of pglib-uc, the IEEE library of unit commitment, as our tables.

This file checks only the shape of the JSON. Its values go through the checks of any other table,
and each cell remembers its key, so that a fault names that.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.files.grid import ROW, Grid, read_bytes
from hydro.ingestion.findings import Findings, quoted
from hydro.prose import listing
from hydro_schemas import limits

SETTINGS = {"step_minutes": 60, "currency": "USD", "reserve_within_ramps": True}
RENAMED = {
    "power_min_mw": "power_output_minimum",
    "power_max_mw": "power_output_maximum",
    "ramp_up_mw": "ramp_up_limit",
    "ramp_down_mw": "ramp_down_limit",
    "min_up_h": "time_up_minimum",
    "min_down_h": "time_down_minimum",
}
INSTANCE_KEYS = ("time_periods", "demand", "reserves", "thermal_generators", "renewable_generators")
SOURCE_KEYS = ("name", "power_output_minimum", "power_output_maximum")
UNIT_KEYS = (
    *RENAMED.values(),
    *("name", "must_run", "ramp_startup_limit", "ramp_shutdown_limit", "startup"),
    *("unit_on_t0", "power_output_t0", "time_up_t0", "time_down_t0", "piecewise_production"),
)


@dataclass(frozen=True)
class _Node:
    """A value of the document, and the way to it."""

    value: Any
    key: str
    file: Path

    @property
    def shown(self) -> str:
        return quoted(self.value if isinstance(self.value, str) else json.dumps(self.value))

    def refused(self, complaint: str) -> InputError:
        return InputError(f"{self.file}{self.key and ', '}{self.key}: {complaint}")

    def holding(self, value: object) -> "_Node":
        return _Node(value, self.key, self.file)

    def _as(self, kind: Any, name: str) -> Any:
        if not isinstance(self.value, kind):
            raise self.refused(f"{self.shown} is not {name}")
        return self.value

    def __getitem__(self, key: str) -> "_Node":
        members = self._as(dict, "an object")
        node = _Node(members.get(key), f"{self.key}{self.key and '.'}{key}", self.file)
        if key not in members:
            raise node.refused("is missing, and pglib-uc's format requires it")
        return node

    def members(self) -> dict[str, "_Node"]:
        return {key: self[key] for key in self._as(dict, "an object")}

    def items(self, count: int | None = None) -> list["_Node"]:
        values = self._as(list, "a list")
        if count is not None and len(values) != count:
            raise self.refused(f"has {len(values):,} values, and time_periods is {count:,}")
        if not values:
            raise self.refused("is empty")
        return [_Node(v, f"{self.key}[{index}]", self.file) for index, v in enumerate(values)]

    def number(self, key: str | None = None) -> "_Node":
        node = self if key is None else self[key]
        if type(node.value) not in (int, float) or not abs(node.value) <= limits.MAGNITUDE:
            raise node.refused(f"{node.shown} is not a finite number")
        return node.holding(float(node.value))

    def flag(self, key: str) -> bool:
        if self[key].value not in (0, 1):
            raise self[key].refused(f"{self[key].shown} is not 0 or 1")
        return bool(self[key].value)

    def warn_of_others(self, known: tuple[str, ...], findings: Findings) -> None:
        if others := sorted(self.members().keys() - {*known}):
            findings.warn(f"{self.file}: these keys are not read: {listing(map(quoted, others))}")


# A row of one of our tables, and that table's name.
Entry = tuple[str, dict[str, _Node]]


def read_pglib(path: Path, findings: Findings) -> dict[str, Grid]:
    root = _Node(_document(path), "", path)
    root.warn_of_others(INSTANCE_KEYS, findings)
    horizon = root.number("time_periods")
    if horizon.value % 1 or not 1 <= horizon.value <= limits.PERIODS:
        raise horizon.refused(f"{horizon.value:g} is not a count from 1 to {limits.PERIODS:,}")
    periods = int(horizon.value)
    parts = [_load(root, periods)]
    for name, unit in root["thermal_generators"].members().items():
        parts.append(_unit(unit.holding(name), unit, findings))
    if "renewable_generators" in root.value:
        for name, source in root["renewable_generators"].members().items():
            parts.append(_source(source.holding(name), source, periods, findings))

    tables = defaultdict(list)
    for part in parts:
        with findings.gathering():
            for table, row in part:
                tables[table].append(row)
    findings.stop_if_faulty()
    return {table: _grid(path, rows) for table, rows in tables.items()}


def _document(path: Path) -> object:
    def unrepeated(pairs: list[tuple[str, object]]) -> dict[str, object]:
        if len(members := dict(pairs)) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{path}: the key {quoted(key)} is given twice in one object")
        return members

    try:
        document = json.loads(read_bytes(path, limits.JSON_BYTES), object_pairs_hook=unrepeated)
        json.dumps(document, ensure_ascii=False).encode()  # Half of a character is no text.
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    return document


def _load(root: _Node, periods: int) -> Iterator[Entry]:
    reserves = root["reserves"].items(periods) if "reserves" in root.value else []
    for index, demand in enumerate(root["demand"].items(periods)):
        row = {"period": demand.holding(index + 1), "load_mw": demand.number()}
        yield "load", row | ({"reserve_mw": reserves[index].number()} if reserves else {})


def _unit(name: _Node, unit: _Node, findings: Findings) -> Iterator[Entry]:
    unit.warn_of_others(UNIT_KEYS, findings)
    row = {"unit": name} | {column: unit.number(key) for column, key in RENAMED.items()}
    row["committable"] = unit["must_run"].holding(not unit.flag("must_run"))
    # pglib's ramps are of the output above the minimum, and bind in a start and a stop as well.
    for column, key, ramp in (
        ("start_max_mw", "ramp_startup_limit", "ramp_up_mw"),
        ("stop_max_mw", "ramp_shutdown_limit", "ramp_down_mw"),
    ):
        limit, reach = unit.number(key), row["power_min_mw"].value + row[ramp].value
        row[column] = limit.holding(min(limit.value, reach))

    is_on, output = unit.flag("unit_on_t0"), unit.number("power_output_t0")
    hours = unit.number("time_up_t0" if is_on else "time_down_t0")
    if hours.value <= 0:
        raise hours.refused(f"{hours.value:g} is not above 0, and unit_on_t0 is {is_on:d}")
    row["initial_hours"] = hours.holding(hours.value if is_on else -hours.value)
    row["initial_mw"] = output.holding(output.value if is_on or output.value else None)

    hottest, *colder = sorted(unit["startup"].items(), key=lambda tier: tier.number("lag").value)
    yield "thermal", row | {"start_cost": hottest.number("cost")}
    for tier in colder:
        yield (
            "start_costs",
            {"unit": name, "after_h": tier.number("lag"), "cost": tier.number("cost")},
        )
    for point in unit["piecewise_production"].items():
        yield (
            "cost_curves",
            {"unit": name, "power_mw": point.number("mw"), "cost": point.number("cost")},
        )


def _source(name: _Node, source: _Node, periods: int, findings: Findings) -> Iterator[Entry]:
    source.warn_of_others(SOURCE_KEYS, findings)
    lows, highs = ([v.number() for v in source[key].items(periods)] for key in SOURCE_KEYS[1:])
    least = [low.value for low in lows]
    must_take = any(least) and least == [high.value for high in highs]
    yield "renewables", {"source": name, "must_take": name.holding(must_take)}
    for index, (low, high) in enumerate(zip(lows, highs, strict=True)):
        period = high.holding(index + 1)
        yield "availability", {"period": period, "source": name, "power_mw": high}
        if low.value > high.value:
            raise low.refused(f"{low.value:.15g} is above the maximum of {high.value:.15g}")
        if low.value and not must_take:
            window = {"first": period, "last": period}
            yield (
                "limits",
                {"name": name, "field": low.holding("power_min_mw"), "value": low} | window,
            )


def _grid(path: Path, rows: list[dict[str, _Node]]) -> Grid:
    headings = {f"column {index}": name for index, name in enumerate(rows[0], start=1)}
    cells = {column: [row[name].value for row in rows] for column, name in headings.items()}
    keys = [{name: node.key for name, node in row.items()} for row in rows]
    return Grid(str(path), headings, pl.DataFrame(cells | {ROW: range(len(rows))}), keys=keys)
