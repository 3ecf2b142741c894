"""What is legal but almost surely wrong, or has no effect."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

import numpy as np
import polars as pl

from hydro.case import Case
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.machines import is_committed
from hydro.ingestion.checks.releases import periods_in_transit
from hydro.prose import listing, plural
from hydro_schemas.kinds import RELEASING
from hydro_schemas.settings import CUBIC_METRES, CUBIC_METRES_AN_HOUR

# Hours that a plant's highest discharge may plausibly take to empty its full reservoir.
EMPTYING_HOURS = (0.01, 100 * 8760)
CHARTS = {"efficiencies": "turbine", "curves": "name"}
NEEDS = (
    ("cold_start_cost", "cold_after_h"),
    ("cold_after_h", "cold_start_cost"),
    ("valve_amplitude", "valve_frequency"),
    ("valve_frequency", "valve_amplitude"),
)


def doubts(case: Case) -> Iterator[str]:
    """One line for each doubt, with all the plants or units that it concerns."""
    concerned = defaultdict(list)
    plants = case.plants.join(case.reservoirs, on="plant", maintain_order="left")
    for noun, things, tests in (
        ("plant", plants, (_of_plant, _of_reservoir, _of_changes, _of_zones)),
        *((kind.noun, case[kind.table.name], (_of_releases,)) for kind in RELEASING),
        ("turbine", _with_charted_flows(case), (_of_zones, _of_charts)),
        ("unit", case.thermal, (_of_unit,)),
        ("battery", case.batteries, (_of_battery,)),
    ):
        for thing in things.to_dicts():
            thing |= {"noun": noun, "name": thing[noun]}
            for doubt in chain.from_iterable(test(thing, case) for test in tests):
                concerned[noun, doubt].append(thing[noun])
    for (noun, doubt), names in concerned.items():
        yield f"{plural(noun) if len(names) > 1 else noun} {listing(names)}: {doubt}"
    yield from _of_reserve(case)
    yield from _of_system(case)


def _of_plant(plant: Row, case: Case) -> Iterator[str]:
    settings = case.settings
    flow = _most(plant, "discharge_max", case) * CUBIC_METRES_AN_HOUR[str(settings.flow_unit)]
    volume = plant["volume_max"] * CUBIC_METRES[str(settings.volume_unit)]
    if flow and volume and not EMPTYING_HOURS[0] < volume / flow < EMPTYING_HOURS[1]:
        time = "within seconds" if volume < flow else "only in centuries"
        yield f"discharge_max would empty the reservoir {time}; check volume_unit and flow_unit"

    if plant["power_max_mw"] and plant["plant"] not in case.turbines["plant"]:
        best, columns = _best_output(plant, case)
        if not 0.01 < best / plant["power_max_mw"] < 10:
            yield f"the output curve is nowhere near power_max_mw; check the units of {columns}"
    if plant["delay_h"] and not (plant["downstream"] or plant["spill_to"]):
        yield "delay_h has no effect without downstream"
    if plant["spill_max"] and plant["spill"] == "none":
        yield "spill_max has no effect, as spill is none"


def _most(plant: Row, column: str, case: Case) -> float:
    """A plant's own limit, or else the sum of its turbines', which is infinite if one has none."""
    if plant[column] is not None:
        return float(plant[column])
    return float(case.turbines.filter(plant=plant["plant"])[column].fill_null(np.inf).sum())


def _best_output(plant: Row, case: Case) -> tuple[float, str]:
    if points := case.curves.filter(name=plant["plant"])["power_mw"].to_list():
        return max(points), "curves"
    v, q = plant["volume_max"], np.linspace(plant["discharge_min"], plant["discharge_max"], 21)
    c1, c2, c3, c4, c5, c6 = (plant[f"c{n}"] for n in range(1, 7))
    return max(c1 * v**2 + c2 * q**2 + c3 * v * q + c4 * v + c5 * q + c6), "c1 to c6"


def _of_zones(thing: Row, case: Case) -> Iterator[str]:
    noun = thing["noun"]
    zones = _rows(case.zones, noun, thing)
    if not zones.height:
        return
    least, most = thing["discharge_min"] or 0, _most(thing, "discharge_max", case)
    edges = zones.select("discharge_low", "discharge_high").rows()
    if any(low == high or high <= least or low >= most for low, high in edges):
        yield f"a prohibited zone holds no discharge within the {noun}'s limits"


def _of_releases(way: Row, case: Case) -> Iterator[str]:
    given = _rows(case.releases, "plant", way).height
    if given < periods_in_transit(way, case.settings.step_minutes):
        extent = "too few" if given else "no"
        yield f"delay_h with {extent} releases; the outflow before the horizon counts as 0"


def _of_changes(plant: Row, case: Case) -> Iterator[str]:
    step_hours = case.settings.step_minutes / 60
    if any(hours < step_hours - 1e-9 for hours in _rows(case.changes, "plant", plant)["hours"]):
        yield "a row of changes has no effect, as its hours are less than a period"


def _with_charted_flows(case: Case) -> pl.DataFrame:
    """The turbines, with a column for each chart that lists their discharges in it."""
    turbines = case.turbines
    for table, key in CHARTS.items():
        flows = getattr(case, table).group_by(turbine=key).agg(pl.col("discharge").alias(table))
        turbines = turbines.join(flows, on="turbine", how="left", maintain_order="left")
    return turbines


def _of_charts(turbine: Row, case: Case) -> Iterator[str]:
    for table in CHARTS:
        if _misses(turbine[table] or [], turbine["discharge_min"], turbine["discharge_max"]):
            yield f"its rows in {table} lie outside discharge_min and discharge_max"


def _misses(points: list[float], low: float, high: float) -> bool:
    """Whether a table that is no constant lies wholly outside a range, as if in other units."""
    return len({*points}) > 1 and high > 0 and (max(points) < low or min(points) > high)


def _rows(table: pl.DataFrame, key: str, thing: Row) -> pl.DataFrame:
    return table.filter(table[key] == thing["name"]) if table.height else table


def _of_reservoir(plant: Row, case: Case) -> Iterator[str]:
    low, high = plant["volume_min"], plant["volume_max"]
    slack = 1e-6 * max(1, high)
    for column in ("volume_initial", "volume_final"):
        if plant[column] is not None and not low - slack <= plant[column] <= high + slack:
            yield f"{column} lies outside volume_min and volume_max"
    if (plant["volume_final_min"] or 0) > high + slack:
        yield "volume_final_min is above volume_max"
    if plant["volume_final_max"] is not None and plant["volume_final_max"] < low - slack:
        yield "volume_final_max is below volume_min"
    if _misses(_rows(case.levels, "plant", plant)["volume"].to_list(), low, high):
        yield "its rows in levels lie outside volume_min and volume_max"
    is_valued = any(plant["plant"] in table["plant"] for table in (case.water_values, case.cuts))
    keeping = ("volume_final", "volume_final_min", "water_value")
    if low < high and not is_valued and all(plant[column] is None for column in keeping):
        yield "without volume_final or water_value, stored water is free and will be used up"


def _of_unit(unit: Row, case: Case) -> Iterator[str]:
    for given, needed in NEEDS:
        lacks = unit[needed] is None or (needed.startswith("valve") and not unit[needed])
        if unit[given] and lacks:
            yield f"{given} has no effect without {needed}"
    if not unit["committable"] and is_committed(unit):
        yield "not committable, so start costs and minimum times count only around an outage"
    if unit["station"] and case.settings.station_starts_max is None:
        yield "station has no effect without station_starts_max in case.toml"
    output = unit["initial_mw"]
    was_on = output is not None and (unit["initial_hours"] or 1) > 0
    if was_on and not unit["power_min_mw"] - 1e-3 <= output <= unit["power_max_mw"] + 1e-3:
        yield "on before the horizon, with initial_mw outside its limits"


def _of_battery(battery: Row, case: Case) -> Iterator[str]:
    least = battery["energy_min_mwh"]
    most = battery["energy_max_mwh"]
    # The energy that an earlier run hands on may miss a limit by the model's tolerance.
    slack = 1e-6 * max(1, most)
    if not least - slack <= battery["energy_initial_mwh"] <= most + slack:
        yield "energy_initial_mwh lies outside energy_min_mwh and energy_max_mwh"
    changed = _rows(case.limits, "name", battery)["field"]
    if not battery["power_max_mw"] and "power_max_mw" not in changed:
        yield "a power_max_mw of 0 keeps it from charging too"


def _of_reserve(case: Case) -> Iterator[str]:
    settings = case.settings
    if not case.products.height:
        return
    for name, is_given, instead in (
        ("reserve_max_mw", case.plants["reserve_max_mw"].sum(), "max_mw in providers"),
        ("reserve_short_cost", settings.reserve_short_cost is not None, "short_cost in products"),
        ("reserve_within_ramps", settings.reserve_within_ramps, "max_mw in providers"),
    ):
        if is_given:
            yield f"{name} has no effect on reserve products; use {instead}"
    owed = set(case.obligations.filter(pl.col("reserve_mw") > 0)["product"])
    priced = set(case.reserve_prices.filter(pl.col("price") != 0)["product"])
    if idle := [name for name in case.products["product"] if name not in owed | priced]:
        yield f"{listing(idle)}: neither owed nor paid for in this horizon, so none is held"


def _of_system(case: Case) -> Iterator[str]:
    if case.settings.station_starts_max is not None and not case.thermal["station"].count():
        yield "station_starts_max has no effect, as no unit has a station"
    if case.settings.replan_cost and not case.earlier_plan.height:
        yield "replan_cost has no effect without --after and a run that reaches into the horizon"
    elif case.settings.replan_cost and not case.earlier_plan["on"].count():
        yield "replan_cost has no effect, as nothing in the earlier run starts and stops"
    if case.market.height and not (case.market["buy_max_mw"] + case.market["sell_max_mw"]).sum():
        yield "the market has no effect, as buy_max_mw and sell_max_mw are 0 throughout"
    capacity = sum(_most(plant, "power_max_mw", case) for plant in case.plants.to_dicts())
    capacity += sum(case.thermal["power_max_mw"])
    capacity += sum(case.batteries["power_max_mw"])
    available = case.availability.group_by("period").agg(pl.sum("power_mw"))
    capacity += max(available["power_mw"], default=0)
    capacity += max(case.market["buy_max_mw"], default=0)
    if (peak := max(case.load["load_mw"])) > capacity:
        yield f"the peak load, {peak:,.6g} MW, is above the capacity of {capacity:,.6g} MW"
    elif 0 < peak < capacity / 500 < np.inf:
        yield f"the peak load is only {peak:,.6g} MW of a capacity of {capacity:,.6g} MW"
