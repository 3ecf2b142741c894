"""Equal incremental cost in one period."""

from hydro.solver.kernels.compiling import inner_kernel
from hydro.solver.kernels.records import Records

FLAT = 1e-7
"""A linear cost is given this much slope over its range, so that one price has one dispatch."""


@inner_kernel
def share_out(units: Records, outputs: Records, merit: Records, t: int, demand: float) -> None:
    """Raise the price until the units, each between its `low` and `high`, meet the demand."""
    for g in range(len(units)):
        unit, linear = units[g], outputs[g, t].cost_linear
        unit.low_price = linear + 2 * unit.cost_quadratic * unit.low
        steepest = linear + 2 * unit.cost_quadratic * unit.high
        unit.high_price = max(steepest, unit.low_price + FLAT * (1 + abs(linear)))
        demand -= unit.low
    _sort(units, merit)
    price, mw_per_price = merit[0].price, 0.0
    for step in merit:
        gained = mw_per_price * (step.price - price)
        if gained >= demand:
            price += demand / mw_per_price if demand > 0 else 0.0
            break
        unit = units[step.end // 2]
        response = (unit.high - unit.low) / (unit.high_price - unit.low_price)
        mw_per_price += -response if step.end % 2 else response
        demand, price = demand - gained, step.price
    for g in range(len(units)):
        unit = units[g]
        share = min(max((price - unit.low_price) / (unit.high_price - unit.low_price), 0.0), 1.0)
        outputs[g, t].power = unit.low + share * (unit.high - unit.low)


@inner_kernel
def _sort(units: Records, merit: Records) -> None:
    """Order both ends of every unit by price. The last order is nearly right, so by insertion.

    Ties go by number, so that the result never depends on what the sheet held before.
    """
    for i in range(len(merit)):
        end, place = merit[i].end, i
        price = units[end // 2].high_price if end % 2 else units[end // 2].low_price
        while place:
            before = merit[place - 1]
            if before.price < price or (before.price == price and before.end < end):
                break
            merit[place].price, merit[place].end = before.price, before.end
            place -= 1
        merit[place].price, merit[place].end = price, end
