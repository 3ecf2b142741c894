"""The order in which a plant would move its machines, up or down from its plan."""

from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from hydro.plans.margins.station import Point, Station
from hydro.verifier import TOLERANCE

Key = TypeVar("Key")

UP, DOWN = 1, -1
LEAST_STEP_MW = 0.01
"""A tenth of the smallest lot of the intraday market. Less is the solver's rounding."""
SAME_PRICE = 1e-7
"""Prices that differ by this share are those of one straight piece of a curve."""
FIRST_LOOK = 1e-3
"""A limit nearer than this share of a step leaves nothing worth an offer."""
HALVINGS = 30
"""They find a limit to a billionth of a step, which is well within the tolerance."""


def path(station: Station, way: int) -> Iterator[Point]:
    """Move one machine at a time, and always the one that does it at the least cost."""
    here = station.planned
    # One machine's move hardly changes what another's costs, so their ranks are kept.
    moves = {n: (here, _best_move(station, here, n, way)) for n in range(len(station.machines))}
    while ranks := {n: slope(start, end) for n, (start, end) in moves.items() if end}:
        n = _first_of_the_best(ranks)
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
    # Of equals the nearest, since the water for the further one may turn out dearer.
    slopes = {end: slope(here, end) for end in ends}
    return _first_of_the_best(slopes) if slopes else None


def _first_of_the_best(slopes: Mapping[Key, float]) -> Key:
    """So that rounding does not choose among equals."""
    best = min(slopes.values())
    return next(key for key, own in slopes.items() if own <= best + SAME_PRICE * max(1, abs(best)))


def _reachable(station: Station, here: Point, n: int, way: int) -> Iterator[Point]:
    """Where machine n may go: to a corner of its own or of the plant, or up to a limit."""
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


def slope(start: Point, end: Point) -> float:
    """The cost for each MW moved, which is below 0 for a step that saves."""
    return (end.cost - start.cost) / abs(end.power_mw - start.power_mw)
