"""The tables that go with reserve products: who may hold them, what is owed, and what they earn."""

from hydro_schemas.common import PERIOD, TIME, WHEN, reference
from hydro_schemas.fields import Field, Table, amount, number, since
from hydro_schemas.kinds.product import PER_MW_AND_HOUR
from hydro_schemas.scenarios import SCENARIO

_PRODUCT = reference("product", "Name of the reserve product.", "product", required=True)
_PROVIDER = reference(
    "name",
    "A turbine, a plant without turbines, a pump, a unit, a source or a battery.",
    *("turbine", "plant", "pump", "unit", "source", "battery"),
    required=True,
)

PROVIDERS = Table(
    "providers",
    "reserve product and thing that may hold it",
    since(
        3,
        _PRODUCT,
        _PROVIDER,
        amount("max_mw", "MW", "Most that it may hold. Blank: all its room."),
        amount("cost", PER_MW_AND_HOUR, "Cost of holding it, such as wear.", default=0),
        Field("from_stop", "flag", "Whether it may hold it while stopped.", default=False),
    ),
)

OBLIGATIONS = Table(
    "obligations",
    "period, with a column per product; or period and product",
    since(
        3,
        PERIOD,
        TIME,
        _PRODUCT,
        amount("reserve_mw", "MW", "To be held, as it is owed or already sold.", required=True),
    ),
)

RESERVE_PRICES = Table(
    "reserve_prices",
    "period, with a column per product; or period and product",
    since(
        3,
        PERIOD,
        TIME,
        _PRODUCT,
        number("price", PER_MW_AND_HOUR, "What a further MW earns in an hour.", required=True),
        SCENARIO,
    ),
)

PROVISION = Table(
    "provision",
    "period, product and provider. A row that is left out is 0",
    since(
        3, *WHEN, _PRODUCT, _PROVIDER, number("reserve_mw", "MW", "What it holds.", required=True)
    ),
)
