"""Curves that share one row of prices, as Nord Pool's workbook has them."""

import heapq
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from hydro.bids import Curve, Floats

ANY_PRICE = 0.01
"""Beside the scenarios, the weight of each stretch over which a price grows by the factor e."""


def price_row(curves: Sequence[Curve]) -> Floats:
    return np.unique(np.concatenate([curve.prices for curve in curves]))


def on_fewer_prices(
    curves: Sequence[Curve], prices: Floats, weights: Floats, most: int
) -> list[Curve]:
    """With at most so many prices between them all. The price that matters least goes first.

    `prices` and `weights` are those of the scenarios, by scenario and period.
    """
    whole_row = price_row(curves)
    row = whole_row.tolist()
    fits = [_Fit(c, prices[:, t], weights[:, t], whole_row) for t, c in enumerate(curves)]

    def moves(price: float) -> list[tuple[float, _Fit, Curve]]:
        place = bisect_left(row, price)
        users = (fit for fit in fits if price in fit.curve.prices)
        return [fit.best_without(price, row[place - 1], row[place + 1]) for fit in users]

    # A loss changes as the neighbours go, so each is worked out again when its turn comes.
    queue = [(-np.inf, price) for price in row[1:-1]]
    while len(row) > most:
        _, price = heapq.heappop(queue)
        changes = moves(price)
        loss = sum(loss for loss, _, _ in changes)
        if queue and loss > queue[0][0]:
            heapq.heappush(queue, (loss, price))
            continue
        for _, fit, curve in changes:
            fit.curve = curve
        row.remove(price)
    return [_without_idle_points(fit.curve) for fit in fits]


class _Fit:
    """A period's curve, and how far it has moved from the one that it began as."""

    def __init__(self, curve: Curve, prices: Floats, weights: Floats, row: Floats) -> None:
        self.curve = curve
        between = ANY_PRICE * weights.sum() * np.gradient(np.arcsinh(row))
        self._prices = np.concatenate([prices, row])
        self._weights = np.concatenate([weights, between])
        self._wanted = curve.at(self._prices)

    def best_without(self, price: float, below: float, above: float) -> tuple[float, "_Fit", Curve]:
        """The point goes to the price below, to that above or to both. With what that loses."""
        points = dict(zip(self.curve.prices.tolist(), self.curve.volumes.tolist(), strict=True))
        volume = points.pop(price)
        options = []
        for targets in ([], [below], [above], [below, above]):
            moved = dict.fromkeys(targets, volume) | points
            options.append(Curve(*np.array(sorted(moved.items())).T))
        best = min(options, key=self._loss)
        return self._loss(best) - self._loss(self.curve), self, best

    def _loss(self, curve: Curve) -> float:
        return float(self._weights @ np.abs(curve.at(self._prices) - self._wanted))


def _without_idle_points(curve: Curve) -> Curve:
    """Those in the middle of a level stretch."""
    rises = np.diff(curve.volumes) > 0
    kept = np.concatenate([[True], rises[:-1] | rises[1:], [True]])
    return Curve(curve.prices[kept], curve.volumes[kept])
