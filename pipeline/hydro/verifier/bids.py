"""The rules of a bid: its curves, and what each scenario's run has to do with them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import polars as pl

from hydro.bids import Bid, Terms
from hydro.case import Case
from hydro.schedule import Verdict, Violation
from hydro.verifier.replay.rows import Row, grouped, rows
from hydro.verifier.tolerance import (
    TOLERANCE,
    Breach,
    Breaches,
    at_least,
    at_most,
    between,
    equal,
    slack,
)

OFF_A_TICK = 1e-6
"""The share of a tick that is only the noise of binary fractions."""


def check_bid(
    bid: Bid, of_runs: Sequence[Verdict], *, tolerance: float = TOLERANCE, path: Path = Path()
) -> Verdict:
    """`of_runs` are the verdicts on its scenarios' runs, whose violations become its own."""
    pairs = list(zip(bid.runs, of_runs, strict=True))
    expected_cost = math.fsum(one.probability * own.cost for one, own in pairs)
    objective = math.fsum(one.probability * own.objective for one, own in pairs)
    likely = [one.run.case for one in bid.runs if one.probability > 0] or [bid.runs[0].run.case]
    violations = [
        *check_curves(bid.curves, Terms(**bid.record.terms), likely),
        *(Violation("bid_clearing", *breach[:4]) for breach in bid_clearing(bid, tolerance)),
        *(
            replace(violation, name=", ".join(filter(None, (f"scenario {name}", violation.name))))
            for (name, _, _), own in pairs
            for violation in own.violations
        ),
        *(Violation("cost", *breach[:4]) for breach in cost(bid, objective, tolerance)),
    ]
    return Verdict(path, expected_cost, objective, tuple(violations))


def check_curves(curves: pl.DataFrame, terms: Terms, cases: Sequence[Case]) -> list[Violation]:
    return [Violation("bid_curve", *breach[:4]) for breach in bid_curve(curves, terms, cases)]


def bid_curve(curves: pl.DataFrame, terms: Terms, cases: Sequence[Case]) -> Breaches:
    """Each period of the first day has a curve, which the exchange would take."""
    by_period, day = grouped(curves, "period"), _first_day(cases[0])
    for period in sorted(by_period.keys() - set(day)):
        yield Breach("points outside the day", period, len(by_period[period]), 0)
    for period in day:
        points = by_period.get(period, [])
        yield from between(("points", period), len(points), 2, terms.bid_points, 0)
        if points:
            yield from _prices(period, [point.price for point in points], terms)
            markets = [Row(**case.market.row(period - 1, named=True)) for case in cases]
            yield from _volumes(period, [point.sell_mw for point in points], terms, markets)


def bid_clearing(bid: Bid, tolerance: float) -> Breaches:
    """position = the period's curve at the scenario's price."""
    by_period = grouped(bid.curves, "period")
    for name, _, run in bid.runs:
        for market in rows(run.case.market):
            if points := by_period.get(market.period):
                place, sold = (f"scenario {name}", market.period), _volume_at(points, market.price)
                if market.position_mw is None:
                    yield Breach(*place, 0.0, sold)
                yield from equal(place, market.position_mw, sold, slack(tolerance, sold))


def cost(bid: Bid, objective: float, tolerance: float) -> Breaches:
    """The stated objective is the scenarios' mean, and a stated bound lies below it."""
    stated, within = bid.record, slack(tolerance, objective)
    probabilities = [one.probability for one in bid.runs]
    yield from equal(("scenarios", None), stated.scenarios, len(bid.runs), 0)
    yield from equal(("probability", None), math.fsum(probabilities), 1, tolerance)
    yield from at_least(("probability", None), min(probabilities), 0, 0)
    yield from equal(("objective", None), stated.objective, objective, within)
    if stated.lower_bound is not None:
        yield from at_most(("lower_bound", None), stated.lower_bound, stated.objective, within)
        gap = (stated.objective - stated.lower_bound) / max(1.0, abs(stated.objective))
        yield from equal(("gap", None), stated.gap, gap, tolerance)


def _prices(period: int, prices: list[float], terms: Terms) -> Breaches:
    """From the floor to the cap, rising strictly."""
    noise = OFF_A_TICK * terms.price_tick
    yield from equal(("first price", period), prices[0], terms.price_floor, noise)
    yield from equal(("last price", period), prices[-1], terms.price_cap, noise)
    for before, price in pairwise(prices):
        if price <= before:
            yield Breach("price", period, price, before + terms.price_tick)
    yield from _on_ticks(("price", period), prices, terms.price_tick)


def _volumes(period: int, volumes: list[float], terms: Terms, markets: list[Row]) -> Breaches:
    """Never falling, and −buy_max_mw ≤ sell_mw ≤ sell_max_mw in every scenario."""
    place, noise = ("sell_mw", period), OFF_A_TICK * terms.volume_tick
    for before, volume in pairwise(volumes):
        yield from at_least(place, volume, before, noise)
    yield from at_least(place, min(volumes), -min(market.buy_max_mw for market in markets), noise)
    yield from at_most(place, max(volumes), min(market.sell_max_mw for market in markets), noise)
    yield from _on_ticks(place, volumes, terms.volume_tick)


def _on_ticks(place: tuple[str, int], figures: list[float], tick: float) -> Iterator[Breach]:
    for figure in figures:
        yield from equal(place, figure, tick * round(figure / tick), OFF_A_TICK * tick)


def _volume_at(points: list[Row], price: float) -> float:
    """On the straight line between the two points around the price."""
    for low, high in pairwise(points):
        if low.price <= price < high.price:
            share = (price - low.price) / (high.price - low.price)
            return float(low.sell_mw + share * (high.sell_mw - low.sell_mw))
    return float(points[0].sell_mw if price < points[0].price else points[-1].sell_mw)


def _first_day(case: Case) -> list[int]:
    """The periods that start on the horizon's first date, or else in its first 24 hours."""
    if case.edges:
        days = [start.toordinal() for start in case.edges[:-1]]
    else:
        days = [t * case.settings.step_minutes // 1440 for t in range(case.settings.periods)]
    return [period for period, day in enumerate(days, start=1) if day == days[0]]
