"""How a figure spreads over the scenarios."""

import numpy as np

from hydro.bids import Floats
from hydro.reporting.charts import Axis, Chart, Series


def spread(
    title: str, unit: str, axis: Axis, values: Floats, probability: Floats, colour: str
) -> Chart:
    """`values` are by scenario and period."""
    low, high = np.quantile(values, [0.1, 0.9], axis=0, weights=probability, method="inverted_cdf")
    lowest, highest = values.min(axis=0).tolist(), values.max(axis=0).tolist()
    series = [
        Series("All scenarios", highest, "grey", "band", lowest),
        Series("Four in five", high.tolist(), colour, "band", low.tolist()),
        Series("Mean", (probability @ values).tolist(), colour),
    ]
    return Chart(title, unit, axis, series)
