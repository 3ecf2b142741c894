"""A case: one validated, normalised horizon, as it passes between the stages."""

import hashlib
import json
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from hydro_schemas import inputs
from hydro_schemas.dtypes import dtypes

CASE_FORMAT = 1

COLUMNS: dict[str, dict[str, pl.DataType]] = {
    name: dtypes(table, without=("time", "day")) for name, table in inputs.INPUTS.items()
}
# A generator's row of the B matrix, in the order of the table's rows.
COLUMNS["losses"]["coefficients"] = pl.List(pl.Float64)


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


@dataclass(frozen=True, eq=False)
class Case:
    """Every table has the columns of `COLUMNS`, with defaults filled in; an unused one has no rows.

    Rows are sorted by their columns from left to right, which makes the hash blind to row order.
    Series hold each period from 1 on exactly once (`load` always; `market` or no rows),
    `reservoirs` a row per plant, and `limits` only periods of the horizon, without overlaps.
    """

    name: str
    settings: Settings
    plants: pl.DataFrame
    reservoirs: pl.DataFrame
    inflows: pl.DataFrame
    load: pl.DataFrame
    thermal: pl.DataFrame
    zones: pl.DataFrame
    releases: pl.DataFrame
    limits: pl.DataFrame
    losses: pl.DataFrame
    market: pl.DataFrame

    @property
    def day(self) -> date | None:
        start = self.settings.start
        return datetime.fromisoformat(start).date() if start else None

    @cached_property
    def times(self) -> list[str | None]:
        """The local start of each period in ISO 8601; None if the case has no day."""
        settings = self.settings
        if settings.start is None:
            return [None] * settings.periods
        start = datetime.fromisoformat(settings.start)
        steps = [timedelta(minutes=settings.step_minutes * t) for t in range(settings.periods)]
        if settings.timezone is None:
            return [(start + step).isoformat() for step in steps]
        zone = ZoneInfo(settings.timezone)
        return [(start.astimezone(UTC) + step).astimezone(zone).isoformat() for step in steps]

    @cached_property
    def hash(self) -> str:
        """Of the content alone: the same data under another name is the same case."""
        return hashlib.sha256(_compact(self._content).encode()).hexdigest()

    @cached_property
    def json(self) -> str:
        """The case as it is stored and as it travels to a worker."""
        header = {"format_version": CASE_FORMAT, "case_name": self.name, "case_hash": self.hash}
        return _compact(header | self._content)

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "Case":
        """The case whose `json`, once parsed, is this document."""
        tables = {
            name: pl.DataFrame(document["tables"][name], schema=columns)
            for name, columns in COLUMNS.items()
        }
        return cls(document["case_name"], Settings(**document["settings"]), **tables)

    @cached_property
    def _content(self) -> dict[str, Any]:
        tables = {name: getattr(self, name).to_dict(as_series=False) for name in COLUMNS}
        return {"settings": asdict(self.settings), "tables": tables}


def _compact(document: dict[str, Any]) -> str:
    return json.dumps(document, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
