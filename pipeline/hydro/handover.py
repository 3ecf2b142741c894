"""How a case's start departs from the run that it follows, for a diagnosis to try undoing it."""

from dataclasses import dataclass
from typing import Any, Self

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Reading:
    """A cell of the case that holds a measurement, in place of what the plan had."""

    table: str
    name: str
    field: str
    planned: float | None
    measured: float | None


@dataclass(frozen=True)
class Handover:
    readings: list[Reading]
    past_volumes: Rows
    """As planned, for the reservoirs that were measured."""
    step_minutes: int
    """That of the earlier run."""
    releases: Rows
    """In periods of that step, if it is not the case's own."""

    @classmethod
    def of(cls, document: dict[str, Any]) -> Self:
        readings = [Reading(**reading) for reading in document["readings"]]
        return cls(
            readings, document["past_volumes"], document["step_minutes"], document["releases"]
        )
