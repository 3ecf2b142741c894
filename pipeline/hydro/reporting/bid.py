"""The page of a bid: its curves, the spread of prices and volumes, and the imbalance."""

import numpy as np

from hydro.bids import Bid, Curve, Floats, Terms, curves_of
from hydro.reporting.charts import Chart, Scatter, Series, Trace
from hydro.reporting.page import render
from hydro.reporting.report import rules
from hydro.reporting.report.clock import Clock
from hydro.reporting.spread import spread
from hydro.schedule import Verdict

BEYOND = 0.25
"""A curve is drawn so far beyond its scenarios' prices, as a share of their range."""


def bid_page(bid: Bid, verdict: Verdict | None) -> str:
    """`verdict` is None for a bid that was never verified, or was edited since."""
    case, curves = bid.runs[0].run.case, curves_of(bid.curves)
    curves = curves[: case.settings.periods]
    clock, currency = Clock(case), case.settings.currency or "money"
    probability = np.array([one.probability for one in bid.runs])
    prices = np.array([one.run.case.market["price"].to_numpy() for one in bid.runs])
    sales = np.array([one.sales for one in bid.runs])
    imbalance = probability @ np.abs([one.imbalances for one in bid.runs])
    titles = clock.times or [f"Period {t}" for t in range(1, case.settings.periods + 1)]
    axis, per_mwh = clock.periods, f"{currency} per MWh"
    return render(
        "bid.html",
        record=bid.record,
        case=case,
        terms=Terms(**bid.record.terms),
        verdict=verdict,
        rules=rules,
        horizon=clock.horizon,
        spreads=[
            spread("Price", per_mwh, axis, prices, probability, "purple"),
            spread("Sold", "MW", axis, sales, probability, "blue"),
        ],
        imbalance=Chart(
            "Expected imbalance, either way",
            "MW",
            axis,
            [Series("Imbalance", imbalance.round(3).tolist(), "orange", "area")],
            "small",
        ),
        curves=[
            (_curve_chart(titles[t], curve, prices[:, t], per_mwh), curve)
            for t, curve in enumerate(curves)
        ],
        scenarios=sorted(bid.runs, key=lambda one: one.revenue),
        zip=zip,
    )


def _curve_chart(title: str, curve: Curve, prices: Floats, unit: str) -> Scatter:
    margin = BEYOND * max(float(np.ptp(prices)), 1.0)
    ends = [prices.min() - margin, prices.max() + margin]
    drawn = np.unique(np.clip([*ends, *curve.prices], *ends))

    def points(at: Floats) -> list[tuple[float, float]]:
        return list(zip(at.tolist(), curve.at(at).tolist(), strict=True))

    traces = [
        Trace("Scenarios", points(prices), "orange", "dots"),
        Trace("Curve", points(drawn), "blue", "line"),
    ]
    return Scatter(title, "MW sold", unit, traces)
