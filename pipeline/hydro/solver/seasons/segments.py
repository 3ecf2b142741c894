"""Curves as a few straight segments, which a linear program fills in their order."""

from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.curves.thinning import thinned


class Segments(NamedTuple):
    """y = offset + Σ slope × the part of x that lies in each segment, from x = 0."""

    offset: float
    widths: Floats
    slopes: Floats

    def filled(self, x: float) -> Floats:
        """The part of x that lies in each segment."""
        return np.clip(x - (np.cumsum(self.widths) - self.widths), 0, self.widths)

    def reach(self, y: float) -> float:
        """The x at which a rising curve passes y. Infinite if it never does."""
        tops = self.offset + np.append(0, np.cumsum(self.widths * self.slopes))
        if y >= tops.max():
            return np.inf
        rising = slice(int(tops.argmax()) + 1)
        return float(np.interp(y, tops[rising], np.append(0, np.cumsum(self.widths))[rising]))


def concave(x: Floats, y: Floats, most: int) -> Segments:
    """The least concave curve above the points, in at most so many segments.

    The first is continued back to x = 0.
    """
    x, y = _upper_hull(x, y)
    if len(x) == 1:
        return Segments(float(y[0]), x, np.zeros(1))
    if len(x) > most + 1:
        kept = thinned(x, y, most + 1)
        x, y = x[kept], y[kept]
    slopes = np.diff(y) / np.diff(x)
    return Segments(float(y[0] - slopes[0] * x[0]), np.diff(x[1:], prepend=0), slopes)


def convex(x: Floats, y: Floats, most: int) -> Segments:
    offset, widths, slopes = concave(x, -y, most)
    return Segments(-offset, widths, -slopes)


def _upper_hull(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    noise = 1e-10 * np.abs(y).max()
    hull: list[tuple[float, float]] = []
    for across, up in sorted(zip(x.tolist(), y.tolist(), strict=True)):
        if hull and hull[-1][0] == across:
            hull.pop()
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if y1 > y0 + (up - y0) * (x1 - x0) / (across - x0) + noise:
                break
            hull.pop()
        hull.append((across, up))
    corners = np.array(hull)
    return corners[:, 0], corners[:, 1]
