"""What is legal but almost surely wrong, or has no effect."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hydro.case import Case
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.releases import periods_in_transit
from hydro.prose import listing
from hydro_schemas.settings import CUBIC_METRES, CUBIC_METRES_AN_HOUR

# Hours that a plant's highest discharge may plausibly take to empty its full reservoir.
EMPTYING_HOURS = (0.01, 100 * 8760)
NEEDS = (
    ("cold_start_cost", "cold_after_h"),
    ("cold_after_h", "cold_start_cost"),
    ("valve_amplitude", "valve_frequency"),
    ("valve_frequency", "valve_amplitude"),
)


def doubts(case: Case) -> Iterator[str]:
    """One line for each doubt, with all the plants or units that it concerns."""
    concerned = defaultdict(list)
    plants = case.plants.join(case.reservoirs, on="plant", maintain_order="left").to_dicts()
    for plant in plants:
        for doubt in (*_of_plant(plant, case), *_of_reservoir(plant)):
            concerned["plant", doubt].append(plant["plant"])
    for unit in case.thermal.to_dicts():
        for doubt in _of_unit(unit, case):
            concerned["unit", doubt].append(unit["unit"])
    for (noun, doubt), names in concerned.items():
        yield f"{noun}{'s' if len(names) > 1 else ''} {listing(names)}: {doubt}"
    yield from _of_system(case)


def _of_plant(plant: Row, case: Case) -> Iterator[str]:
    name, settings = plant["plant"], case.settings
    flow = plant["discharge_max"] * CUBIC_METRES_AN_HOUR[str(settings.flow_unit)]
    volume = plant["volume_max"] * CUBIC_METRES[str(settings.volume_unit)]
    if flow and volume and not EMPTYING_HOURS[0] < volume / flow < EMPTYING_HOURS[1]:
        time = "within seconds" if volume < flow else "only in centuries"
        yield f"discharge_max would empty the reservoir {time}; check volume_unit and flow_unit"

    v, q = plant["volume_max"], np.linspace(plant["discharge_min"], plant["discharge_max"], 21)
    c1, c2, c3, c4, c5, c6 = (plant[f"c{n}"] for n in range(1, 7))
    best = max(c1 * v**2 + c2 * q**2 + c3 * v * q + c4 * v + c5 * q + c6)
    if plant["power_max_mw"] and not 0.01 < best / plant["power_max_mw"] < 10:
        yield "the output curve is nowhere near power_max_mw; check the units of c1 to c6"

    given = case.releases["period"].filter(case.releases["plant"] == name)
    if len(given) < periods_in_transit(plant, settings.step_minutes):
        extent = "too few" if len(given) else "no"
        yield f"delay_h with {extent} releases; the outflow before the horizon counts as 0"
    if plant["delay_h"] and not plant["downstream"]:
        yield "delay_h has no effect without downstream"
    if plant["spill_max"] and plant["spill"] == "none":
        yield "spill_max has no effect, as spill is none"
    zones = case.zones.filter(case.zones["plant"] == name).rows() if case.zones.height else []
    if any(low == high or high <= q[0] or low >= q[-1] for _, low, high, _ in zones):
        yield "a prohibited zone holds no discharge within the plant's limits"


def _of_reservoir(plant: Row) -> Iterator[str]:
    low, high = plant["volume_min"], plant["volume_max"]
    slack = 1e-6 * max(1, high)
    for column in ("volume_initial", "volume_final"):
        if plant[column] is not None and not low - slack <= plant[column] <= high + slack:
            yield f"{column} lies outside volume_min and volume_max"
    if low < high and plant["volume_final"] is None and plant["water_value"] is None:
        yield "without volume_final or water_value, stored water is free and will be used up"


def _of_unit(unit: Row, case: Case) -> Iterator[str]:
    for given, needed in NEEDS:
        lacks = unit[needed] is None or (needed.startswith("valve") and not unit[needed])
        if unit[given] and lacks:
            yield f"{given} has no effect without {needed}"
    if not unit["committable"] and any(unit[c] for c in ("start_cost", "min_up_h", "min_down_h")):
        yield "not committable, so start costs and minimum times count only around an outage"
    if unit["station"] and case.settings.station_starts_max is None:
        yield "station has no effect without station_starts_max in case.toml"
    output = unit["initial_mw"]
    was_on = output is not None and (unit["initial_hours"] or 1) > 0
    if was_on and not unit["power_min_mw"] - 1e-3 <= output <= unit["power_max_mw"] + 1e-3:
        yield "on before the horizon, with initial_mw outside its limits"


def _of_system(case: Case) -> Iterator[str]:
    if case.settings.station_starts_max is not None and not case.thermal["station"].count():
        yield "station_starts_max has no effect, as no unit has a station"
    if case.market.height and not (case.market["buy_max_mw"] + case.market["sell_max_mw"]).sum():
        yield "the market has no effect, as buy_max_mw and sell_max_mw are 0 throughout"
    capacity = sum((*case.plants["power_max_mw"], *case.thermal["power_max_mw"]))
    capacity += max(case.market["buy_max_mw"], default=0)
    if (peak := max(case.load["load_mw"])) > capacity:
        yield f"the peak load, {peak:,.6g} MW, is above the capacity of {capacity:,.6g} MW"
    elif 0 < peak < capacity / 500:
        yield f"the peak load is only {peak:,.6g} MW of a capacity of {capacity:,.6g} MW"
