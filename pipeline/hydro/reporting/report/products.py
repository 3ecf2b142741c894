"""Each reserve product: who holds it, what it earns, and what one more MW would cost."""

from dataclasses import dataclass
from statistics import fmean

from hydro.reporting.charts import Chart, Series, Strip
from hydro.reporting.numbers import known, number
from hydro.reporting.report.assets import Asset
from hydro.reporting.report.power import stacked
from hydro.reporting.report.view import TRACE_MW, View


@dataclass(frozen=True)
class Product:
    """Its figures in MW are means over the horizon."""

    name: str
    direction: str
    owed_mw: float
    sold_mw: float
    short_mw: float
    revenue: float
    marginal_cost: float | None
    """The mean of the periods in which more could be held."""
    full_periods: int
    """In so many, no more could."""
    charts: list[Chart]
    holders: list[Strip]


def products_of(view: View) -> list[Product]:
    revenue = view.solution.reserve_revenue
    return [_product(view, asset, revenue[asset.name]) for asset in view.all("product")]


def _product(view: View, asset: Asset, revenue: float) -> Product:
    schedule = asset.schedule
    marginal = known(schedule["marginal_cost"])
    return Product(
        name=asset.name,
        direction=asset.data["direction"],
        owed_mw=fmean(view.obligations[asset.name]["reserve_mw"]),
        sold_mw=fmean(schedule["sold_mw"]),
        short_mw=fmean(schedule["short_mw"]),
        revenue=revenue,
        marginal_cost=fmean(marginal) if marginal else None,
        full_periods=view.case.settings.periods - len(marginal),
        charts=[_amounts(view, asset), _prices(view, asset)],
        holders=_holders(view, asset.name),
    )


def _amounts(view: View, product: Asset) -> Chart:
    schedule, owed = product.schedule, view.obligations[product.name]["reserve_mw"]
    kept = [mw - short for mw, short in zip(owed, schedule["short_mw"], strict=True)]
    layers = [
        ("Owed", kept, "blue"),
        ("Sold", schedule["sold_mw"], "green"),
        ("Missed", schedule["short_mw"], "red"),
    ]
    series = list(stacked([layer for layer in layers if max(layer[1]) > TRACE_MW] or layers[:1]))
    return Chart("Held", "MW", view.clock.periods, series, "small", view.marks("row", product.name))


def _prices(view: View, product: Asset) -> Chart:
    series = [Series("One more MW costs", product.schedule["marginal_cost"], "ink")]
    if any(prices := view.reserve_prices[product.name]["price"]):
        series.append(Series("Price", prices, "purple", "dashed"))
    if not known(series[0].values):
        series = series[1:] or [Series("Price", prices, "purple", "dashed")]
    unit = f"{view.currency} per MW and hour"
    return Chart("One more MW", unit, view.clock.periods, series, "small")


def _holders(view: View, product: str) -> list[Strip]:
    """Those that hold the most come first. All rows have one scale."""
    held = {
        figure.name: megawatts
        for figure, megawatts in view.solution.provision.items()
        if figure.kind == product and max(megawatts) > TRACE_MW
    }
    most = max(map(max, held.values()), default=0.0)
    return [
        Strip(
            name,
            [mw / most if mw > TRACE_MW else None for mw in megawatts],
            [f"{number(mw, 1)} MW" for mw in megawatts],
            f"up to {number(max(megawatts), 1)} MW",
            "green",
        )
        for name, megawatts in sorted(held.items(), key=lambda item: -sum(item[1]))
    ]
