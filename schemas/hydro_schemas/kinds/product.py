"""Reserve products, such as FCR, aFRR and mFRR. `reserves.py` says who provides them."""

from hydro_schemas.common import WHEN, delay, named
from hydro_schemas.fields import Field, Table, amount, number, since
from hydro_schemas.kinds.kind import Kind

PER_MW_AND_HOUR = "currency/MW/h"

_NAME = named("product", "reserve product")

_INPUT = Table(
    "products",
    "reserve product",
    since(
        3,
        _NAME,
        Field(
            "direction",
            "text",
            "Which way it needs room.",
            required=True,
            choices=("up", "down", "both"),
        ),
        amount("sell_max_mw", "MW", "Most that may be sold beyond the obligation.", default=0),
        delay("block_h", "The MW sold stay the same for so long. Blank: a period.", None),
        delay("duration_h", "For so long it must be deliverable from what is stored."),
        amount("short_cost", PER_MW_AND_HOUR, "Cost of missing the obligation. Blank: it is kept."),
    ),
)

_OUTPUT = Table(
    "products",
    "period and reserve product",
    since(
        3,
        *WHEN,
        _NAME,
        number("sold_mw", "MW", "Sold beyond the obligation.", required=True),
        number("held_mw", "MW", "Held by all its providers."),
        number("short_mw", "MW", "The part of the obligation that is missed."),
        number(
            "marginal_cost",
            PER_MW_AND_HOUR,
            "What one more MW of obligation would cost. Blank: no running machine could hold it.",
        ),
    ),
)

PRODUCT = Kind(
    noun="product",
    adjective="reserve",
    table=_INPUT,
    output=_OUTPUT,
    history="product_schedule",
    most=100,
    limits=_INPUT.select("sell_max_mw"),
    context=_INPUT.select("direction"),
    figures=_OUTPUT.select("held_mw", "sold_mw"),
)
