"""Reserve products, their providers, and what is owed and paid for them."""

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.sheet import Row, Sheet
from hydro.ingestion.checks.machines import with_turbines
from hydro.ingestion.checks.names import owners, refuse_ambiguous
from hydro.ingestion.checks.series import Series, check_named, cut_series, names_in, of_known
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import GIVEN, Checked
from hydro.ingestion.files.grid import ROW
from hydro.ingestion.timing.horizon import Horizon
from hydro_schemas.fields import Table
from hydro_schemas.kinds import BY_NOUN, any_of
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.reserves import PROVIDERS

PROVIDING = [BY_NOUN[noun] for noun in PROVIDERS["name"].refers_to]
STARTING = [BY_NOUN[noun] for noun in ("turbine", "plant", "unit")]
"""Those that may hold reserve from a stop."""


def check_providers(system: System) -> None:
    products, providers = system["products"], system["providers"]
    providers.check_unique("product", "name")
    things = owners(system, PROVIDING)
    for row in providers:
        candidates = things.get(row["name"], {})
        if len(candidates) > 1:
            refuse_ambiguous(providers, row)
        elif candidates:
            [(kind, thing)] = candidates.items()
            _check_rating(system, providers, row, kind, thing)
            _check_from_stop(providers, row, kind, products.named().get(row["product"]))
    provided = {row["product"] for row in providers}
    for name, row in products.named().items():
        if name not in provided:
            products.fault(row, "product", "has no row in providers, so nothing could hold it")
        if row["block_h"] == 0:
            products.fault(row, "block_h", "is no length of time. Leave it blank for no blocks")


def _check_rating(system: System, providers: Checked, row: Row, kind: Kind, thing: Row) -> None:
    if kind.noun == "plant" and row["name"] in with_turbines(system):
        providers.fault(row, "name", "is a plant with turbines. List those instead")
    elif kind.noun in ("plant", "turbine") and not thing["power_max_mw"]:
        complaint = f"needs a power_max_mw above 0 in {kind.table.name}, to hold reserve"
        providers.fault(row, "name", complaint)


def _check_from_stop(providers: Checked, row: Row, kind: Kind, product: Row | None) -> None:
    if not row["from_stop"]:
        return
    if kind not in STARTING:
        complaint = f"is only for a {any_of(STARTING)}, and {row['name']} is a {kind.noun}"
        providers.fault(row, "from_stop", complaint)
    elif product and product["direction"] in ("down", "both"):
        complaint = f"is only for an up product, and {row['product']} needs room downward"
        providers.fault(row, "from_stop", complaint)


def check_blocks(system: System, step: int) -> None:
    """`step` is in minutes."""
    products = system["products"]
    for row in products:
        periods = (row["block_h"] or 0) * 60 / step
        if abs(periods - round(periods)) > 1e-6:
            products.fault(row, "block_h", f"is not a whole number of periods of {step} min")


def open_by_product(table: Table, system: System) -> Sheet | None:
    products = system.names("products")
    if products == [] and table.name in system:
        raise InputError(f"{system.place}: there is a table {table.name}, and no table products")
    sheet = system.open(table, products)
    if sheet:
        check_named(sheet, system.findings)
    return sheet and of_known(sheet, products, "product", system.findings)


def cut_prices(series: Series, system: System, horizons: list[Horizon]) -> list[pl.DataFrame]:
    """A price above `short_cost` would make it pay to sell what is owed, and not hold it."""
    short_costs = {name: row["short_cost"] for name, row in system["products"].named().items()}

    def check(values: Sheet) -> Sheet:
        for row, product, price in values.cells.select(ROW, "product", "price").rows():
            if None not in (price, most := short_costs.get(product)) and price > most:
                place = values.at(row, "price" if "price" in values.headings else product)
                system.findings.fault(
                    f"{place}: {price:.15g} is above the short_cost of {product} ({most:.15g}), "
                    "so it would pay to break the obligation"
                )
        return values

    return cut_series(series, horizons, names_in(series.sheet), system.findings, check=check)


def check_sales(system: System, priced: list[str], limits: list[Row]) -> None:
    """`priced` are the products that have prices, and `limits` the rows of any horizon."""
    products = system["products"]
    at_times = {row["name"] for row in limits if row["field"] == "sell_max_mw" and row["value"]}
    for name, row in products.named().items():
        is_for_sale = row["sell_max_mw"] or name in at_times
        if is_for_sale and name not in priced:
            column = "sell_max_mw" if row["sell_max_mw"] else "product"
            products.fault(row, column, f"offers {name} for sale, and reserve_prices has no price")
        elif name in priced and not is_for_sale and "sell_max_mw" not in row[GIVEN]:
            products.warn(row, "product", "has prices and no sell_max_mw, so none of it is sold")
        if not is_for_sale:
            products.idle(row, "block_h", f"none of {name} is for sale")


def check_alone(system: System, values: Sheet) -> Sheet:
    """A case has either products or the one total of `reserve_mw`."""
    asked = values.cells.filter(pl.col("reserve_mw") > 0).select(ROW, "reserve_mw")
    for row, mw in asked.head(1).rows() if system["products"] else ():
        system.findings.fault(
            f"{values.at(row, 'reserve_mw')}: {mw:.15g} is given together with a table products. "
            "State it as the obligation of an up product"
        )
    return values
