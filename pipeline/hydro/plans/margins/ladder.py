"""A plant's offers: its steps up and down from the plan, the best first."""

import math
from collections.abc import Callable, Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from hydro.plans.figures import Solution
from hydro.plans.margins.machines import Fleet
from hydro.plans.margins.station import Point, Station
from hydro.plans.margins.water import WaterValues
from hydro.verifier import TOLERANCE
from hydro.verifier.replay.horizon import replay

UP, DOWN = 1, -1
LEAST_STEP_MW = 0.01
"""A tenth of the smallest lot of the intraday market. Less is the solver's rounding."""
SAME_PRICE = 1e-7
"""Prices that differ by this share are those of one straight piece of a curve."""
FIRST_LOOK = 1e-3
"""A limit nearer than this share of a step leaves nothing worth an offer."""
HALVINGS = 30
"""They find a limit to a billionth of a step, which is well within the tolerance."""


class Offer(NamedTuple):
    plant: str
    period: int
    time: str | None
    direction: str
    mw: float
    from_mw: float
    to_mw: float
    discharge: float
    """The plant's, at `to_mw`."""
    cost: float
    """Per MWh: what a step up costs, or what a step down saves."""
    price: float
    """The cost, but never so that a step up is offered below a step down."""
    starts: tuple[str, ...]
    stops: tuple[str, ...]


def ladders(run: Solution, plants: Collection[str]) -> Iterator[Offer]:
    """Plant by plant and period by period, in the order of rising power."""
    horizon = replay(run.case, run.schedule, TOLERANCE, None)
    fleet, water = Fleet(run.case, horizon), WaterValues(run.case, horizon.river)
    times = run.case.times
    for plant in horizon.plants:
        name, t = plant.state.place
        if name not in plants:
            continue
        station = Station(horizon, fleet, water, plant)
        down = [*pairwise(_rungs(station, DOWN))][::-1]
        up = [*pairwise(_rungs(station, UP))]
        savings = [-_slope(*step) / horizon.step_h for step in down]
        costs = [_slope(*step) / horizon.step_h for step in up]
        prices = _never_falling(savings, costs, horizon.periods[t - 1].stated.marginal_cost)
        for (start, end), cost, price in zip(down + up, savings + costs, prices, strict=True):
            starts, stops = _switched(station, start, end), _switched(station, end, start)
            yield Offer(
                plant=name,
                period=t,
                time=times[t - 1],
                direction="up" if end.power_mw > start.power_mw else "down",
                mw=abs(end.power_mw - start.power_mw),
                from_mw=start.power_mw,
                to_mw=end.power_mw,
                discharge=sum(end.flows),
                cost=cost + 0.0,
                price=price + 0.0,
                starts=starts,
                stops=stops,
            )


def _never_falling(savings: list[float], costs: list[float], marginal: float | None) -> list[float]:
    """A stop may save more per MWh than the next step up costs, as from a turbine's lowest flow.

    Offers at those figures would trade with each other. So both sides give way to the marginal
    cost, as far as it lies between them. That asks more for power and bids less, and never loses.
    """
    if savings and costs and savings[-1] > costs[0]:
        middle = (savings[-1] + costs[0]) / 2 if marginal is None else marginal
        middle = min(max(middle, costs[0]), savings[-1])
        savings = [min(saving, middle) for saving in savings]
        costs = [max(cost, middle) for cost in costs]
    # Like turbines have the same price, but for rounding.
    prices: list[float] = []
    for price in savings + costs:
        prices.append(max([price, *prices[-1:]]))
    return prices


def _rungs(station: Station, way: int) -> list[Point]:
    """From the plan outward. A step that is better than the one before it is joined to that one."""
    rungs = [station.planned]
    for point in _path(station, way):
        while len(rungs) > 1:
            inner, outer = _slope(rungs[-2], rungs[-1]), _slope(rungs[-1], point)
            is_level = math.isclose(inner, outer, rel_tol=SAME_PRICE, abs_tol=SAME_PRICE)
            # At the same price, each start or stop remains an offer of its own.
            switches = _switched(station, rungs[-1], point) or _switched(station, point, rungs[-1])
            if switches if is_level else outer > inner:
                break
            rungs.pop()
        rungs.append(point)
    return rungs


def _path(station: Station, way: int) -> Iterator[Point]:
    """Move one machine at a time, and always the one that does it at the least cost."""
    here = station.planned
    # One machine's move hardly changes what another's costs, so their ranks are kept.
    moves = {n: (here, _best_move(station, here, n, way)) for n in range(len(station.machines))}
    while ranks := {n: _slope(start, end) for n, (start, end) in moves.items() if end}:
        n = min(ranks, key=ranks.__getitem__)
        start, end = moves[n]
        if start is not here:
            end = _best_move(station, here, n, way)
        if end:
            yield (here := end)
        moves[n] = here, end and _best_move(station, here, n, way)


def _best_move(station: Station, here: Point, n: int, way: int) -> Point | None:
    ends = [
        end
        for end in _reachable(station, here, n, way)
        if way * (end.power_mw - here.power_mw) >= LEAST_STEP_MW
    ]
    if not ends:
        return None
    best = min(_slope(here, end) for end in ends)
    # Of equals, the furthest.
    return [end for end in ends if _slope(here, end) <= best + SAME_PRICE * max(1, abs(best))][-1]


def _reachable(station: Station, here: Point, n: int, way: int) -> Iterator[Point]:
    """Where machine n may go: to a corner of its own or of the plant, or as far as a limit lets it."""
    machine, now = station.machines[n], here.flows[n]
    if not machine.bands:
        return

    def at(flow: float) -> Point | None:
        return station.at((*here.flows[:n], flow, *here.flows[n + 1 :]))

    others = sum(here.flows) - now
    of_plant = [
        flow
        for flow in (corner - others for corner in station.corners)
        if flow > TOLERANCE and any(low < flow < high for low, high in machine.bands)
    ]
    flows = [flow for flow in {0.0, *machine.corners, *of_plant} if way * (flow - now) > 0]
    allowed: float | None = now
    for flow in sorted(flows, reverse=way == DOWN):
        if point := at(flow):
            yield point
        elif allowed is not None:
            low, high = machine.band(flow)
            if low <= flow and low - TOLERANCE <= allowed <= high + TOLERANCE:
                yield from _up_to_the_limit(at, allowed, flow)
        allowed = flow if point else None


def _up_to_the_limit(
    at: Callable[[float], Point | None], allowed: float, refused: float
) -> Iterator[Point]:
    """The last point that is allowed between two flows, if there is one."""
    # Mostly the plant sits on the limit already, which one look shows.
    last = at(allowed + (refused - allowed) * FIRST_LOOK)
    if last is None:
        return
    for _ in range(HALVINGS):
        middle = (allowed + refused) / 2
        if point := at(middle):
            allowed, last = middle, point
        else:
            refused = middle
    yield last


def _slope(start: Point, end: Point) -> float:
    """The cost for each MW moved, which is below 0 for a step that saves."""
    return (end.cost - start.cost) / abs(end.power_mw - start.power_mw)


def _switched(station: Station, off: Point, on: Point) -> tuple[str, ...]:
    """The machines that stand at the one point and run at the other."""
    each = zip(station.machines, off.flows, on.flows, strict=True)
    return tuple(machine.name for machine, before, after in each if after and not before)
