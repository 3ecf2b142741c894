"""The tables of a case. Each kind of thing brings its own, and `rivers` and `grids` have more."""

from dataclasses import replace

from hydro_schemas import grids, reserves, rivers
from hydro_schemas.common import BUS, OF_PLANT, PERIOD, TIME, named, reference
from hydro_schemas.fields import FLOW, LEVEL, VOLUME, Field, Table, amount, number, since, unless
from hydro_schemas.kinds import BY_TABLE, KINDS, MEASURED, RELEASING, RIVER_FIRST, any_of
from hydro_schemas.maintenance import MAINTENANCE
from hydro_schemas.scenarios import SCENARIO, SCENARIOS

# By name, every field that a row of `limits` may change.
CHANGEABLE = {limit.name: limit for kind in KINDS for limit in (*kind.limits, *kind.level_limits)}

RESERVOIRS = Table(
    "reservoirs",
    "plant, or plant and day",
    (
        OF_PLANT,
        unless(
            "it is known from level_initial, another row, measurements or --after",
            amount("volume_initial", VOLUME, "Volume when the horizon starts."),
        ),
        amount("volume_final", VOLUME, "Volume at which the horizon must end."),
        number("water_value", f"currency/{VOLUME}", "Worth of water kept past the horizon."),
        Field("day", "day", "The day that the row is for. Blank: any day."),
        *since(
            2,
            amount("volume_final_min", VOLUME, "Lowest volume at which the horizon may end."),
            amount("volume_final_max", VOLUME, "Highest volume at which the horizon may end."),
            amount(
                "final_penalty",
                f"currency/{VOLUME}",
                "Cost of missing the final volume. Blank: it is kept.",
            ),
            *(
                number(f"level_{end}", LEVEL, f"In place of volume_{end}.")
                for end in ("initial", "final", "final_min", "final_max")
            ),
        ),
    ),
)

INFLOWS = Table(
    "inflows",
    "period and plant; or period, with a column per plant in place of plant and inflow",
    (PERIOD, TIME, OF_PLANT, number("inflow", FLOW, "Natural inflow.", required=True), SCENARIO),
)

LOAD = Table(
    "load",
    "period; with lines, period and bus, or period with a column per bus in place of load_mw",
    (
        PERIOD,
        TIME,
        amount("load_mw", "MW", "Load to be met.", required=True),
        amount("reserve_mw", "MW", "Spinning reserve to be held.", default=0),
        *since(2, BUS),
        SCENARIO,
    ),
)

ZONES = Table(
    "zones",
    "prohibited zone",
    (
        unless("turbine is given", OF_PLANT),
        amount("discharge_low", FLOW, "Lower edge, itself allowed.", required=True),
        amount("discharge_high", FLOW, "Upper edge, itself allowed.", required=True),
        *since(2, reference("turbine", "A turbine, in place of plant.", "turbine")),
    ),
)

RELEASES = Table(
    "releases",
    f"{any_of(RELEASING)}, and period before the horizon",
    (
        named("plant", any_of(RELEASING)),
        Field(
            "period",
            "whole",
            "0 is the last before the horizon, then -1. Give this or time.",
            maximum=0,
        ),
        TIME,
        amount("discharge", FLOW, "Flow through the turbines, or the canal.", required=True),
        amount("spill", FLOW, "Spill in that period.", default=0),
    ),
)

LIMITS = Table(
    "limits",
    "temporary limit or outage",
    (
        Field("name", "text", f"A {any_of(RIVER_FIRST)}.", required=True),
        Field(
            "field",
            "text",
            "The limit that changes.",
            required=True,
            choices=tuple(CHANGEABLE),
        ),
        Field("first", "period or time", "When it begins. Blank: from the start.", usual=True),
        Field(
            "last",
            "period or time",
            "The last period that it covers. Blank: to the end.",
            usual=True,
        ),
        number(
            "value",
            "that of the field",
            "The limit meanwhile. Only a level may be negative.",
            required=True,
        ),
        *since(
            2,
            amount(
                "penalty",
                "currency",
                "Makes the limit soft: it may be missed at this cost per unit and hour.",
            ),
        ),
    ),
)

LOSSES = Table(
    "losses",
    "generator, with a further column per generator that holds the B matrix (1/MW)",
    (
        Field("name", "text", "A plant or a unit.", required=True),
        number("linear", "MW/MW", "Loss per MW of the generator's output.", default=0),
    ),
)

MARKET = Table(
    "market",
    "period; or period, with a column per scenario in place of price",
    (
        PERIOD,
        TIME,
        number("price", "currency/MWh", "Price of purchases and sales.", required=True),
        amount("buy_max_mw", "MW", "Largest purchase. Blank: as in case.toml.", default=0),
        amount("sell_max_mw", "MW", "Largest sale. Blank: as in case.toml.", default=0),
        *since(2, number("sell_price", "currency/MWh", "What a sale earns. Blank: price.")),
        *since(
            3,
            number("position_mw", "MW", "Already sold at price; negative if bought. Blank: none."),
            amount(
                "imbalance_cost",
                "currency/MWh",
                "Cost of missing the position, beyond the price. Blank: as in case.toml.",
            ),
        ),
        SCENARIO,
    ),
)

PRICE_HISTORY = Table(
    "price_history",
    "past period, with its time. `hydro bid` and `hydro value` make scenarios of it",
    since(3, *(f for f in MARKET.fields if f.name not in ("position_mw", "scenario"))),
)
INFLOW_HISTORY = replace(
    INFLOWS,
    name="inflow_history",
    row="past day, week or month, as in `inflows`. `hydro value` makes a scenario of each year",
    fields=since(3, *INFLOWS.fields[:-1]),
)

MEASUREMENTS = Table(
    "measurements",
    "thing measured, and time. Those nearest the horizon's start win over any other state",
    since(
        2,
        Field("name", "text", f"A {any_of(MEASURED)}.", required=True),
        Field("time", "time", "When it was measured: within a period of the start.", required=True),
        amount("volume", VOLUME, "Volume of the plant's reservoir."),
        number("level", LEVEL, "In place of volume."),
        amount("power_mw", "MW", "Output of the machine, or what a pump takes. 0: it is off."),
        number("hours", "h", "How long it has been on (positive) or off (negative)."),
    )
    + tuple(kind.stored.measured for kind in KINDS if kind.stored),
)

POINTS = Table(
    "points",
    "measurement that `hydro fit` fits an output curve to",
    (
        OF_PLANT,
        amount("volume", VOLUME, "Volume of the reservoir.", required=True),
        amount("discharge", FLOW, "Turbine flow.", required=True),
        number("power_mw", "MW", "Output at that volume and flow.", required=True),
    ),
)

# A `case_hash` covers the tables in this order, so it never changes. Later tables follow these.
_OF_FORMATS_1_AND_2 = (
    *(BY_TABLE["plants"].table, RESERVOIRS, INFLOWS, LOAD, BY_TABLE["thermal"].table),
    *(ZONES, RELEASES, LIMITS, LOSSES, MARKET, rivers.LEVELS, rivers.TAILWATER),
    *(BY_TABLE["turbines"].table, rivers.EFFICIENCIES, rivers.CURVES),
    *(BY_TABLE["pumps"].table, BY_TABLE["canals"].table),
    *(rivers.CHANGES, rivers.WATER_VALUES, rivers.CUTS),
    *(grids.COST_CURVES, grids.START_COSTS, grids.FUELS),
    *(BY_TABLE["renewables"].table, grids.AVAILABILITY, BY_TABLE["lines"].table),
)
_LATER = (
    *(kind.table for kind in KINDS),
    *(reserves.PROVIDERS, reserves.OBLIGATIONS, reserves.RESERVE_PRICES),
    MAINTENANCE,
)
# These go into the making of a case, and are no tables of it.
OUTSIDE_A_CASE = (MEASUREMENTS, SCENARIOS, PRICE_HISTORY, INFLOW_HISTORY)
INPUTS = {table.name: table for table in (*_OF_FORMATS_1_AND_2, *_LATER, *OUTSIDE_A_CASE)}
# These have no periods, and yet are read anew for each horizon or are reshaped on the way.
_READ_APART = (RESERVOIRS, LIMITS, LOSSES, MAINTENANCE, *OUTSIDE_A_CASE)
# The tables that hold for any day, and pass into a case row by row.
STANDING = tuple(
    name for name, table in INPUTS.items() if not table.is_series and table not in _READ_APART
)
