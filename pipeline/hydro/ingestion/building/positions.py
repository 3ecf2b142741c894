"""The position that a bid's curves give at the day's real prices."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from statistics import fmean

from hydro.bids import Order, with_positions
from hydro.case import Case
from hydro.errors import InputError


def with_bid(case: Case, order: Order) -> Case:
    """Periods are matched by their times, and a side that has none starts at midnight."""
    if not case.market.height:
        raise InputError(f"{order.origin}: there is no table market to give the day's prices")
    shared = _periods_by_curve(case, order)
    if not shared:
        raise InputError(
            f"{order.origin}: is for {order.case.day}, and the horizon has no period of that day"
        )
    positions: list[float | None] = [None] * case.settings.periods
    for curve, periods in shared.items():
        # The auction has one price for a curve's period, however finely the case divides it.
        price = fmean(case.market["price"][period - 1] for period in periods)
        if not order.terms.price_floor <= price <= order.terms.price_cap:
            raise InputError(f"market, {case.when(periods)}, price: {order.terms.complaint(price)}")
        for period in periods:
            positions[period - 1] = float(order.curves[curve].at(price))
    _check_market(case, order, [period for periods in shared.values() for period in periods])
    return with_positions(case, positions)


def forgotten_positions(case: Case, earlier: Case) -> list[int]:
    """The periods for which the earlier case has a position, and this one has none."""
    if not (case.edges and earlier.edges and earlier.market["position_mw"].count()):
        return []
    sold = earlier.market["position_mw"].is_not_null()
    step = timedelta(minutes=earlier.settings.step_minutes)
    own = case.market["position_mw"].to_list() or [None] * case.settings.periods
    places = [_since(earlier.edges[0], start) // step for start in case.edges[:-1]]
    return [
        period
        for period, (place, position) in enumerate(zip(places, own, strict=True), start=1)
        if position is None and 0 <= place < len(sold) and sold[place]
    ]


def _periods_by_curve(case: Case, order: Order) -> dict[int, list[int]]:
    step = timedelta(minutes=case.settings.step_minutes)
    bid_step = timedelta(minutes=order.case.settings.step_minutes)
    lead = timedelta()
    if case.edges and order.case.edges:
        lead = _since(order.case.edges[0], case.edges[0])
    elif case.edges:
        lead = _since(case.edges[0].replace(hour=0, minute=0), case.edges[0])
    if bid_step % step or lead % step:
        raise InputError(
            f"{order.origin}: has periods of {order.case.settings.step_minutes} min, and the "
            f"case's of {case.settings.step_minutes} min do not fit into them. Change step_minutes"
        )
    shared = defaultdict(list)
    for period in range(1, case.settings.periods + 1):
        curve = (lead + (period - 1) * step) // bid_step
        if 0 <= curve < len(order.curves):
            shared[curve].append(period)
    return shared


def _since(first: datetime, later: datetime) -> timedelta:
    if first.tzinfo and later.tzinfo:
        return later.astimezone(UTC) - first.astimezone(UTC)
    return later.replace(tzinfo=None) - first.replace(tzinfo=None)


def _check_market(case: Case, order: Order, periods: Sequence[int]) -> None:
    market = case.market[[period - 1 for period in periods]]
    if sold := market.drop_nulls("position_mw")["period"].to_list():
        raise InputError(
            f"{order.origin}: there is a position for {case.when(sold)} already. "
            "Give position_mw in market, or one bid, and not both"
        )
    if market["imbalance_cost"].has_nulls():
        raise InputError(
            "case.toml, imbalance_cost: is required with --bid, here or as a column of market"
        )
