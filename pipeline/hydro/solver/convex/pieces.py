"""The pieces in which a plant can run: its bands of discharge, as far as its output allows."""

from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Flags, Floats
from hydro.solver.convex.ranges import Ranges
from hydro.solver.plan import curve_at, head_volume
from hydro.solver.river import TOLERANCE
from hydro.solver.system import System

SLICES = 24


class Pieces(NamedTuple):
    """By plant, period and piece."""

    low: Floats
    high: Floats
    open: Flags
    clipped: Flags
    """Whether the piece is one in which the curve is negative, and counts as 0."""


def stated_pieces(system: System) -> Pieces:
    river = system.river
    low, high = river.band_low, river.band_high
    is_open, clipped = low <= high, np.zeros(low.shape, np.bool_)
    if not river.clip:
        return Pieces(low, high, is_open, clipped)
    can_idle = is_open & (river.power_min[..., None] <= 0)
    return Pieces(
        low=np.dstack([low, low]),
        high=np.dstack([high, high]),
        open=np.dstack([is_open, can_idle]),
        clipped=np.dstack([clipped, ~clipped]),
    )


def divided(pieces: Pieces, parts: int) -> Pieces:
    """Each in equal parts. The envelope over a part lies much nearer to the curve."""
    edges = np.linspace(pieces.low, pieces.high, parts + 1, axis=-1)
    shape = (*edges.shape[:2], edges.shape[2] * parts)
    is_open, clipped = (np.repeat(flags, parts, axis=2) for flags in pieces[2:])
    return Pieces(edges[..., :-1].reshape(shape), edges[..., 1:].reshape(shape), is_open, clipped)


def trimmed(pieces: Pieces, system: System, ranges: Ranges) -> Pieces:
    """Each is cut into slices, and loses those at its ends in which no output is within limits."""
    river, (low, high, is_open, clipped) = system.river, pieces
    edges = np.linspace(low, np.maximum(low, high), SLICES + 1, axis=-1)
    heads = [head_volume(river, volume)[..., None, None] for volume in ranges[:2]]
    first, second = (curve_at(river, head, edges)[0] for head in heads)
    lower, upper = np.minimum(first, second), np.maximum(first, second)
    # Between its corners, a slice of the curve bends by no more than this.
    c1, c2 = np.abs(river.curve.T[:2, :, None, None, None])
    bend = (c1 * (heads[1] - heads[0]) ** 2 + c2 * np.diff(edges[..., :2]) ** 2) / 4
    bend += TOLERANCE * system.power_scale
    least = np.minimum(lower[..., 1:], lower[..., :-1]) - bend
    most = np.maximum(upper[..., 1:], upper[..., :-1]) + bend
    within = (least <= river.power_max[..., None, None]) & (
        most >= river.power_min[..., None, None]
    )
    usable = np.where(clipped[..., None], least < 0, within)
    is_open = is_open & usable.any(axis=3)
    low = np.where(is_open, np.where(usable, edges[..., :-1], np.inf).min(axis=3), low)
    high = np.where(is_open, np.where(usable, edges[..., 1:], -np.inf).max(axis=3), high)
    return Pieces(low, high, is_open, clipped)
