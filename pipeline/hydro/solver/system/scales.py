"""About how large a case's quantities and prices are, whatever limits it gives for "none".

An engine's tolerances are absolute, so every variable and cost is scaled by these.
"""

from dataclasses import dataclass

import numpy as np

from hydro.case import Case
from hydro.solver.arrays import column
from hydro.solver.system.horizon import Horizon
from hydro_schemas.kinds import KINDS

NO_RATING = 1e5
"""MW. No machine is so large, so such a rating stands for none."""
NO_FLOW_LIMIT = 1e3
"""Nor can a turbine be so many times as large as its river."""
LOW_PRICE = 0.3
"""The quantile of the market's prices that is taken as usual, which no spike moves."""


@dataclass(frozen=True)
class Scales:
    power: float
    flow: float
    volume: float
    price: float
    """Per MW and period."""
    peak_load: float
    """At least 1. The tolerance of a power never has a smaller scale."""

    @property
    def cost(self) -> float:
        """Of a period."""
        return self.price * self.power

    def of(self, field: str) -> float:
        if "volume" in field:
            return self.volume
        if any(word in field for word in ("flow", "discharge", "spill")):
            return self.flow
        return self.power if field.endswith(("_mw", "_mwh")) else 1.0


def scales_of(case: Case) -> Scales:
    horizon = Horizon.of(case)
    peak_load = float(column(case.load, "load_mw").max())
    power = _power(case, peak_load)
    flow = _flow(case)
    stored = float(column(case.reservoirs, "volume_initial").max(initial=0))
    return Scales(
        power=power,
        flow=flow,
        volume=stored + horizon.volume_per_flow * flow * horizon.periods,
        price=horizon.hours * _price(case, power),
        peak_load=max(1.0, peak_load),
    )


def _power(case: Case, peak_load: float) -> float:
    """The load, and what can be both made and sold. With neither, what can be made."""
    tables = (case[kind.table.name] for kind in KINDS if "power_max_mw" in kind.table.columns)
    ratings = np.concatenate([column(table, "power_max_mw", 0.0) for table in tables])
    capacity = ratings[ratings < NO_RATING].sum()
    sales = min(column(case.market, "sell_max_mw").max(initial=0), capacity or 1e3)
    return max(1.0, float(peak_load + sales or capacity))


def _flow(case: Case) -> float:
    """The flow that has to pass, and what the largest machine can pass."""
    tables = (case.plants, case.turbines, case.pumps)
    least = np.concatenate([column(table, "discharge_min", 0.0) for table in tables])
    most = np.concatenate([column(table, "discharge_max", 0.0) for table in tables])
    inflow = np.abs(column(case.inflows, "inflow")).reshape(case.settings.periods, -1).sum(axis=1)
    certain = float(inflow.max() + least.max(initial=0))
    is_real = most < (NO_FLOW_LIMIT * certain or 1e6)
    return certain + float(most[is_real].max(initial=0)) or 1.0


def _price(case: Case, power: float) -> float:
    """That at which half of `power` is supplied in merit order, whatever a deficit costs."""
    units = case.thermal
    size = np.minimum(column(units, "power_max_mw"), power)
    prices = np.abs(column(units, "cost_linear", 0.0) + column(units, "cost_quadratic") * size)
    if case.cost_curves.height:
        tops = case.cost_curves.group_by("unit").max().rows_by_key("unit", named=True, unique=True)
        prices += [
            abs(tops[unit]["cost"]) / max(tops[unit]["power_mw"], 1) if unit in tops else 0
            for unit in units["unit"]
        ]
    if case.fuels.height:
        fuels = dict(case.fuels.group_by("fuel").median().select("fuel", "price").rows())
        prices *= [abs(fuels.get(fuel, 1.0)) for fuel in units["fuel"]]
    market = np.abs(column(case.market, "price"))
    if market.any():
        prices = np.append(prices, np.quantile(market[market > 0], LOW_PRICE, method="lower"))
        size = np.append(size, power)
    merit_order = [unit for unit in np.argsort(prices, kind="stable") if prices[unit] > 0]
    if not merit_order:
        return 1.0
    marginal = int(np.searchsorted(np.cumsum(size[merit_order]), power / 2))
    return float(prices[merit_order[min(marginal, len(merit_order) - 1)]])
