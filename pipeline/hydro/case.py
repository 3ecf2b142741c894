"""A case: one validated, normalised horizon, as it passes between the stages."""

import hashlib
import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from hydro.handover import Handover
from hydro.prose import listing, named_periods, runs, time_span
from hydro.tables import Tables, check_names
from hydro.zones import load_zone
from hydro_schemas import inputs
from hydro_schemas.dtypes import dtypes
from hydro_schemas.kinds import KINDS
from hydro_schemas.reserves import PROVISION
from hydro_schemas.settings import SETTINGS

CASE_FORMAT = 3

COLUMNS: dict[str, dict[str, pl.DataType]] = {
    name: dtypes(table, without=("time", "day", "scenario"))
    for name, table in inputs.INPUTS.items()
    if table not in inputs.OUTSIDE_A_CASE
}
# A level in these tables passes into their volume.
del COLUMNS["curves"]["level"], COLUMNS["water_values"]["level"]
# A generator's row of the B matrix, in the order of the table's rows.
COLUMNS["losses"]["coefficients"] = pl.List(pl.Float64)
# A row per cut and plant.
COLUMNS["cuts"] |= {"plant": pl.String(), "coefficient": pl.Float64()}
del COLUMNS["cuts"]["period"]
# `load` holds each period's totals, and `bus_loads` says where the load is.
del COLUMNS["load"]["bus"]
COLUMNS["bus_loads"] = {"period": pl.Int64(), "bus": pl.String(), "load_mw": pl.Float64()}
# At the end of the periods -1, -2, …, as far as `changes` looks back. Period 0 is volume_initial.
COLUMNS["past_volumes"] = {"plant": pl.String(), "period": pl.Int64(), "volume": pl.Float64()}

# A row per period and thing, blank where a column is not one of the thing's decisions.
EARLIER_PLAN: dict[str, pl.DataType] = {
    "period": pl.Int64(),
    "name": pl.String(),
    "on": pl.Boolean(),
    **{decision.name: pl.Float64() for kind in KINDS for decision in kind.decisions},
}
# A row per period, product and provider that holds some.
EARLIER_PROVISION = dtypes(PROVISION, without=("time",))

# What came after format 1 is stored only where it is used, so that an old case keeps its hash.
_ALWAYS_STORED = {name for name, table in inputs.INPUTS.items() if table.since == 1}
_LATER_COLUMNS = {
    name: {field.name: field.default for field in table.later_fields}
    for name, table in inputs.INPUTS.items()
}
_LATER_SETTINGS = {field.name: field.default for field in SETTINGS.fields if field.since > 1}


class Stop(NamedTuple):
    """A machine's maintenance as a run has placed it, in minutes from the start of a horizon."""

    name: str
    begins: int
    ends: int


@dataclass(frozen=True)
class Settings:
    periods: int
    step_minutes: int = 60
    start: str | None = None
    """Local start of period 1 in ISO 8601, with its offset where one is known."""
    timezone: str | None = None
    volume_unit: str | None = None
    flow_unit: str | None = None
    currency: str | None = None
    head_volume: str = "end"
    clip_negative_output: bool = False
    station_starts_max: int | None = None
    loss_constant_mw: float = 0.0
    level_unit: str | None = None
    unserved_cost: float | None = None
    reserve_short_cost: float | None = None
    market_bus: str | None = None
    reserve_within_ramps: bool = False
    replan_cost: float = 0.0


@dataclass(frozen=True, eq=False)
class Case(Tables):
    """Every table has the columns of `COLUMNS`, with defaults filled in; an unused one has no rows.

    Rows are sorted by their columns from left to right, which makes the hash blind to row order.
    Series hold each period from 1 on exactly once (`load` always; `market` or no rows),
    `reservoirs` a row per plant, and `limits` only periods of the horizon, in which only wishes
    overlap. Where `plants` or `reservoirs` gives a level, its volume is filled in beside it; a
    level in `limits` stays a level. Efficiencies are shares. `renewables` has every source,
    `bus_loads` every period and bus, and `obligations` and `reserve_prices` every period and
    product. A window of `maintenance` passes the horizon's end only if the work has to.
    """

    name: str
    settings: Settings
    tables: Mapping[str, pl.DataFrame]
    after_run_id: str | None = None
    """The run whose state it starts from. Like the name, it is no part of the hash."""
    earlier_plan: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=EARLIER_PLAN))
    """What that run decided, from period 0 for as far as it reaches. `on` is given for whatever
    starts and stops. It is part of the hash only with a `replan_cost`, since without one it
    changes no schedule's objective."""
    earlier_provision: pl.DataFrame = field(
        default_factory=lambda: pl.DataFrame(schema=EARLIER_PROVISION)
    )
    """Who holds which reserve in that run, from period 0. It is no part of the hash."""
    handover: Handover | None = None
    """How its start departs from that run, if it does. It is no part of the hash."""
    earlier_maintenance: tuple[Stop, ...] = ()
    """What that run and those before it have done, begun or planned. It is no part of the hash."""

    def with_tables(self, **tables: pl.DataFrame) -> "Case":
        """The same case with these tables in place of its own."""
        check_names(tables, COLUMNS)
        return replace(self, tables={**self.tables, **tables})

    @property
    def day(self) -> date | None:
        start = self.settings.start
        return datetime.fromisoformat(start).date() if start else None

    @property
    def has_penalties(self) -> bool:
        """Whether any limit may give way at a price."""
        settings = self.settings
        if settings.replan_cost and self.earlier_plan.height:
            return True
        return (settings.unserved_cost, settings.reserve_short_cost) != (None, None) or any(
            prices.count()
            for prices in (
                self.limits["penalty"],
                self.changes["penalty"],
                self.reservoirs["final_penalty"],
                self.products["short_cost"],
            )
        )

    @cached_property
    def buses(self) -> list[str]:
        return sorted({*self.lines["from_bus"], *self.lines["to_bus"]})

    @cached_property
    def edges(self) -> list[datetime]:
        """The local start of each period, and the end of the last; empty if the case has no day."""
        settings = self.settings
        if settings.start is None:
            return []
        start = datetime.fromisoformat(settings.start)
        steps = [timedelta(minutes=settings.step_minutes * t) for t in range(settings.periods + 1)]
        if settings.timezone is None:
            return [start + step for step in steps]
        zone = load_zone(settings.timezone)
        return [(start.astimezone(UTC) + step).astimezone(zone) for step in steps]

    @cached_property
    def times(self) -> list[str | None]:
        """The local start of each period in ISO 8601; None if the case has no day."""
        if not self.edges:
            return [None] * self.settings.periods
        return [start.isoformat() for start in self.edges[:-1]]

    def when(self, periods: Collection[int]) -> str:
        """Periods in words, with their local times if the case has a day."""
        if not self.edges:
            return named_periods(periods)
        spans = (time_span(self.edges[a - 1], self.edges[b]) for a, b in runs(periods))
        return f"{named_periods(periods)} ({listing(spans)})"

    @cached_property
    def hash(self) -> str:
        """Of the content alone: the same data under another name is the same case."""
        return hashlib.sha256(_compact(self._content).encode()).hexdigest()

    @cached_property
    def json(self) -> str:
        """The case as it is stored and as it travels to a worker."""
        header = {"format_version": CASE_FORMAT, "case_name": self.name, "case_hash": self.hash}
        origin: dict[str, Any] = {"after_run_id": self.after_run_id} if self.after_run_id else {}
        if self.earlier_provision.height:
            origin["earlier_provision"] = self.earlier_provision.to_dict(as_series=False)
        if self.handover:
            origin["handover"] = asdict(self.handover)
        if self.earlier_maintenance:
            origin["earlier_maintenance"] = self.earlier_maintenance
        return _compact(header | origin | self._content | self._earlier_plan)

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "Case":
        """The case whose `json`, once parsed, is this document."""
        tables = {name: _restored(name, document["tables"]) for name in COLUMNS}
        settings = Settings(**document["settings"])
        plan = pl.DataFrame(document.get("earlier_plan"), schema=EARLIER_PLAN)
        return cls(
            document["case_name"],
            settings,
            tables,
            document.get("after_run_id"),
            plan,
            pl.DataFrame(document.get("earlier_provision"), schema=EARLIER_PROVISION),
            Handover.of(document["handover"]) if "handover" in document else None,
            tuple(Stop(*stop) for stop in document.get("earlier_maintenance", ())),
        )

    @cached_property
    def _content(self) -> dict[str, Any]:
        settings = {
            key: value
            for key, value in asdict(self.settings).items()
            if key not in _LATER_SETTINGS or value != _LATER_SETTINGS[key]
        }
        tables = {
            name: _stored(name, self[name])
            for name in COLUMNS
            if self[name].height or name in _ALWAYS_STORED
        }
        priced = self._earlier_plan if self.settings.replan_cost else {}
        return {"settings": settings, "tables": tables} | priced

    @property
    def _earlier_plan(self) -> dict[str, Any]:
        plan = self.earlier_plan
        return {"earlier_plan": plan.to_dict(as_series=False)} if plan.height else {}


def _stored(name: str, frame: pl.DataFrame) -> dict[str, list[Any]]:
    later = _LATER_COLUMNS.get(name, {})
    return {
        column: values
        for column, values in frame.to_dict(as_series=False).items()
        if column not in later or any(value != later[column] for value in values)
    }


def _restored(name: str, tables: dict[str, dict[str, list[Any]]]) -> pl.DataFrame:
    if name not in tables and name not in _ALWAYS_STORED:
        return pl.DataFrame(schema=COLUMNS[name])
    height = max(map(len, tables[name].values()))
    later = {column: [default] * height for column, default in _LATER_COLUMNS.get(name, {}).items()}
    given = later | tables[name]
    return pl.DataFrame({column: given[column] for column in COLUMNS[name]}, schema=COLUMNS[name])


def _compact(document: dict[str, Any]) -> str:
    return json.dumps(document, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
