"""What the meters read, as it passes from ingestion to the comparison with a plan."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hydro_schemas.kinds import RIVER_FIRST
from hydro_schemas.kinds.kind import Kind


class Meter(NamedTuple):
    kind: str
    """Its noun."""
    name: str
    column: str
    """Of `hydro_schemas.meters.METERS`."""


class Reading(NamedTuple):
    """A mean between two moments, in minutes since 1970. For what is stored they are the same."""

    begin: int
    end: int
    value: float


Meters = Mapping[Meter, Sequence[Reading]]
"""The readings of each, in the order of time."""


def figure_of(kind: Kind, column: str) -> str | None:
    """The column of a schedule that such a meter measures. A canal's discharge is its flow."""
    figure = kind.releases.get(column, column)
    return figure if any(own.name == figure for own in kind.figures) else None


METERED = tuple(k for k in RIVER_FIRST if figure_of(k, "power_mw") or figure_of(k, "discharge"))
