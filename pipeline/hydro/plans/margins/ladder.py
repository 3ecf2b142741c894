"""A plant's offers: its steps up and down from the plan, the best first."""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from hydro.plans.figures import Solution
from hydro.plans.margins.machines import Fleet
from hydro.plans.margins.path import DOWN, LEAST_STEP_MW, SAME_PRICE, UP, path, slope
from hydro.plans.margins.redispatch import Redispatch, WaterCost
from hydro.plans.margins.station import Point, Station
from hydro.plans.margins.water import WaterValues, power_values
from hydro.verifier import TOLERANCE
from hydro.verifier.replay.horizon import replay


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
    stations = {p.state.place: Station(horizon, fleet, water, p) for p in horizon.plants}
    paths = {
        place: {way: list(path(station, way)) for way in (DOWN, UP)}
        for place, station in stations.items()
    }
    points = {
        place: [s.planned, *paths[place][DOWN], *paths[place][UP]] for place, s in stations.items()
    }
    river = Redispatch(horizon, water, power_values(run.case, run.schedule), points)
    times = run.case.times
    for (name, t), station in stations.items():
        if name not in plants or len(points[name, t]) == 1:
            continue
        with river.holding((name, t)) as water_cost:
            planned = station.planned._replace(water_cost=water_cost(station.planned.discharge)[1])
            down, up = (
                [
                    *pairwise(
                        _rungs(station, planned, _priced(station, paths[name, t][way], water_cost))
                    )
                ]
                for way in (DOWN, UP)
            )
        down.reverse()
        savings = [-slope(*step) / horizon.step_h for step in down]
        costs = [slope(*step) / horizon.step_h for step in up]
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
                discharge=end.discharge,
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


def _priced(station: Station, points: Iterable[Point], water_cost: WaterCost) -> Iterator[Point]:
    """With what their water costs the river, and only as far as the river can follow."""
    last = station.planned
    for point in points:
        discharge, cost = water_cost(point.discharge)
        if discharge == point.discharge:
            yield (last := point._replace(water_cost=cost))
            continue
        share = (discharge - last.discharge) / (point.discharge - last.discharge)
        end = station.at(
            [a + share * (b - a) for a, b in zip(last.flows, point.flows, strict=True)]
        )
        if end and share > 0 and abs(end.power_mw - last.power_mw) >= LEAST_STEP_MW:
            yield end._replace(water_cost=cost)
        return


def _rungs(station: Station, planned: Point, points: Iterable[Point]) -> list[Point]:
    """From the plan outward. A step that is better than the one before it is joined to that one."""
    rungs = [planned]
    for point in points:
        while len(rungs) > 1:
            inner, outer = slope(rungs[-2], rungs[-1]), slope(rungs[-1], point)
            is_level = math.isclose(inner, outer, rel_tol=SAME_PRICE, abs_tol=SAME_PRICE)
            # At the same price, each start or stop remains an offer of its own.
            switches = _switched(station, rungs[-1], point) or _switched(station, point, rungs[-1])
            if switches if is_level else outer > inner:
                break
            rungs.pop()
        rungs.append(point)
    return rungs


def _switched(station: Station, off: Point, on: Point) -> tuple[str, ...]:
    """The machines that stand at the one point and run at the other."""
    each = zip(station.machines, off.flows, on.flows, strict=True)
    return tuple(machine.name for machine, before, after in each if after and not before)
