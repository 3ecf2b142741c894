"""The tables that describe a real fleet's costs, and what wind and sun can give."""

from hydro_schemas.common import OF_UNIT, PERIOD, TIME, named, reference
from hydro_schemas.fields import Table, amount, number, since
from hydro_schemas.scenarios import SCENARIO

COST_CURVES = Table(
    "cost_curves",
    "point of a unit's cost curve",
    since(
        2,
        OF_UNIT,
        amount("power_mw", "MW", "Output.", required=True),
        number("cost", "currency/h", "Cost of an hour at that output.", required=True),
    ),
)

START_COSTS = Table(
    "start_costs",
    "tier of a unit's start cost",
    since(
        2,
        OF_UNIT,
        amount("after_h", "h", "The tier holds after at least so many hours off.", required=True),
        amount("cost", "currency", "Cost of such a start.", required=True),
    ),
)

FUELS = Table(
    "fuels",
    "period and fuel; or period, with a column per fuel in place of fuel and price",
    since(
        2,
        PERIOD,
        TIME,
        named("fuel", "fuel"),
        number("price", "currency", "Price of a unit of the fuel.", required=True),
    ),
)

AVAILABILITY = Table(
    "availability",
    "period and source; or period, with a column per source in place of source and power_mw",
    (
        *since(
            2,
            PERIOD,
            TIME,
            reference(
                "source", "Name of the source of wind, sun or the like.", "source", required=True
            ),
            amount("power_mw", "MW", "What it can give.", required=True),
        ),
        SCENARIO,
    ),
)
