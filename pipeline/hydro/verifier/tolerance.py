"""Comparisons within a tolerance. Each is written so that a NaN fails it."""

from collections.abc import Iterator
from typing import NamedTuple

TOLERANCE = 1e-6


class Breach(NamedTuple):
    """A violation, short of its rule's name."""

    name: str | None
    period: int | None
    value: float
    limit: float


Breaches = Iterator[Breach]
Place = tuple[str | None, int | None]


def slack(tolerance: float, scale: float) -> float:
    return tolerance * max(1.0, abs(scale))


def at_most(place: Place, value: float, limit: float | None, within: float) -> Breaches:
    """A limit of None is no limit."""
    if limit is not None and not value <= limit + within:
        yield Breach(*place, value, limit)


def at_least(place: Place, value: float, limit: float | None, within: float) -> Breaches:
    if limit is not None and not value >= limit - within:
        yield Breach(*place, value, limit)


def equal(place: Place, value: float | None, target: float | None, within: float) -> Breaches:
    """A value that is not stated, or has no target, is not wrong."""
    if value is not None and target is not None and not abs(value - target) <= within:
        yield Breach(*place, value, target)
