"""What the stages make of a case: a schedule, the run that holds it, and the verdict on it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import polars as pl

from hydro.case import Case
from hydro.tables import Tables, check_names
from hydro_schemas import outputs
from hydro_schemas.dtypes import dtypes

RUN_FORMAT = 3

Status = Literal["solved", "infeasible", "not_found", "error"]


_EMPTY = {table.name: pl.DataFrame(schema=dtypes(table)) for table in outputs.SCHEDULE}


class Schedule(Tables):
    """The tables of `hydro_schemas.outputs.SCHEDULE`, sorted by period and name.

    A column that another tool's schedule leaves out is null throughout. A table of things that
    the case has none of has no rows, and need not be given. `provision` has rows only where
    something is held, and `in_maintenance` only while a machine is.
    """

    def __init__(self, **tables: pl.DataFrame) -> None:
        check_names(tables, _EMPTY)
        self.tables = _EMPTY | tables

    def with_tables(self, **tables: pl.DataFrame) -> "Schedule":
        """The same schedule with these tables in place of its own."""
        return Schedule(**{**self.tables, **tables})


@dataclass(frozen=True)
class Record:
    """The keys of `run.json`; `hydro_schemas.outputs.RUN` says what they mean."""

    format_version: int
    run_id: str
    case_name: str
    case_hash: str
    day: str | None
    method: str
    seed: int
    settings: dict[str, Any]
    status: Status
    cost: float | None
    objective: float | None
    search_cost: float | None
    lower_bound: float | None
    gap: float | None
    generations: int
    evaluations: int
    seconds: float
    created_at: str
    version: str
    message: str | None
    penalty_cost: float | None = field(default=None, kw_only=True)
    diagnosis: dict[str, Any] | None = field(default=None, kw_only=True)
    after_run_id: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False)
class Run:
    """One solve of one case. A failed one has no schedule."""

    record: Record
    case: Case
    schedule: Schedule | None
    generations: pl.DataFrame


@dataclass(frozen=True)
class Violation:
    rule: str
    name: str | None
    period: int | None
    value: float
    limit: float


@dataclass(frozen=True)
class Miss(Violation):
    """A limit that gave way at its price, which breaks no rule."""

    cost: float


@dataclass(frozen=True)
class Verdict:
    """What the verifier found in the folder `path`. The cost and objective are its own sums."""

    path: Path
    cost: float
    objective: float
    violations: tuple[Violation, ...]
    misses: tuple[Miss, ...] = ()

    @property
    def penalty_cost(self) -> float:
        return float(sum(miss.cost for miss in self.misses))

    @property
    def verified(self) -> bool:
        return not self.violations
