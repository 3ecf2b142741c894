"""Each plant's break-even price against the price of power, and where the plant went against it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from hydro.plans.margins.break_even import Margin, margins
from hydro.plans.margins.water import has_marginal_values
from hydro.reporting.numbers import known
from hydro.reporting.report.assets import Asset
from hydro.reporting.report.reasons import LESS, MORE, Departure, Reasons
from hydro.reporting.report.rivers import River
from hydro.reporting.report.view import TRACE_MW, View

# A price within this share of the break-even agrees with running and with standing still.
_CLOSE = 0.02
# Output above this share of what would pay is not held back: the head moves it by as much.
_NEARLY_ALL = 0.9

_WHAT = {MORE: "Ran", LESS: "Held back"}


@dataclass(frozen=True)
class PlantRow:
    name: str
    break_even: float
    """The mean over the horizon."""
    earned: float | None
    """The mean price of what it generated."""
    energy: float
    below_mwh: float
    held_back_mwh: float


@dataclass(frozen=True)
class Explanation:
    plant: str
    what: str
    when: str
    price: float
    break_even: float
    mwh: float
    reason: str


@dataclass(frozen=True)
class BreakEven:
    against: str
    """The name of the price."""
    prices: Sequence[float]
    plants: list[PlantRow]
    explanations: list[Explanation]
    """The most energy first."""


def break_even(view: View, rivers: Sequence[River]) -> BreakEven | None:
    """None without plants that can run, or without the run's marginal values."""
    if not view.plants or not has_marginal_values(view.solution.schedule):
        return None
    market = view.case.market["price"].to_list()
    prices = market or view.system["marginal_cost"]
    by_plant, rows = margins(view.solution), []
    explanations: list[Explanation] = []
    for plant in (plant for river in rivers for plant in river.plants):
        own = by_plant[plant.name]
        if not (break_evens := known(margin.break_even for margin in own)):
            continue
        departures = list(_departures(plant, own, prices))
        explanations.extend(_explained(view, plant, departures))
        output = plant.schedule["power_mw"]
        sales = view.step_h * sum(price * mw for price, mw in zip(prices, output, strict=True))
        earned = sales / plant.energy if plant.energy > TRACE_MW else None
        below, held_back = (
            view.step_h * sum(one.mw for one in departures if one.way == way)
            for way in (MORE, LESS)
        )
        rows.append(
            PlantRow(plant.name, fmean(break_evens), earned, plant.energy, below, held_back)
        )
    explanations.sort(key=lambda row: -row.mwh)
    against = "market's price" if market else "marginal cost"
    return BreakEven(against, prices, rows, explanations) if rows else None


def _departures(
    plant: Asset, own: Sequence[Margin], prices: Sequence[float]
) -> Iterator[Departure]:
    for slot, (margin, price) in enumerate(zip(own, prices, strict=True)):
        if (even := margin.break_even) is None:
            continue
        mw, flow = plant.schedule["power_mw"][slot], plant.schedule["discharge"][slot]
        close = _CLOSE * max(abs(price), abs(even))
        paying_flow, paying_mw = margin.paying(price - close, margin.water_cost)
        if mw > TRACE_MW and price + close < even:
            yield Departure(slot, MORE, mw, flow, price, even, margin)
        elif price - close > even and mw + TRACE_MW < _NEARLY_ALL * paying_mw:
            yield Departure(slot, LESS, paying_mw - mw, paying_flow - flow, price, even, margin)


def _explained(view: View, plant: Asset, departures: Sequence[Departure]) -> Iterator[Explanation]:
    """A row for each reason, with all its periods."""
    reasons, groups = Reasons(view, plant, departures), defaultdict(list)
    for departure in departures:
        groups[departure.way, reasons.of(departure)].append(departure)
    for (way, reason), group in groups.items():
        yield Explanation(
            plant=plant.name,
            what=_WHAT[way],
            when=view.clock.when({one.slot for one in group}),
            price=fmean(one.price for one in group),
            break_even=fmean(one.break_even for one in group),
            mwh=view.step_h * sum(one.mw for one in group),
            reason=reason,
        )
