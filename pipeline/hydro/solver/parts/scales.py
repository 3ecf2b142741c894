"""About how large a case's quantities and prices are, whatever limits it gives for "none"."""

from dataclasses import dataclass

import numpy as np

from hydro.case import Case
from hydro.solver.arrays import column


@dataclass(frozen=True)
class Scales:
    power: float
    flow: float
    volume: float
    price: float
    """Per MW and period."""

    def of(self, field: str) -> float:
        if "volume" in field:
            return self.volume
        if any(word in field for word in ("flow", "discharge", "spill")):
            return self.flow
        return self.power if field.endswith("_mw") else 1.0


def scales_of(case: Case, hours: float, step: float) -> Scales:
    load = float(column(case.load, "load_mw").max())
    inflow = np.abs(column(case.inflows, "inflow")).reshape(case.settings.periods, -1).sum(axis=1)
    tables = (case.plants, case.turbines, case.pumps)
    flows = np.concatenate([column(table, "discharge_max", 0.0) for table in tables])
    volume = float(column(case.reservoirs, "volume_initial").max(initial=0))
    least = np.concatenate([column(table, "discharge_min", 0.0) for table in tables])
    seen = float(inflow.max() + least.max(initial=0))
    flow = seen + float(flows[flows < (1e3 * seen or 1e6)].max(initial=0)) or 1.0
    ratings = np.concatenate([column(t, "power_max_mw", 0.0) for t in (*tables[:2], case.thermal)])
    sales = min(
        column(case.market, "sell_max_mw").max(initial=0), ratings[ratings < 1e5].sum() or 1e3
    )
    power = max(1.0, float(load + sales or ratings[ratings < 1e5].sum()))
    return Scales(
        power, flow, volume + step * flow * case.settings.periods, hours * _price(case, power)
    )


def _price(case: Case, power: float) -> float:
    """That at which half of `power` is supplied in merit order, whatever a deficit costs."""
    units, market = case.thermal, np.abs(column(case.market, "price"))
    size = np.minimum(column(units, "power_max_mw"), power)
    prices = np.abs(column(units, "cost_linear", 0.0) + column(units, "cost_quadratic") * size)
    if case.cost_curves.height:
        tops = case.cost_curves.group_by("unit").max().rows_by_key("unit", named=True, unique=True)
        prices += [
            abs(tops[u]["cost"]) / max(tops[u]["power_mw"], 1) if u in tops else 0
            for u in units["unit"]
        ]
    if case.fuels.height:
        fuels = dict(case.fuels.group_by("fuel").median().select("fuel", "price").rows())
        prices *= [abs(fuels.get(fuel, 1.0)) for fuel in units["fuel"]]
    if market.any():
        prices, size = (
            np.append(prices, np.quantile(market[market > 0], 0.3, method="lower")),
            np.append(size, power),
        )
    order = [unit for unit in np.argsort(prices, kind="stable") if prices[unit] > 0]
    marginal = min(int(np.searchsorted(np.cumsum(size[order]), power / 2)), len(order) - 1)
    return float(prices[order[marginal]]) if order else 1.0
