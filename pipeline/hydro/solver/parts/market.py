"""The market."""

from hydro.solver.arrays import column
from hydro.solver.parts.system import System
from hydro.solver.program.program import DEFINING


def define_market(system: System) -> None:
    market, program, size = system.case.market, system.program, system.scales.power
    if not market.height:
        return
    buy, sell = system.limit("market", "buy_max_mw", 1), system.limit("market", "sell_max_mw", 1)
    price = column(market, "price")
    earned = column(market, "sell_price", price)
    net = program.variables(-sell.outer, buy.outer, size=size)
    system.keep(buy, net)
    system.keep(sell, -net)
    apart = earned < price
    bought, sold = (program.largest((net * (sign * apart)).each()) for sign in (1, -1))
    program.require(bought - sold - net, 0, 0, where=apart, kind=DEFINING)
    system.charge((net * (price * ~apart) + bought * price - sold * earned) * system.hours)
    system.feed(net, [system.case.settings.market_bus])
    system.report("system", market_mw=net[0])
