"""Who meets the load, and what its last megawatt costs."""

import math
from collections.abc import Iterator, Sequence
from statistics import median

from hydro.prose import counted
from hydro.reporting.charts import Chart, Series
from hydro.reporting.numbers import known
from hydro.reporting.report.assets import Asset, Columns
from hydro.reporting.report.rivers import River
from hydro.reporting.report.view import TRACE_MW, View
from hydro.reporting.scale import Scale

# As many as the page has shades for.
_WATER_LAYERS, _FUEL_LAYERS, _REACH_LAYERS = 5, 4, 16

Groups = list[tuple[str, list[Asset]]]


def generation(view: View, rivers: Sequence[River]) -> Chart:
    """Fuel lies at the bottom, where it shows how well the water levels it."""
    units = _singly(view.units)
    if len(units) > 3 * _FUEL_LAYERS:  # The largest few would be mere slivers.
        units = [(counted(len(units), "thermal unit"), view.units)]
    system = view.system
    market, load = system["market_mw"], system["load_mw"]
    # A producer without a load buys only what it pumps or stores, and sells all the rest.
    loaded = max(load) > 0
    discharging, charging = _of_batteries(view)
    others = [
        ("Renewables", system["renewable_mw"], "green"),
        ("Batteries", discharging, "violet"),
        ("Bought", [max(0.0, mw) * loaded for mw in market], "purple"),
        ("Unserved", system["unserved_mw"], "red"),
    ]
    layers = [
        *_layers(units, _FUEL_LAYERS, "fuel", "other unit"),
        *_water_layers(view, rivers),
        *(layer for layer in others if max(layer[1]) > TRACE_MW),
    ]
    series = list(stacked(layers))
    if loaded:
        series += _demand(system, charging)
    else:
        taken = [("Pumping", system["pump_mw"], "purple"), ("Charging", charging, "grey")]
        used = [layer for layer in taken if max(layer[1]) > TRACE_MW]
        series += stacked([(label, [-mw for mw in power], colour) for label, power, colour in used])
    title = "Generation against load" if loaded else "Generation"
    return Chart(title, "MW", view.clock.periods, series, "large", view.marks("system"))


def _water_layers(view: View, rivers: Sequence[River]) -> Iterator[tuple[str, list[float], str]]:
    """A few plants by their output, several rivers each as a whole, or one down its course."""
    if len(view.plants) <= _WATER_LAYERS:
        return _layers(_singly(view.plants), _WATER_LAYERS, "water", "other plant")
    if len(rivers) > 1:
        whole = [(river.name, river.plants) for river in rivers]
        return _layers(whole, _WATER_LAYERS, "water", "other plant")
    plants = rivers[0].plants
    size = math.ceil(len(plants) / _REACH_LAYERS)
    reaches = [plants[first : first + size] for first in range(0, len(plants), size)]
    named = [(" to ".join(dict.fromkeys((own[0].name, own[-1].name))), own) for own in reaches]
    return _layers(named, _REACH_LAYERS, "reach", "other plant")


def _of_batteries(view: View) -> tuple[list[float], list[float]]:
    """What they give and what they take, apart: one may charge while another discharges."""
    powers = [battery.schedule["power_mw"] for battery in view.all("battery")]
    slots = range(view.case.settings.periods)
    discharging = [sum(max(0.0, power[slot]) for power in powers) for slot in slots]
    charging = [sum(max(0.0, -power[slot]) for power in powers) for slot in slots]
    return discharging, charging


def _demand(system: Columns, charging: list[float]) -> Iterator[Series]:
    load, sales = system["load_mw"], [max(0.0, -mw) for mw in system["market_mw"]]
    extras = {
        "losses": system["loss_mw"],
        "pumping": system["pump_mw"],
        "charging": charging,
        "sales": sales,
    }
    if extras := {name: mw for name, mw in extras.items() if max(mw) > TRACE_MW}:
        demand = [sum(parts) for parts in zip(load, *extras.values(), strict=True)]
        yield Series(f"Load with {' and '.join(extras)}", demand, "ink", "dashed")
    yield Series("Load", load, "ink")


def position(view: View) -> Chart | None:
    sold = view.solution.positions
    if not known(sold):
        return None
    delivered = [-mw for mw in view.system["market_mw"]]
    series = [Series("Net sales", delivered), Series("Position", sold, "orange", "dashed")]
    return Chart("Sales against the position", "MW", view.clock.periods, series, "small")


def marginal_cost(view: View) -> Chart | None:
    costs, market = view.system["marginal_cost"], view.case.market
    series = []
    prices = [bus["marginal_cost"] for bus in view.buses.values()]
    if prices and not any(None in price for price in prices):
        low, high = ([end(period) for period in zip(*prices, strict=True)] for end in (min, max))
        series.append(Series("Bus prices", high, "blue", "band", low))
    if known(costs):
        series.append(Series("Marginal cost", costs, "ink"))
    title = "Marginal cost" if series else "Market price"
    if market.height:
        series.append(Series("Market price", market["price"].to_list(), "purple", "dashed"))
    if market["sell_price"].count():
        earned = market["sell_price"].fill_null(market["price"]).to_list()
        series.append(Series("Price of a sale", earned, "grey", "dashed"))
    if not series:
        return None
    # The price of shedding load would flatten all the others.
    values = known(value for one in series for value in (*one.values, *one.base))
    usual = median([abs(value) for value in values if abs(value) > 0.01] or [1.0])
    scale = Scale.around(value for value in values if value <= 10 * usual)
    unit, axis = f"{view.currency} per MWh", view.clock.periods
    return Chart(title, unit, axis, series, "small", scale=scale, name_cut=True)


def total(assets: Sequence[Asset], column: str) -> list[float]:
    return [sum(period) for period in zip(*(one.schedule[column] for one in assets), strict=True)]


def stacked(layers: Sequence[tuple[str, list[float], str]]) -> Iterator[Series]:
    """A negative output takes its place off the layers below, so the top still meets the load."""
    base: list[float] = []
    for label, values, colour in layers:
        base = base or [0.0] * len(values)
        yield Series(label, values, colour, "area", base)
        base = [below + value for below, value in zip(base, values, strict=True)]


def _singly(assets: Sequence[Asset]) -> Groups:
    return [(one.name, [one]) for one in sorted(assets, key=lambda one: -one.energy)]


def _layers(
    groups: Groups, most: int, palette: str, noun: str
) -> Iterator[tuple[str, list[float], str]]:
    if len(groups) > most:
        rest = [asset for _, group in groups[most - 1 :] for asset in group]
        groups = [*groups[: most - 1], (counted(len(rest), noun), rest)]
    for shade, (label, group) in enumerate(groups):
        yield label, total(group, "power_mw"), f"{palette}-{shade}"
