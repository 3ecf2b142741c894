"""The tables that describe a real fleet, wind and sun, and the network."""

from hydro_schemas.common import BUS, LINE, PERIOD, SOURCE, TIME, UNIT, named
from hydro_schemas.fields import Field, Table, amount, number, since

COST_CURVES = Table(
    "cost_curves",
    "point of a unit's cost curve",
    since(
        2,
        UNIT,
        amount("power_mw", "MW", "Output.", required=True),
        number("cost", "currency/h", "Cost of an hour at that output.", required=True),
    ),
)

START_COSTS = Table(
    "start_costs",
    "tier of a unit's start cost",
    since(
        2,
        UNIT,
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

RENEWABLES = Table(
    "renewables",
    "source of wind, sun or the like",
    since(
        2,
        SOURCE,
        number("cost_linear", "currency/MWh", "Cost per MW and hour.", default=0),
        Field("must_take", "flag", "Whether all that is available is taken.", default=False),
        BUS,
    ),
)

AVAILABILITY = Table(
    "availability",
    "period and source; or period, with a column per source in place of source and power_mw",
    since(2, PERIOD, TIME, SOURCE, amount("power_mw", "MW", "What it can give.", required=True)),
)

LINES = Table(
    "lines",
    "line or link",
    since(
        2,
        LINE,
        Field("from_bus", "text", "The bus from which a flow counts as positive.", required=True),
        Field("to_bus", "text", "The bus at its other end.", required=True),
        amount("limit_mw", "MW", "Largest flow either way. 0: the line is open.", required=True),
        number("reactance", "any", "Blank: a link, whose flow is chosen."),
    ),
)

TABLES = (COST_CURVES, START_COSTS, FUELS, RENEWABLES, AVAILABILITY, LINES)
