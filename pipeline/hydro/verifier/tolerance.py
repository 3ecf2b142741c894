"""Comparisons within a tolerance. Each is written so that a NaN fails it."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

TOLERANCE = 1e-6
# Steps of 10 or 20 minutes do not add up to whole hours exactly.
HOURS_SLACK = 1e-9
LEVEL_SCALE_M = 50.0
IDLE_SCALE_MW = 100.0


class Breach(NamedTuple):
    """A violation or, if it has a cost, a miss; short of its rule's name."""

    name: str | None
    period: int | None
    value: float
    limit: float
    cost: float | None = None


Breaches = Iterator[Breach]
Place = tuple[str | None, int | None]


def slack(tolerance: float, scale: float) -> float:
    return tolerance * max(1.0, abs(scale))


def reach(maximum: float, values: Iterable[float]) -> float:
    """A maximum as a scale, unless it is so far above all the values that it means "none"."""
    return min(maximum, 10 * max(map(abs, values)))


def at_most(place: Place, value: float, limit: float | None, within: float) -> Breaches:
    """A limit of None is no limit."""
    if limit is not None and not value <= limit + within:
        yield Breach(*place, value, limit)


def at_least(place: Place, value: float, limit: float | None, within: float) -> Breaches:
    if limit is not None and not value >= limit - within:
        yield Breach(*place, value, limit)


def between(
    place: Place, value: float, low: float | None, high: float | None, within: float
) -> Breaches:
    yield from at_least(place, value, low, within)
    yield from at_most(place, value, high, within)


def equal(place: Place, value: float | None, target: float | None, within: float) -> Breaches:
    """A value that is not stated, or has no target, is not wrong."""
    if value is not None and target is not None and not abs(value - target) <= within:
        yield Breach(*place, value, target)


def priced(breaches: Breaches, penalty: float | None, hours: float = 1.0) -> Breaches:
    """With a penalty a breach is a miss, and all of its shortfall is charged."""
    for breach in breaches:
        shortfall = abs(breach.value - breach.limit)
        if penalty is None or math.isnan(shortfall):
            yield breach
        else:
            yield breach._replace(cost=penalty * shortfall * hours)
