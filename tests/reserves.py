"""Small cases with reserve products."""

from tests.solver.worked import table
from tests.support import make_case

PLANT = {"plant": "H", "volume_min": 0, "volume_max": 100, "spill": "none"}
# 2 MW for each unit of flow, from 4 to 20 MW.
SIMPLE = {"discharge_min": 2, "discharge_max": 10, "power_max_mw": 20, "c5": 2, "can_stop": True}
TURBINE = {"plant": "H", "discharge_min": 2, "discharge_max": 10, "power_max_mw": 20}
UNIT = {"unit": "A", "power_min_mw": 10, "power_max_mw": 50, "cost_linear": 10}
BATTERY = {"battery": "S", "power_max_mw": 10, "energy_max_mwh": 20, "energy_initial_mwh": 10}


def selling(prices, products, providers, owed=(), paid=(), **parts):
    """A market with wide limits. `owed` and `paid` are by product: a figure or a series."""
    periods = range(1, len(prices) + 1)

    def series(column, given):
        by_name = {row["product"]: dict(given).get(row["product"], 0) for row in products}
        return [
            {"period": t, "product": name, column: own[t - 1] if isinstance(own, list) else own}
            for name, own in by_name.items()
            for t in periods
        ]

    return make_case(
        market=[{"price": price, "buy_max_mw": 100, "sell_max_mw": 100} for price in prices],
        products=products,
        providers=providers,
        obligations=series("reserve_mw", owed),
        reserve_prices=series("price", paid),
        **parts,
    )


def one_product(name, direction, prices=(30,), *, owed=0, paid=0, product=(), terms=(), **parts):
    """The product R, which `name` provides. With a price, up to 100 MW of it may be sold."""
    row = {"product": "R", "direction": direction, "sell_max_mw": 100 * bool(paid)} | dict(product)
    names = [name] if isinstance(name, str) else name
    providers = [{"product": "R", "name": one} | dict(terms) for one in names]
    return selling(prices, [row], providers, {"R": owed}, {"R": paid}, **parts)


def river(periods=1, plant=SIMPLE, volume=50, **parts):
    """The tables of the plant H, whose water is worth 20 a unit: 10 for each MWh."""
    return {
        "plants": [PLANT | plant],
        "reservoirs": [{"plant": "H", "volume_initial": volume, "water_value": 20}],
        "inflows": {"H": [0] * periods},
        **parts,
    }


def with_turbines(*names, periods=1, plant=(), turbine=(), **parts):
    """That river with like turbines, each of which gives 2 MW for each unit of flow."""
    return river(
        periods,
        dict(plant),
        turbines=[TURBINE | {"turbine": name} | dict(turbine) for name in names],
        curves=[
            row
            for name in names
            for row in table("name discharge power_mw", (name, 0, 0), (name, 10, 20))
        ],
        **parts,
    )
