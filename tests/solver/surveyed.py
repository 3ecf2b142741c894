"""One river whose tables can have any number of rows, with or without a survey's rounding."""

import numpy as np

from tests.support import make_case

CORNERS = 5
"""Unless it is smooth, each table is a broken line through so many points of its formula."""


def level(volume):
    return 180 + 30 * np.sqrt(volume / 20 + 0.05)


def tailwater(outflow):
    return 100 + 3 * (outflow / 100 + 0.01) ** 0.6


def efficiency(flow, head):
    return 0.93 - 0.45 * (flow / 40 - 0.78) ** 2 - 0.8 * (head / 100 - 1) ** 2


def output(flow):
    return 0.5 * flow * (0.92 - 0.5 * (flow / 50 - 0.7) ** 2)


def cost(power):
    return 300 + 25 * power + 0.12 * power**2


def sampled(formula, low, high, rows, *, smooth, digits=None):
    """Rows of x and y. The corners are among them."""
    corners = np.linspace(low, high, CORNERS)
    x = np.linspace(low, high, (CORNERS - 1) * max(1, rows // (CORNERS - 1)) + 1)
    y = formula(x) if smooth else np.interp(x, corners, formula(corners))
    return np.column_stack([x, y if digits is None else y.round(digits)]).tolist()


def _levels(rows, smooth, rounded):
    table = np.array(sampled(level, 0, 20, rows, smooth=smooth, digits=2 if rounded else None))
    # Ingest asks for levels that rise.
    return table[np.unique(table[:, 1], return_index=True)[1]].tolist()


def _chart(rows, smooth, rounded):
    lines = 2 if rows <= CORNERS else max(2, int(rows**0.5 / 2))
    for head in np.linspace(80, 115, lines):

        def line(flow, head=head):
            if smooth:
                return efficiency(flow, head)
            return efficiency(flow, 100) + 0.0004 * (head - 100)

        digits = 3 if rounded else None
        for flow, share in sampled(line, 12, 40, rows // lines, smooth=smooth, digits=digits):
            yield head, flow, share


def surveyed(rows, *, periods=6, smooth=False, rounded=False, fine=None, market=True, **parts):
    """Two turbines on a lake, a plant with an output curve below it, and a unit.

    `fine` names the tables that have so many rows, if not all. Without a market there is a load.
    """

    def count(table):
        return rows if fine is None or table in fine else CORNERS

    def table(name, formula, low, high):
        digits = 2 if rounded and count(name) > CORNERS else None
        return sampled(formula, low, high, count(name), smooth=smooth, digits=digits)

    wave = np.sin(np.arange(periods) * 2 * np.pi / min(periods, 24))
    turbine = {"plant": "Lake", "discharge_min": 12, "head_loss": 0.002, "start_cost": 30}
    chart = list(_chart(count("efficiencies"), smooth, rounded))
    tables = {
        "plants": [
            {"plant": "Lake", "volume_min": 1, "volume_max": 20, "downstream": "Pond"},
            {"plant": "Pond", "volume_min": 0, "volume_max": 2, "power_max_mw": 30}
            | {"discharge_min": 10, "discharge_max": 50, "can_stop": True},
        ],
        "reservoirs": [
            {"plant": "Lake", "volume_initial": 10, "water_value": 16_000},
            {"plant": "Pond", "volume_initial": 1, "water_value": 5_000},
        ],
        "inflows": {"Lake": [15] * periods, "Pond": [0] * periods},
        "turbines": [
            turbine | {"turbine": "A", "discharge_max": 40},
            turbine | {"turbine": "B", "discharge_max": 36},
        ],
        "thermal": [{"unit": "Gas", "power_min_mw": 10, "power_max_mw": 110}],
        "levels": [
            {"plant": "Lake", "volume": x, "level": y}
            for x, y in _levels(count("levels"), smooth, rounded)
        ],
        "tailwater": [
            {"plant": "Lake", "outflow": x, "level": y}
            for x, y in table("tailwater", tailwater, 0, 100)
        ],
        "efficiencies": [
            {"turbine": name, "head": head, "discharge": flow, "efficiency": share}
            for name in "AB"
            for head, flow, share in chart
        ],
        "curves": [
            {"name": "Pond", "discharge": x, "power_mw": y}
            for x, y in table("curves", output, 10, 50)
        ],
        "cost_curves": [
            {"unit": "Gas", "power_mw": x, "cost": y}
            for x, y in table("cost_curves", cost, 10, 110)
        ],
    }
    if market:
        tables["market"] = [{"price": 50 + 12 * x, "sell_max_mw": 500} for x in wave]
    else:
        tables["load"] = (135 + 45 * wave).tolist()
    units = {"volume_unit": "hm3", "flow_unit": "m3/s", "level_unit": "m"}
    return make_case(periods=periods, **units, **tables | parts)
