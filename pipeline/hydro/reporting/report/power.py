"""Who meets the load, and what its last megawatt costs."""

from collections.abc import Iterator, Sequence

from hydro.prose import counted
from hydro.reporting.charts import Chart, Marks, Series, Strip
from hydro.reporting.numbers import known, number
from hydro.reporting.report.rivers import River
from hydro.reporting.report.view import Generator, View

# As many as the page has shades for.
_WATER_LAYERS, _FUEL_LAYERS = 5, 4
_TRACE_MW = 1e-3

Groups = list[tuple[str, list[Generator]]]


def generation(view: View, rivers: Sequence[River]) -> Chart:
    """Fuel lies at the bottom, where it shows how well the water levels it."""
    plants, units = _singly(view.plants), _singly(view.units)
    if len(plants) > _WATER_LAYERS and len(rivers) > 1:
        plants = [(river.name, river.plants) for river in rivers]
    if len(units) > 3 * _FUEL_LAYERS:  # The largest few would be mere slivers.
        units = [(counted(len(units), "thermal unit"), view.units)]
    market, load = view.system["market_mw"], view.system["load_mw"]
    layers = [
        *_layers(units, _FUEL_LAYERS, "fuel", "other unit"),
        *_layers(plants, _WATER_LAYERS, "water", "other plant"),
    ]
    if max(market) > _TRACE_MW:
        layers.append(("Bought", [max(0.0, mw) for mw in market], "purple"))

    series = list(_stacked(layers, len(load)))
    extras = {"losses": view.system["loss_mw"], "sales": [max(0.0, -mw) for mw in market]}
    if extras := {name: mw for name, mw in extras.items() if max(mw) > _TRACE_MW}:
        demand = [sum(parts) for parts in zip(load, *extras.values(), strict=True)]
        series.append(Series(f"Load with {' and '.join(extras)}", demand, "ink", "dashed"))
    if max(load) > 0:
        series.append(Series("Load", load, "ink"))
    marks = view.marks("system")
    return Chart("Generation against load", "MW", view.clock.periods, series, "large", marks)


def marginal_cost(view: View) -> Chart | None:
    costs = view.system["marginal_cost"]
    series = [Series("Marginal cost", costs, "ink")] if known(costs) else []
    if view.case.market.height:
        series.append(
            Series("Market price", view.case.market["price"].to_list(), "purple", "dashed")
        )
    if not series:
        return None
    return Chart(series[0].label, f"{view.currency} per MWh", view.clock.periods, series, "small")


def unit_strips(view: View) -> list[Strip]:
    """The units that give the most come first."""
    strips = []
    for unit in sorted(view.units, key=lambda unit: -unit.energy):
        on = unit.schedule["on"]
        was_on = [(unit.data["initial_hours"] or 0) >= 0, *on]
        starts = sum(now and not before for now, before in zip(on, was_on, strict=False))
        note = counted(starts, "start") if starts else ""
        capacity, marks = max(unit.limits["power_max_mw"]), view.marks("unit", unit.name)
        strips.append(output_strip(unit, on, capacity, note, "fuel-0", marks))
    return strips


def output_strip(
    generator: Generator, on: Sequence[bool], full_mw: float, note: str, colour: str, marks: Marks
) -> Strip:
    power, most = generator.schedule["power_mw"], generator.limits["power_max_mw"]
    full_mw = max(full_mw, _TRACE_MW)
    shares = [mw / full_mw if running else None for mw, running in zip(power, on, strict=True)]
    readings = [
        f"{number(mw, 1)} of {number(limit, 0)} MW" if running else "off" if limit else "outage"
        for mw, limit, running in zip(power, most, on, strict=True)
    ]
    note = " · ".join(filter(None, (note, f"{number(generator.energy, 0)} MWh")))
    return Strip(generator.name, shares, readings, note, colour, marks)


def _singly(generators: Sequence[Generator]) -> Groups:
    return [(one.name, [one]) for one in sorted(generators, key=lambda one: -one.energy)]


def _layers(
    groups: Groups, most: int, palette: str, noun: str
) -> Iterator[tuple[str, list[float], str]]:
    if len(groups) > most:
        rest = [generator for _, group in groups[most - 1 :] for generator in group]
        groups = [*groups[: most - 1], (counted(len(rest), noun), rest)]
    for shade, (label, group) in enumerate(groups):
        outputs = zip(*(generator.schedule["power_mw"] for generator in group), strict=True)
        yield label, [sum(period) for period in outputs], f"{palette}-{shade}"


def _stacked(layers: Sequence[tuple[str, list[float], str]], periods: int) -> Iterator[Series]:
    """A negative output takes its place off the layers below, so the top still meets the load."""
    base = [0.0] * periods
    for label, values, colour in layers:
        yield Series(label, values, colour, "area", base)
        base = [below + value for below, value in zip(base, values, strict=True)]
