"""A season: a long horizon in stages, with its scenarios; and the water values that come of it."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydro.case import Case
from hydro.zones import load_zone

VALUE_FORMAT = 3
VALUE_FILE = "value.json"

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Conditions:
    """All that a scenario says but its inflows. The last axis of each is the period."""

    load: Floats
    """By bus. A case without lines has one."""
    price: Floats
    sell_price: Floats
    buy_max_mw: Floats
    sell_max_mw: Floats
    availability: Floats
    """By source."""
    fuel_prices: dict[str, Floats]


class Recent(NamedTuple):
    """The inflows of the latest stages, by stage and plant. NaN where there are none."""

    today: Floats
    other_years: Floats
    """By year, at the same dates."""


@dataclass(frozen=True, eq=False)
class Season:
    case: Case
    """Of the whole horizon. It has the standing tables and the limits, and no series."""
    edges: Ints
    """How many periods have passed at the start of each stage, and at the end of the last."""
    names: list[str]
    probability: Floats
    inflows: Floats
    """By scenario, stage and plant: the mean flow."""
    earlier_inflows: Floats
    """The same before the horizon, as far as a history has them."""
    recent: Recent | None
    conditions: list[Conditions]
    conditions_of: Ints
    """By scenario. Many may share theirs."""
    has_reserve: bool
    stage_h: float
    discount_rate: float
    persistence: bool

    @property
    def stages(self) -> int:
        return len(self.edges) - 1

    @property
    def hours(self) -> Floats:
        """Of each stage."""
        return np.asarray(np.diff(self.edges) * self.case.settings.step_minutes / 60)

    @property
    def ends(self) -> list[str | None]:
        """The local end of each stage in ISO 8601; None if the case has no day."""
        settings = self.case.settings
        if settings.start is None:
            return [None] * self.stages
        start = datetime.fromisoformat(settings.start)
        spans = [timedelta(minutes=int(edge) * settings.step_minutes) for edge in self.edges[1:]]
        if settings.timezone is None:
            return [(start + span).isoformat() for span in spans]
        zone = load_zone(settings.timezone)
        return [(start.astimezone(UTC) + span).astimezone(zone).isoformat() for span in spans]


@dataclass(frozen=True)
class ValueRecord:
    """The keys of `value.json`; `hydro_schemas.seasons.VALUE` says what they mean."""

    format_version: int
    value_id: str
    case_name: str
    day: str | None
    seed: int
    settings: dict[str, Any]
    stages: int
    stage_h: float
    step_minutes: int
    discount_rate: float
    scenarios: int
    states: int
    wetness: float | None
    lower_bound: float
    simulated: float
    iterations: int
    seconds: float
    created_at: str
    version: str
    left_out: str
    message: str


@dataclass(frozen=True, eq=False)
class Valuation:
    record: ValueRecord
    case: Case
    """As that of its `Season`."""
    cuts: pl.DataFrame
    """This and the others are as the CSV files of their names."""
    simulation: pl.DataFrame
    diversions: pl.DataFrame
    outcomes: pl.DataFrame


def values_at(cuts: Floats, volumes: Floats) -> Floats:
    """The coefficients of the largest cut at these volumes. A row starts with its constant."""
    if not len(cuts):
        return np.nan * volumes
    return np.asarray(cuts[(cuts[:, 0] - cuts[:, 1:] @ volumes).argmax(), 1:])
