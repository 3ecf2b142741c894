"""The market."""

from hydro.solver.arrays import column
from hydro.solver.program.program import RowKind
from hydro.solver.system import System
from hydro.solver.system.limit import Side


def most_sales(system: System) -> float:
    return float(column(system.case.market, "sell_max_mw").max(initial=0))


def define_market(system: System) -> None:
    """market_limit:  −sell_max_mw ≤ bought − sold ≤ buy_max_mw

    cost = Δ (price × bought − sell_price × sold)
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

    # Purchases and sales need variables of their own only where their prices differ.
    price = column(market, "price")
    sell_price = column(market, "sell_price", price)
    has_spread = sell_price < price
    bought = program.maximum("bought", axes, (net * has_spread)[..., None])
    sold = program.maximum("sold", axes, (-net * has_spread)[..., None])
    program.require(
        "net_purchase.definition",
        axes,
        bought - sold - net,
        low=0,
        high=0,
        where=has_spread,
        kind=RowKind.DEFINING,
    )
    per_hour = net * (price * ~has_spread) + bought * price - sold * sell_price
    system.accounts.charge(per_hour * system.horizon.hours)
    system.balance.inject(net, [system.case.settings.market_bus])
    system.outputs.report_total(market_mw=net)
