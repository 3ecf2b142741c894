"""Lines that nowhere exceed one unit's cost with its valve-point ripple."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Floats

MOST_VALVE_POINTS = 400
"""With more, the bound leaves the ripple out, and loses next to nothing by that."""
HULL_INTERVALS = 64
CHORD_INTERVALS = 16
"""A cost is sampled so finely. Each line is lowered by what it can dip between two samples."""


class CostShape(NamedTuple):
    quadratic: float
    amplitude: float
    frequency: float
    origin: float

    def at(self, power: Floats) -> Floats:
        ripple = np.abs(np.sin(self.frequency * (power - self.origin)))
        return np.asarray(self.quadratic * power**2 + self.amplitude * ripple)


@lru_cache(maxsize=1024)
def hull_lines(low: float, high: float, shape: CostShape) -> tuple[Floats, Floats]:
    """The intercepts and slopes of its lower convex hull between two outputs."""
    valve_points = _valve_points(low, high, shape) if shape.amplitude > 0 else None
    least_ripple = min(shape.amplitude, 0.0)
    if valve_points is None:
        shape = shape._replace(amplitude=0.0)
        valve_points = np.zeros(0)
    evenly = np.linspace(low, max(high, low + 1e-3), HULL_INTERVALS + 1)
    power = np.sort(np.append(evenly, valve_points))
    power = power[np.append(True, np.diff(power) > 1e-10)]
    cost = shape.at(power)

    corners = [0]
    while (last := corners[-1]) < len(power) - 1:
        slopes = (cost[last + 1 :] - cost[last]) / (power[last + 1 :] - power[last])
        corners.append(last + 1 + int(np.argmin(slopes)))
    slope = np.diff(cost[corners]) / np.diff(power[corners])
    # Between samples the ripple lies above its chord, and the square at most this far below.
    dip = max(shape.quadratic, 0) * np.diff(power).max() ** 2 / 4
    return cost[corners[:-1]] - slope * power[corners[:-1]] - dip + least_ripple, slope


def segment_edges(low: float, high: float, shape: CostShape, pieces: int) -> Floats:
    """Each gap between valve points in so many `pieces`; without a ripple, each half."""
    if shape.amplitude:
        inner = _valve_points(low, high, shape, pieces)
    else:
        inner = np.linspace(low, high, 2 * pieces + 1)
    edges = np.unique(np.append([low, high], [] if inner is None else inner))
    return edges[np.append(True, np.diff(edges) > 1e-9)] if high - low > 1e-6 else edges[:1]


def chords(edges: Floats, shape: CostShape) -> tuple[Floats, Floats]:
    """The intercept and slope of a line below each segment, none of which has a valve point."""
    power = np.linspace(edges[:-1], edges[1:], CHORD_INTERVALS + 1, axis=1)
    cost = shape.at(power)
    slope = (cost[:, -1] - cost[:, 0]) / np.diff(edges)
    convexity = max(shape.quadratic, 0) + max(-shape.amplitude, 0) * shape.frequency**2
    dip = convexity * (np.diff(edges) / CHORD_INTERVALS) ** 2 / 4
    return (cost - slope[:, None] * power).min(axis=1) - dip, slope


def _valve_points(low: float, high: float, shape: CostShape, parts: int = 1) -> Floats | None:
    """Those in a range, with each gap cut in `parts`. None if they are too many."""
    first, last = (np.array([low, high]) - shape.origin) * shape.frequency / np.pi * parts
    if last - first > MOST_VALVE_POINTS * parts:
        return None
    numbers = np.arange(np.ceil(first), last)
    return np.asarray(shape.origin + numbers * np.pi / shape.frequency / parts)
