"""From positions and probes to curves that the exchange takes, and that a trader can read."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from hydro.bids import Curve
from hydro.price_row import on_fewer_prices, price_row
from hydro.solver.arrays import Floats
from hydro.solver.bidding.day import Day, times_tick
from hydro.solver.bidding.probing import Probes

PROBE_WEIGHT = 1e-9
"""Beside a scenario, a probe has no say. It only fills what the scenarios leave free."""
ON_A_TICK = 1e-2
"""The share of a tick by which a price may be off, as one of single precision is."""
WORTH_A_POINT = 5e-6
"""The share of a period's expected sales that a point has to earn, if it is to stay."""
WORTH_ONE_ROW = 1e-4
"""The share of the day's expected sales that it may cost for the bid to fit a price matrix."""
VISIBLE = 0.03
"""A point also stays if the curve would move by this share of its range without it."""


class Shaped(NamedTuple):
    curves: list[Curve]
    is_faithful: bool
    """Whether they give the positions, as nearly as is worth anything."""


def shape(day: Day, positions: Floats, probes: Probes) -> Shaped:
    """`positions` are by scenario and period, and do not fall with price."""
    sales = day.probability @ np.abs(day.prices * positions) * day.hours
    worth = WORTH_A_POINT * max(float(sales.mean()), 1.0)
    curves = []
    lost = 0.0
    for period in range(day.periods):
        weights = day.probability * day.fee[:, period]
        whole = _through_all(day, period, positions[:, period], probes)
        curve = _thinned(whole, day, day.prices[:, period], weights / worth)
        beyond_rounding = np.abs(curve.at(day.prices[:, period]) - positions[:, period])
        lost += float(weights @ np.maximum(beyond_rounding - day.terms.volume_tick / 2, 0))
        curves.append(curve)
    points = sum(len(curve.prices) for curve in curves)
    return Shaped(_on_one_row(curves, day, WORTH_ONE_ROW * sales.sum()), lost <= worth * points)


def _on_one_row(curves: list[Curve], day: Day, worth: float) -> list[Curve]:
    """With no more prices between them than one curve may have, if that loses less than `worth`."""
    if len(price_row(curves)) <= day.terms.bid_points:
        return curves
    weights = day.probability[:, None] * day.fee
    shared = on_fewer_prices(curves, day.prices, weights, day.terms.bid_points)
    lost = (weights * np.abs(day.positions(shared) - day.positions(curves))).sum()
    return shared if lost <= worth else curves


def _through_all(day: Day, period: int, positions: Floats, probes: Probes) -> Curve:
    """The curve that does not fall and is nearest to every scenario, and then to every probe."""
    terms = day.terms
    ticks = day.prices[:, period] / terms.price_tick
    # A price between two ticks needs a point on each, to get its own volume.
    below, above = np.floor(ticks + ON_A_TICK), np.ceil(ticks - ON_A_TICK)
    ends = np.round(np.array([terms.price_floor, terms.price_cap]) / terms.price_tick)
    probed = np.round(probes.prices[:, period] / terms.price_tick)
    is_inside = (ends[0] < probed) & (probed < ends[1])

    ticks = np.concatenate([below, above, probed[is_inside], ends])
    at_ends = [probes.at_floor[period], probes.at_cap[period]]
    volumes = np.concatenate([positions, positions, probes.sales[is_inside, period], at_ends])
    weights = np.concatenate([day.probability, day.probability])
    weights = np.append(weights, np.full(len(ticks) - len(weights), PROBE_WEIGHT * weights.min()))
    # An end whose spike found nothing continues the curve.
    volumes[-2:] = np.where(np.isnan(at_ends), [positions.min(), positions.max()], at_ends)

    distinct, point = np.unique(ticks, return_inverse=True)
    total = np.bincount(point, weights)
    fitted = isotonic_regression(np.bincount(point, weights * volumes) / total, weights=total).x
    return Curve(times_tick(distinct, terms.price_tick), day.on_volume_ticks(period, fitted))


def _thinned(whole: Curve, day: Day, prices: Floats, weights: Floats) -> Curve:
    """Without the points that earn least. `weights` are per MW of each scenario, in worths.

    The loss from dropping one is that of the straight line in its place, against the `whole`.
    """
    wanted = whole.at(prices)
    visible = max(VISIBLE * float(np.ptp(whole.volumes)), day.terms.volume_tick)
    usual_price = max(float(np.abs(day.prices).mean()), 1.0)
    kept = list(range(len(whole.prices)))

    def loss(place: int) -> float:
        first, last = kept[place - 1], kept[place + 1]
        line = Curve(whole.prices[[first, last]], whole.volumes[[first, last]])
        between = whole.prices[first : last + 1]
        moved = np.abs(line.at(between) - whole.at(between))
        # On the long way to the floor or the cap, even a few MW are a lot of money.
        seen = max(moved.max(), np.trapezoid(moved, between) / usual_price)
        is_between = (line.prices[0] < prices) & (prices < line.prices[1])
        return float(weights @ (np.abs(line.at(prices) - wanted) * is_between) + seen / visible)

    losses = [np.inf, *map(loss, range(1, len(kept) - 1)), np.inf]
    while min(losses) < 1 or len(kept) > day.terms.bid_points:
        place = int(np.argmin(losses))
        del kept[place], losses[place]
        for neighbour in (place - 1, place):
            if 0 < neighbour < len(kept) - 1:
                losses[neighbour] = loss(neighbour)
    return Curve(whole.prices[kept], whole.volumes[kept])
