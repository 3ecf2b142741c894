"""The limits that the schedule presses against."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from hydro.prose import counted
from hydro.reporting.charts import Strip
from hydro.reporting.numbers import Values, number
from hydro.reporting.report.assets import Asset
from hydro.reporting.report.view import View

# An interior-point method ends just short of a limit: within this share of its size.
_NEAR = 1e-5

Limit = tuple[str, Values, Values]
"""Its name, the schedule's values, and the limit in the periods in which it can bind."""


def binding_limits(view: View) -> list[Strip]:
    """Those that bind for longest come first."""
    owners = [
        ("System", "purple", _of_system(view)),
        *((plant.name, "blue", _of_plant(view, plant)) for plant in view.plants),
        *((one.name, "blue", _of_machine(one)) for one in view.all("turbine")),
        *((one.name, "purple", _of_machine(one)) for one in view.all("pump")),
        *((one.name, "green", _of_canal(one)) for one in view.all("canal")),
        *((unit.name, "fuel-0", _of_unit(view, unit)) for unit in view.units),
        *((one.name, "violet", _of_battery(one)) for one in view.all("battery")),
    ]
    strips = []
    for owner, colour, limits in owners:
        for name, values, bounds in limits:
            met = [b if meets(v, b) else None for v, b in zip(values, bounds, strict=True)]
            if count := len(met) - met.count(None):
                shares = [None if bound is None else 1.0 for bound in met]
                readings = ["free" if bound is None else f"at {number(bound)}" for bound in met]
                note = counted(count, "period")
                strips.append(Strip(f"{owner}: {name}", shares, readings, note, colour))
    return sorted(strips, key=lambda strip: strip.shares.count(None))


def limits_met(view: View, plant: Asset) -> dict[str, set[int]]:
    """By the name of each limit of a plant or of the system: the slots on it."""
    limits = [*_of_plant(view, plant), *_of_system(view)]
    met: dict[str, set[int]] = {}
    for name, values, bounds in limits:
        slots = (slot for slot, pair in enumerate(zip(values, bounds, strict=True)) if meets(*pair))
        met.setdefault(name, set()).update(slots)
    return met


def meets(value: float | None, bound: float | None) -> bool:
    if value is None or bound is None:
        return False
    return abs(value - bound) <= _NEAR * max(1.0, abs(bound))


def _of_plant(view: View, plant: Asset) -> Iterator[Limit]:
    schedule, limits, data, on = plant.schedule, plant.limits, plant.data, plant.on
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
    yield "maximum outflow", outflow, [limit or None for limit in limits["outflow_max"]]
    yield "maximum spill", spill, [data["spill_max"] or None] * periods
    yield from _of_zones(plant)
    if ramp := data["discharge_ramp"]:
        before = view.case.releases.filter(plant=plant.name)["discharge"].to_list() or [None]
        changes = [rise and abs(rise) for rise in _rises([before[-1], *discharge])]
        yield "discharge ramp", changes, [ramp * view.step_h] * periods
    yield from _of_changes(view, plant, outflow)


def _of_changes(view: View, plant: Asset, outflow: Sequence[float]) -> Iterator[Limit]:
    """Against the periods of the horizon, and the state in which it starts."""
    for change in view.case.changes.filter(plant=plant.name).iter_rows(named=True):
        field, volumes = change["field"], [plant.data["volume_initial"], *plant.schedule["volume"]]
        values = [plant.level_at(volume) for volume in volumes] if field == "level" else volumes
        if field == "outflow":
            before = view.case.releases.filter(plant=plant.name, period=0)
            values = [next(iter(before["discharge"] + before["spill"]), outflow[0]), *outflow]
        back = int(change["hours"] / view.step_h + 1e-9)
        windows = [values[max(0, t - back) : t + 1] for t in range(1, len(values))]
        for way, furthest in (("rise", min), ("fall", max)):
            moved = [abs(window[-1] - furthest(window)) for window in windows]
            name = f"{way} of {field} in {change['hours']:g} h"
            yield name, moved, [change[f"{way}_max"]] * len(moved)


def _of_machine(machine: Asset) -> Iterator[Limit]:
    """A machine with a single flow is always at both its limits, which explains nothing."""
    schedule, limits, on = machine.schedule, machine.limits, machine.on
    for end, word in (("max", "maximum"), ("min", "minimum")):
        if limits["discharge_min"] != limits["discharge_max"]:
            yield f"{word} discharge", schedule["discharge"], _while(on, limits[f"discharge_{end}"])
        if machine.kind == "turbine":
            yield f"{word} output", schedule["power_mw"], _while(on, limits[f"power_{end}_mw"])
            yield (
                f"{word} head",
                schedule["head"],
                _while(on, [machine.data[f"head_{end}"]] * len(on)),
            )
    yield from _of_zones(machine)


def _of_zones(asset: Asset) -> Iterator[Limit]:
    if edges := [edge for zone in asset.zones for edge in zone]:
        discharge = asset.schedule["discharge"]
        nearest = [min((abs(edge - q), edge) for edge in edges)[1] for q in discharge]
        yield "edge of a prohibited zone", discharge, _while(asset.on, nearest)


def _of_canal(canal: Asset) -> Iterator[Limit]:
    if canal.limits["flow_min"] != canal.limits["flow_max"]:
        for name, field in (("maximum flow", "flow_max"), ("minimum flow", "flow_min")):
            yield name, canal.schedule["flow"], _while(canal.on, canal.limits[field])


def _of_unit(view: View, unit: Asset) -> Iterator[Limit]:
    on = unit.schedule["on"]
    yield "maximum output", unit.schedule["power_mw"], _while(on, unit.limits["power_max_mw"])
    yield "minimum output", unit.schedule["power_mw"], _while(on, unit.limits["power_min_mw"])
    was_on = (unit.data["initial_hours"] or 0) >= 0
    rises = _rises([unit.data["initial_mw"] if was_on else 0.0, *unit.schedule["power_mw"]])
    for name, field, sign in (("ramp up", "ramp_up_mw", 1), ("ramp down", "ramp_down_mw", -1)):
        if ramp := unit.data[field]:
            yield name, rises, [sign * ramp * view.step_h] * len(on)


def _of_battery(battery: Asset) -> Iterator[Limit]:
    power = battery.schedule["power_mw"]
    yield "maximum discharge", power, [mw or None for mw in battery.limits["power_max_mw"]]
    yield "maximum charge", power, [-mw or None for mw in battery.limits["charge_max_mw"]]
    energy = battery.schedule["energy_mwh"]
    data = battery.data
    yield "full", energy, [data["energy_max_mwh"]] * len(energy)
    yield "at its minimum", energy, [data["energy_min_mwh"]] * len(energy)
    if data["energy_final_mwh"] > data["energy_min_mwh"]:
        yield "final energy", energy, [*[None] * (len(energy) - 1), data["energy_final_mwh"]]


def _of_system(view: View) -> Iterator[Limit]:
    market, traded = view.case.market, view.system["market_mw"]
    if market.height:
        yield "maximum purchases", traded, [mw or None for mw in market["buy_max_mw"]]
        yield "maximum sales", traded, [-mw or None for mw in market["sell_max_mw"]]
    if view.reserve:
        yield "spinning reserve", view.reserve, [mw or None for mw in view.case.load["reserve_mw"]]


def _while(on: Sequence[bool], limits: Values) -> Values:
    """A limit of 0 is merely standing still."""
    return [limit if runs and limit else None for runs, limit in zip(on, limits, strict=True)]


def _rises(values: Values) -> Values:
    return [None if a is None or b is None else b - a for a, b in pairwise(values)]
