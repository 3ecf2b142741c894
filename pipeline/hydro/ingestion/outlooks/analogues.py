"""Price scenarios from a history: the past days that were most like tomorrow is expected to be.

A curve already answers to the price of its own period. What it cannot see is the rest of the day,
so the scenarios should have real shapes, at all the levels that tomorrow may have.

1. A regression forecasts each past day, and tomorrow, from the days before it.
2. The analogues are the days whose forecast was nearest to tomorrow's, with a preference for the
   same season, and for the same side of the weekend.
3. Each is moved a part of the way by the difference of the two forecasts.

Prices are compared as asinh(price / scale), in which a spike weighs little, after Uniejewski,
Weron and Ziel (2018).
"""

from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydro.errors import InputError
from hydro.ingestion.outlooks.past_prices import Floats, PastPrices
from hydro.prose import counted

DAYS_READ = 400
"""A year and a month: last year's season is among them, and the market of years ago is not."""
FEWEST = 7
"""Past horizons. With fewer there is not even one of each day of the week."""
SCALE_DAYS = 56
"""The scale is half the median price of so many days."""
RIDGE = 1.0
"""Holds the regression to its prior for as long as the history is short."""
PER_DAY_OF_SEASON = 1e-3
OTHER_KIND_OF_DAY = 0.3
"""What is added to the distance between two forecasts."""
MOVED = 0.6
"""The part of the way. All of it would trust the forecast, which misses the dearest days."""
PRIOR = np.array([0.5, 0, 0, 0.5, 0, 0, 0, 0, 0, 0])
"""Half yesterday and half the last week, in the order of `_predictors`."""


class Analogue(NamedTuple):
    day: date
    values: dict[str, Floats]
    """By column of `market`, and by step from that day's midnight."""


def analogues(past: PastPrices, days: int, count: int) -> list[Analogue]:
    """At most so many stretches of so many days, from the earliest."""
    prices = past.prices
    is_whole = np.asarray(~np.isnan(prices).any(axis=1))
    starts = np.array([k for k in range(len(prices) - days + 1) if is_whole[k : k + days].all()])
    if len(starts) < FEWEST:
        raise InputError(
            f"{past.origin}: has {counted(int(is_whole.sum()), 'whole day')} before "
            f"{past.day(len(prices))}, and scenarios need at least {FEWEST + days - 1} in a row"
        )
    scale = 1 + np.median(np.abs(prices[is_whole][-SCALE_DAYS:])) / 2
    squashed = np.arcsinh(prices / scale)
    outcomes = np.array([squashed[k : k + days].ravel() for k in starts])
    *forecasts, tomorrow = _forecasts(past, squashed, starts, outcomes, days)

    distance = np.sqrt(((np.array(forecasts) - tomorrow) ** 2).mean(axis=1))
    ago = len(prices) - starts
    distance += PER_DAY_OF_SEASON * np.minimum(ago, np.abs(365 - ago))
    is_weekend = np.array([past.day(k).weekday() >= 5 for k in (*starts, len(prices))])
    distance += OTHER_KIND_OF_DAY * (is_weekend[:-1] != is_weekend[-1])

    found = []
    for chosen in np.sort(np.argsort(distance, kind="stable")[:count]):
        first = starts[chosen]
        values = {name: own[first : first + days].ravel() for name, own in past.values.items()}
        moved = scale * np.sinh(outcomes[chosen] + MOVED * (tomorrow - forecasts[chosen]))
        spread = values["price"] - values["sell_price"]
        found.append(
            Analogue(past.day(first), values | {"price": moved, "sell_price": moved - spread})
        )
    return found


def _forecasts(
    past: PastPrices, squashed: Floats, starts: NDArray[np.int64], outcomes: Floats, days: int
) -> Floats:
    """For each start, and last for tomorrow. Each step has a regression of its own."""
    # A day with a gap is taken to have been like the last one before it, or the first of all.
    known = np.flatnonzero(~np.isnan(squashed).any(axis=1))
    nearest = known[np.maximum(np.searchsorted(known, np.arange(len(squashed)), "right") - 1, 0)]
    filled = squashed[nearest]
    predictors = np.array([_predictors(filled, k, past.day(k)) for k in (*starts, len(filled))])
    predictors = np.tile(predictors, (1, days, 1))

    seen = predictors[:-1]
    unexplained = outcomes - seen @ PRIOR
    normal = np.einsum("dsi,dsj->sij", seen, seen) + RIDGE * np.eye(len(PRIOR))
    moments = np.einsum("dsi,ds->si", seen, unexplained)
    weights = PRIOR + np.linalg.solve(normal, moments[..., None])[..., 0]
    return np.asarray(np.einsum("dsi,si->ds", predictors, weights))


def _predictors(squashed: Floats, index: int, day: date) -> Floats:
    """By time of day: what is known of a day on its eve. The history's first has only itself."""
    before = squashed[: max(index, 1)]
    yesterday = before[-1]
    columns = [
        yesterday,
        yesterday[-1],
        yesterday.mean(),
        before[-7:].mean(axis=0),
        before[-28:].mean(axis=0),
        before[-7:][0],
        *(day.weekday() == weekday for weekday in (5, 6, 0)),
        1.0,
    ]
    return np.column_stack(np.broadcast_arrays(*columns))
