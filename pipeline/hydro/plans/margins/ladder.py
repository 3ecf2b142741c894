"""A plant's offers: its steps up and down from the plan, the best first."""

import math
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple

from hydro.plans.figures import Solution
from hydro.plans.margins.machines import Fleet
from hydro.plans.margins.path import DOWN, LEAST_STEP_MW, SAME_PRICE, UP, path, slope
from hydro.plans.margins.redispatch import Place, Redispatch, WaterCost
from hydro.plans.margins.station import Point, Station
from hydro.plans.margins.water import WaterValues, power_values
from hydro.verifier import TOLERANCE
from hydro.verifier.replay.horizon import replay

Names = tuple[str, ...]

LADDERS_A_TASK = 200
"""Each task states the river's program anew, so a smaller one would spend its time on that."""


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
    starts: Names
    stops: Names


def ladders(run: Solution, plants: Collection[str]) -> list[Offer]:
    """Plant by plant and period by period, in the order of rising power."""
    horizon = replay(run.case, run.schedule, TOLERANCE, None)
    fleet, water = Fleet(run.case, horizon), WaterValues(run.case, horizon.river)
    power, times = power_values(run.case, run.schedule), run.case.times
    stations = {p.state.place: Station(horizon, fleet, water, p) for p in horizon.plants}
    below = {place: list(path(station, DOWN)) for place, station in stations.items()}
    above = {place: list(path(station, UP)) for place, station in stations.items()}
    points = {place: [s.planned, *below[place], *above[place]] for place, s in stations.items()}

    def of_places(places: Sequence[Place]) -> list[Offer]:
        river, offers = Redispatch(horizon, water, power, points), list[Offer]()
        for place in places:
            (name, t), station = place, stations[place]
            with river.holding(place) as water_cost:
                planned = station.planned._replace(
                    water_cost=water_cost(station.planned.discharge)[1]
                )
                down = _rungs(station, planned, _priced(station, below[place], water_cost))
                up = _rungs(station, planned, _priced(station, above[place], water_cost))
            steps = _steps(station, down, up, horizon.step_h, power[name][t - 1])
            offers += [Offer(name, t, times[t - 1], *step) for step in steps]
        return offers

    wanted = [place for place in stations if place[0] in plants and len(points[place]) > 1]
    shares = [wanted[n : n + LADDERS_A_TASK] for n in range(0, len(wanted), LADDERS_A_TASK)]
    # Nearly all the time is spent in HiGHS, which lets other threads run.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return [offer for offers in pool.map(of_places, shares) for offer in offers]


def _steps(
    station: Station, down: list[Point], up: list[Point], step_h: float, marginal_cost: float
) -> Iterator[tuple[str, float, float, float, float, float, float, Names, Names]]:
    """The fields of each offer from `direction` on."""
    steps_down, steps_up = list(pairwise(down))[::-1], list(pairwise(up))
    savings = [-slope(*step) / step_h for step in steps_down]
    costs = [slope(*step) / step_h for step in steps_up]
    prices = _never_falling(savings, costs, marginal_cost)
    for (start, end), cost, price in zip(
        steps_down + steps_up, savings + costs, prices, strict=True
    ):
        rise = end.power_mw - start.power_mw
        yield (
            "up" if rise > 0 else "down",
            abs(rise),
            start.power_mw,
            end.power_mw,
            end.discharge,
            cost,
            price,
            _switched(station, start, end),
            _switched(station, end, start),
        )


def _never_falling(savings: list[float], costs: list[float], marginal: float) -> list[float]:
    """A stop may save more per MWh than the next step up costs, as from a turbine's lowest flow.

    Offers at those figures would trade with each other. So both sides give way to the marginal
    cost, as far as it lies between them. That asks more for power and bids less, and never loses.
    """
    if savings and costs and savings[-1] > costs[0]:
        middle = min(max(marginal, costs[0]), savings[-1])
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
        way = UP if point.power_mw > last.power_mw else DOWN
        if end and share > 0 and way * (end.power_mw - last.power_mw) >= LEAST_STEP_MW:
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


def _switched(station: Station, off: Point, on: Point) -> Names:
    """The machines that stand at the one point and run at the other."""
    each = zip(station.machines, off.flows, on.flows, strict=True)
    return tuple(machine.name for machine, before, after in each if after and not before)
