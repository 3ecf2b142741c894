"""The tables of a case. Those of `rivers` and `grids` are all optional."""

from hydro_schemas import grids, rivers
from hydro_schemas.common import (
    BUS,
    FLOW,
    INITIAL_HOURS,
    LEVEL,
    MIN_DOWN,
    MIN_UP,
    PERIOD,
    PLANT,
    START_COST,
    STARTS,
    TIME,
    UNIT,
    VOLUME,
    delay,
    named,
)
from hydro_schemas.fields import Field, Table, amount, number, since, unless

PLANT_LIMITS = (
    "volume_min",
    "volume_max",
    "discharge_min",
    "discharge_max",
    "outflow_min",
    "power_min_mw",
    "power_max_mw",
    "outflow_max",
)
LEVEL_LIMITS = ("level_min", "level_max")
UNIT_LIMITS = ("power_min_mw", "power_max_mw")
PUMP_LIMITS = ("discharge_min", "discharge_max")
TURBINE_LIMITS = (*PUMP_LIMITS, *UNIT_LIMITS)
CANAL_LIMITS = ("flow_min", "flow_max")
SOURCE_LIMITS = UNIT_LIMITS
LINE_LIMITS = ("limit_mw",)

PLANTS = Table(
    "plants",
    "hydro plant",
    (
        PLANT,
        unless(
            "level_min is given",
            amount("volume_min", VOLUME, "Lowest volume at the end of a period."),
        ),
        unless(
            "level_max is given",
            amount("volume_max", VOLUME, "Highest volume at the end of a period."),
        ),
        unless(
            "it has turbines", amount("discharge_min", FLOW, "Lowest turbine flow while running.")
        ),
        unless("it has turbines", amount("discharge_max", FLOW, "Highest turbine flow.")),
        unless("it has turbines", amount("power_max_mw", "MW", "Highest output.")),
        amount("power_min_mw", "MW", "Lowest output while running.", default=0),
        number("c1", "MW/volume_unit²", "Output curve: coefficient of V².", default=0),
        number("c2", "MW/flow_unit²", "Output curve: coefficient of Q².", default=0),
        number("c3", "MW/(volume_unit flow_unit)", "Output curve: coefficient of V Q.", default=0),
        number("c4", "MW/volume_unit", "Output curve: coefficient of V.", default=0),
        number("c5", "MW/flow_unit", "Output curve: coefficient of Q.", default=0),
        number("c6", "MW", "Output curve: constant term.", default=0),
        Field("downstream", "text", "The plant that receives this one's outflow."),
        delay("delay_h", "Travel time of the outflow to the plant downstream."),
        Field(
            "spill",
            "text",
            "When the plant may spill: never, only while full, or at will.",
            default="overflow",
            choices=("none", "overflow", "controlled"),
        ),
        amount("spill_max", FLOW, "Highest spill."),
        amount("outflow_min", FLOW, "Lowest discharge plus spill."),
        amount("discharge_ramp", f"{FLOW}/h", "Largest change of discharge in an hour."),
        Field("can_stop", "flag", "Whether the turbines may stand still.", default=False),
        amount("reserve_max_mw", "MW", "Most headroom that counts as reserve.", default=0),
        *since(
            2,
            number("level_min", LEVEL, "In place of volume_min."),
            number("level_max", LEVEL, "In place of volume_max."),
            Field(
                "backwater",
                "flag",
                "Whether the reservoir downstream can raise its tailwater.",
                default=False,
            ),
            Field(
                "spill_raises_tailwater",
                "flag",
                "Whether spill counts towards its tailwater.",
                default=True,
            ),
            amount(
                "head_loss",
                rivers.HEAD_LOSS,
                "Loss of head per square of its discharge.",
                default=0,
            ),
            Field("spill_to", "text", "The plant that receives its spill. Blank: downstream."),
            delay("spill_delay_h", "Travel time of its spill. Blank: delay_h.", None),
            amount(
                "volume_crest", VOLUME, "Lowest volume at which a controlled spillway passes water."
            ),
            number("level_crest", LEVEL, "In place of volume_crest."),
            amount("outflow_max", FLOW, "Highest discharge plus spill."),
            *STARTS,
            BUS,
        ),
    ),
)

RESERVOIRS = Table(
    "reservoirs",
    "plant, or plant and day",
    (
        PLANT,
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
    (PERIOD, TIME, PLANT, number("inflow", FLOW, "Natural inflow.", required=True)),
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
    ),
)

THERMAL = Table(
    "thermal",
    "thermal unit",
    (
        UNIT,
        amount("power_min_mw", "MW", "Lowest output while on.", required=True),
        amount("power_max_mw", "MW", "Highest output.", required=True),
        unless(
            "it has cost_curves", number("cost_linear", "currency/MWh", "Cost per MW and hour.")
        ),
        number("cost_fixed", "currency/h", "Cost of an hour on, at any output.", default=0),
        number("cost_quadratic", "currency/(MW² h)", "Cost per MW² and hour.", default=0),
        amount("valve_amplitude", "currency/h", "Height of the valve-point ripple.", default=0),
        amount("valve_frequency", "rad/MW", "Frequency of the valve-point ripple.", default=0),
        amount("ramp_up_mw", "MW/h", "Largest rise of output in an hour."),
        amount("ramp_down_mw", "MW/h", "Largest fall of output in an hour."),
        Field("committable", "flag", "Whether the unit may be switched off.", default=False),
        MIN_UP,
        MIN_DOWN,
        START_COST,
        amount("cold_start_cost", "currency", "Cost of a start after cold_after_h hours off."),
        amount("cold_after_h", "h", "A start after more hours off than this is cold."),
        INITIAL_HOURS,
        amount("initial_mw", "MW", "Output in the period before the horizon."),
        Field("station", "text", "The station whose crew starts the unit."),
        *since(
            2,
            amount("start_max_mw", "MW", "Highest output in its first period on."),
            amount("stop_max_mw", "MW", "Highest output in its last period on."),
            Field("fuel", "text", "Its fuel. The running cost is then in units of that fuel."),
            BUS,
        ),
    ),
)

ZONES = Table(
    "zones",
    "prohibited zone",
    (
        unless("turbine is given", PLANT),
        amount("discharge_low", FLOW, "Lower edge, itself allowed.", required=True),
        amount("discharge_high", FLOW, "Upper edge, itself allowed.", required=True),
        *since(2, Field("turbine", "text", "A turbine, in place of plant.")),
    ),
)

RELEASES = Table(
    "releases",
    "plant or canal, and period before the horizon",
    (
        named("plant", "plant or canal"),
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
        Field(
            "name", "text", "A plant, turbine, pump, canal, unit, source or line.", required=True
        ),
        Field(
            "field",
            "text",
            "The limit that changes.",
            required=True,
            choices=(*PLANT_LIMITS, *LEVEL_LIMITS, *CANAL_LIMITS, *LINE_LIMITS),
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
    "period",
    (
        PERIOD,
        TIME,
        number("price", "currency/MWh", "Price of purchases and sales.", required=True),
        amount("buy_max_mw", "MW", "Largest purchase. Blank: as in case.toml.", default=0),
        amount("sell_max_mw", "MW", "Largest sale. Blank: as in case.toml.", default=0),
        *since(2, number("sell_price", "currency/MWh", "What a sale earns. Blank: price.")),
    ),
)

MEASUREMENTS = Table(
    "measurements",
    "reservoir or machine, and time. Those nearest the horizon's start win over any other state",
    since(
        2,
        Field("name", "text", "A plant, turbine, pump or unit.", required=True),
        Field("time", "time", "When it was measured: within a period of the start.", required=True),
        amount("volume", VOLUME, "Volume of the plant's reservoir."),
        number("level", LEVEL, "In place of volume."),
        amount("power_mw", "MW", "Output of the machine, or what a pump takes. 0: it is off."),
        number("hours", "h", "How long it has been on (positive) or off (negative)."),
    ),
)

POINTS = Table(
    "points",
    "measurement that `hydro fit` fits an output curve to",
    (
        PLANT,
        amount("volume", VOLUME, "Volume of the reservoir.", required=True),
        amount("discharge", FLOW, "Turbine flow.", required=True),
        number("power_mw", "MW", "Output at that volume and flow.", required=True),
    ),
)

INPUTS = {
    table.name: table
    for table in (
        PLANTS,
        RESERVOIRS,
        INFLOWS,
        LOAD,
        THERMAL,
        ZONES,
        RELEASES,
        LIMITS,
        LOSSES,
        MARKET,
        *rivers.TABLES,
        *grids.TABLES,
        MEASUREMENTS,
    )
}
# The tables that hold for any day, and pass into a case row by row.
STANDING = (
    *("plants", "thermal", "zones"),
    *(table.name for table in (*rivers.TABLES, *grids.TABLES) if not table.is_series),
)
