"""The limits that the schedule presses against."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from hydro.prose import counted
from hydro.reporting.charts import Strip
from hydro.reporting.numbers import Values, number
from hydro.reporting.report.view import Generator, View
from hydro.reporting.report.water import running

# An interior-point method ends just short of a limit: within this share of its size.
_NEAR = 1e-5

Limit = tuple[str, Values, Values]
"""Its name, the schedule's values, and the limit in the periods in which it can bind."""


def binding_limits(view: View) -> list[Strip]:
    """Those that bind for longest come first."""
    owners = [
        ("System", "purple", _of_system(view)),
        *((plant.name, "blue", _of_plant(view, plant)) for plant in view.plants),
        *((unit.name, "fuel-0", _of_unit(view, unit)) for unit in view.units),
    ]
    strips = []
    for owner, colour, limits in owners:
        for name, values, bounds in limits:
            met = [b if _meets(v, b) else None for v, b in zip(values, bounds, strict=True)]
            if count := len(met) - met.count(None):
                shares = [None if bound is None else 1.0 for bound in met]
                readings = ["free" if bound is None else f"at {number(bound)}" for bound in met]
                note = counted(count, "period")
                strips.append(Strip(f"{owner}: {name}", shares, readings, note, colour))
    return sorted(strips, key=lambda strip: strip.shares.count(None))


def _meets(value: float | None, bound: float | None) -> bool:
    if value is None or bound is None:
        return False
    return abs(value - bound) <= _NEAR * max(1.0, abs(bound))


def _of_plant(view: View, plant: Generator) -> Iterator[Limit]:
    schedule, limits, data, on = plant.schedule, plant.limits, plant.data, running(plant)
    volume, discharge, spill = schedule["volume"], schedule["discharge"], schedule["spill"]
    periods = len(volume)
    # A plant with no storage is always both full and empty, which explains nothing.
    if limits["volume_min"] != limits["volume_max"]:
        yield "reservoir full", volume, limits["volume_max"]
        yield "reservoir at its minimum", volume, limits["volume_min"]
    yield "maximum discharge", discharge, _while(on, limits["discharge_max"])
    yield "minimum discharge", discharge, _while(on, limits["discharge_min"])
    yield "maximum output", schedule["power_mw"], _while(on, limits["power_max_mw"])
    # Even a minimum of 0 binds a plant that runs: more water would turn its output negative.
    least = [mw if runs else None for runs, mw in zip(on, limits["power_min_mw"], strict=True)]
    yield "minimum output", schedule["power_mw"], least
    outflow = [q + s for q, s in zip(discharge, spill, strict=True)]
    yield "minimum outflow", outflow, [limit or None for limit in limits["outflow_min"]]
    yield "maximum spill", spill, [data["spill_max"] or None] * periods
    if edges := [edge for zone in view.zones[plant.name] for edge in zone]:
        nearest = [min((abs(edge - q), edge) for edge in edges)[1] for q in discharge]
        yield "edge of a prohibited zone", discharge, _while(on, nearest)
    if ramp := data["discharge_ramp"]:
        before = view.case.releases.filter(plant=plant.name)["discharge"].to_list() or [None]
        changes = [rise and abs(rise) for rise in _rises([before[-1], *discharge])]
        yield "discharge ramp", changes, [ramp * view.step_h] * periods


def _of_unit(view: View, unit: Generator) -> Iterator[Limit]:
    on = unit.schedule["on"]
    yield "maximum output", unit.schedule["power_mw"], _while(on, unit.limits["power_max_mw"])
    yield "minimum output", unit.schedule["power_mw"], _while(on, unit.limits["power_min_mw"])
    was_on = (unit.data["initial_hours"] or 0) >= 0
    rises = _rises([unit.data["initial_mw"] if was_on else 0.0, *unit.schedule["power_mw"]])
    for name, field, sign in (("ramp up", "ramp_up_mw", 1), ("ramp down", "ramp_down_mw", -1)):
        if ramp := unit.data[field]:
            yield name, rises, [sign * ramp * view.step_h] * len(on)


def _of_system(view: View) -> Iterator[Limit]:
    market, traded = view.case.market, view.system["market_mw"]
    if market.height:
        yield "maximum purchases", traded, [mw or None for mw in market["buy_max_mw"]]
        yield "maximum sales", traded, [-mw or None for mw in market["sell_max_mw"]]
    if any(reserve := view.case.load["reserve_mw"].to_list()):
        spare = [
            *(_headroom(u, u.schedule["on"], float("inf")) for u in view.units),
            *(_headroom(p, running(p), p.data["reserve_max_mw"]) for p in view.plants),
        ]
        held = [sum(mw[t] for mw in spare) for t in range(len(reserve))]
        yield "spinning reserve", held, [mw or None for mw in reserve]


def _headroom(generator: Generator, on: Sequence[bool], most: float) -> list[float]:
    periods = zip(generator.limits["power_max_mw"], generator.schedule["power_mw"], on, strict=True)
    return [min(most, max(0.0, limit - mw)) * runs for limit, mw, runs in periods]


def _while(on: Sequence[bool], limits: Values) -> Values:
    """A limit of 0 is merely standing still."""
    return [limit if runs and limit else None for runs, limit in zip(on, limits, strict=True)]


def _rises(values: Values) -> Values:
    return [None if a is None or b is None else b - a for a, b in pairwise(values)]
