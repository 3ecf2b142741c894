"""The market."""

import numpy as np

from hydro.solver.arrays import Flags, column
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import RowKind
from hydro.solver.system import System
from hydro.solver.system.limit import Side


def most_sales(system: System) -> float:
    return float(column(system.case.market, "sell_max_mw").max(initial=0))


def define_market(system: System) -> None:
    """market_limit:  −sell_max_mw ≤ bought − sold ≤ buy_max_mw

    cost = Δ (price × bought − sell_price × sold)

    With a position, that is the cost of the shortfall, which is the position less the net sales:

    cost = Δ (−price × position + (price + imbalance_cost) × short
                                − (sell_price − imbalance_cost) × surplus)
    """
    market, program = system.case.market, system.program
    if not market.height:
        return
    buy = system.limits.read("market", "buy_max_mw", Side.MAX, rule="market_limit")
    sell = system.limits.read("market", "sell_max_mw", Side.MAX, rule="market_limit")
    axes = buy.axes
    net = program.variables("net_purchase", axes, -sell.outer, buy.outer, size=system.scales.power)
    system.limits.bounded(buy, net, system.balance.scale_at)
    system.limits.bounded(sell, -net, system.balance.scale_at)

    position, has_position = _position(system)
    shortfall = net + position if has_position.any() else net
    fee = column(market, "imbalance_cost", 0.0) * has_position
    price = column(market, "price")
    dear = price + fee
    cheap = column(market, "sell_price", price) - fee

    # Purchases and sales need variables of their own only where their prices differ.
    has_spread = cheap < dear
    bought = program.maximum("bought", axes, (shortfall * has_spread)[..., None])
    sold = program.maximum("sold", axes, (-shortfall * has_spread)[..., None])
    program.require(
        "net_purchase.definition",
        axes,
        bought - sold - shortfall,
        low=0,
        high=0,
        where=has_spread,
        kind=RowKind.DEFINING,
    )
    per_hour = shortfall * (price * ~has_spread) + bought * dear - sold * cheap
    system.accounts.charge((per_hour - position * price) * system.horizon.hours)
    system.balance.inject(net, [system.case.settings.market_bus])
    system.balance.net_sales = -net[0]
    system.outputs.report_total(market_mw=net)
    blank = np.where(has_position, 0.0, np.nan)
    system.outputs.report(
        "system", (), position_mw=position + blank, imbalance_mw=shortfall + blank
    )


def _position(system: System) -> tuple[Linear, Flags]:
    """By period: the position, which is 0 where there is none, and whether there is one."""
    given = column(system.case.market, "position_mw")
    position = Linear.of(np.nan_to_num(given)[None])
    has_position = ~np.isnan(given)
    if (offered := system.offered) is None:
        return position, has_position
    is_bid = np.arange(len(given)) < len(offered.constant)
    return position + offered.scatter(is_bid)[None], has_position | is_bid
