"""Prices and water values that look as if they were in another unit."""

from collections.abc import Iterator
from statistics import median

import polars as pl

from hydro.case import Case
from hydro.doubts.doubt import Doubt, rough
from hydro.yields import Yields

# Per kWh, power costs less than 1 euro, dollar or pound in all but the dearest hours. Per MWh it
# seldom stays so low for a whole horizon. The crowns are worth about a tenth as much.
_MOST_PER_KWH = 1.0
_MOST_CROWNS_PER_KWH = 10.0
_CROWNS = ("SEK", "NOK", "DKK")

# A slip of unit is a factor of some hundreds: one hm³ gives 245 MWh at a head of 100 m. A true
# value may be a tenth of the price before a flood, or many times that of a windy day.
_FAR_BELOW, _FAR_ABOVE = 20, 50


def prices_per_kwh(case: Case) -> Iterator[Doubt]:
    currency, prices = case.settings.currency or "", case.market["price"].to_list()
    most = _MOST_CROWNS_PER_KWH if currency.upper() in _CROWNS else _MOST_PER_KWH
    # Prices that are mostly 0 or below tell of a glut, and not of a unit.
    if prices and max(map(abs, prices)) < most and median(prices) > 0:
        yield Doubt(
            f"the prices look like {f'{currency}/kWh' if currency else 'prices per kWh'}",
            (),
            f"The highest is {rough(max(prices))}, and they are read per MWh. "
            "If they are per kWh, set scale = 1000 under [market] in case.toml",
        )


def stray_water_values(yields: Yields) -> Iterator[Doubt]:
    """break-even price = water value / the MWh that a unit of volume gives on its way down."""
    case = yields.case
    usual, dearest = _prices(case)
    if not usual:
        return
    low, high = {}, {}
    for name, values in _water_values(yields).items():
        if not (energy := yields.mwh_per_volume[name]):
            continue
        # Of a value in steps, the one that comes nearest.
        if max(values) / energy < min(usual) / _FAR_BELOW:
            low[name] = max(values)
        elif min(values) / energy > dearest * _FAR_ABOVE:
            high[name] = min(values)
    for side, effect, stray in (("below", "spent at any price", low), ("above", "hoarded", high)):
        if stray:
            what = f"the water value is far {side} any price or cost, so the water is {effect}"
            yield Doubt(what, tuple(stray), _break_even(yields, stray, usual[0]))


def _break_even(yields: Yields, values: dict[str, float], price: float) -> str:
    """In figures for the first plant, since the others most likely have the same slip."""
    settings = yields.case.settings
    name, value = next(iter(values.items()))
    energy, volume = yields.mwh_per_volume[name], settings.volume_unit
    per_mwh = f"{settings.currency}/MWh" if settings.currency else "per MWh"
    text = (
        f"One {volume} of {name} gives {rough(energy)} MWh there and downstream, so "
        f"{value:,.10g} per {volume} breaks even at {rough(value / energy)} {per_mwh}. "
        f"To match {rough(price)} {per_mwh}, give {rough(price * energy)}"
    )
    if price / _FAR_BELOW < value < price * _FAR_BELOW:
        text += f"; if {value:,.10g} is meant per MWh, give {rough(value * energy)}"
    return text


def _water_values(yields: Yields) -> dict[str, list[float]]:
    """Those that can move a schedule. A value of 0 or below is no slip of unit."""
    steps = dict(yields.case.water_values.group_by("plant").agg("water_value").rows())
    found = {}
    for name, plant in yields.plants.items():
        is_held = plant["volume_final"] is not None and plant["final_penalty"] is None
        values = [value for value in steps.get(name, [plant["water_value"] or 0]) if value > 0]
        if values and not is_held and plant["volume_min"] < plant["volume_max"]:
            found[name] = values
    return found


def _prices(case: Case) -> tuple[list[float], float]:
    """What water usually replaces, the market first; and the most that it can ever save.

    A few hours near 0 say nothing of what water is worth, so the market counts by its median.
    """
    market = [price for price in case.market["price"] if price > 0]
    costs = sorted(cost for cost in _unit_costs(case) if cost > 0)
    usual = [median(prices) for prices in (market, costs) if prices]
    return [*usual, *costs[:1]], max([*market, *costs, case.settings.unserved_cost or 0.0])


def _unit_costs(case: Case) -> Iterator[float]:
    """Per MWh at full output: (a + b P + c P²) / P, or from the end of its curve."""
    fuels = dict(case.fuels.group_by("fuel").agg(pl.mean("price")).rows())
    ends = {unit: (power, cost) for unit, power, cost in case.cost_curves.iter_rows()}
    for unit in case.thermal.iter_rows(named=True):
        power = unit["power_max_mw"]
        cost = unit["cost_fixed"] + (unit["cost_linear"] or 0) * power
        cost += unit["cost_quadratic"] * power**2
        power, cost = ends.get(unit["unit"], (power, cost))
        if power:
            yield fuels.get(unit["fuel"], 1.0) * cost / power
