"""What the growth of the reservoirs is worth."""

import math

from hydro.case import Case
from hydro.limits import Points, points
from hydro.verifier.replay.rows import grouped


def worth_of_water(case: Case, start: dict[str, float], grown: dict[str, float]) -> float:
    """What the case's values make of each reservoir's growth from the volume `start`."""
    end = {name: start[name] + grown[name] for name in start}
    values = case.reservoirs.select("plant", "water_value").drop_nulls().rows()
    steps = points(case.water_values, "plant", "volume", "water_value")
    return float(
        sum(value * grown[name] for name, value in values)
        + sum(_integral(table, start[name], end[name]) for name, table in steps.items())
        + (_future_cost(case, start) - _future_cost(case, end))
    )


def _integral(steps: Points, start: float, end: float) -> float:
    """A value holds from its volume up to the next one's, and the first also below."""
    edges = [-math.inf, *(volume for volume, _ in steps[1:]), math.inf]
    return sum(
        value * (min(max(end, low), high) - min(max(start, low), high))
        for (_, value), low, high in zip(steps, edges, edges[1:], strict=False)
    )


def _future_cost(case: Case, volumes: dict[str, float]) -> float:
    costs = (
        cut[0].constant - sum(term.coefficient * volumes[term.plant] for term in cut)
        for cut in grouped(case.cuts, "cut").values()
    )
    return float(max(costs, default=0.0))
