"""The tables of a case."""

from hydro_schemas.fields import Field, Table, amount, number
from hydro_schemas.limits import HOURS

VOLUME, FLOW = "volume_unit", "flow_unit"

PLANT = Field("plant", "text", "Name of the hydro plant.", required=True)
UNIT = Field("unit", "text", "Name of the thermal unit.", required=True)
PERIOD = Field("period", "whole", "Period, counted from 1. Give this or time.", minimum=1)
TIME = Field("time", "time", "Start of the period. Give this or period.")

PLANT_LIMITS = (
    "volume_min",
    "volume_max",
    "discharge_min",
    "discharge_max",
    "outflow_min",
    "power_min_mw",
    "power_max_mw",
)
UNIT_LIMITS = ("power_min_mw", "power_max_mw")

PLANTS = Table(
    "plants",
    "hydro plant",
    (
        PLANT,
        amount("volume_min", VOLUME, "Lowest volume at the end of a period.", required=True),
        amount("volume_max", VOLUME, "Highest volume at the end of a period.", required=True),
        amount("discharge_min", FLOW, "Lowest turbine flow while running.", required=True),
        amount("discharge_max", FLOW, "Highest turbine flow.", required=True),
        amount("power_max_mw", "MW", "Highest output.", required=True),
        amount("power_min_mw", "MW", "Lowest output while running.", default=0),
        number("c1", "MW/volume_unit²", "Output curve: coefficient of V².", default=0),
        number("c2", "MW/flow_unit²", "Output curve: coefficient of Q².", default=0),
        number("c3", "MW/(volume_unit flow_unit)", "Output curve: coefficient of V Q.", default=0),
        number("c4", "MW/volume_unit", "Output curve: coefficient of V.", default=0),
        number("c5", "MW/flow_unit", "Output curve: coefficient of Q.", default=0),
        number("c6", "MW", "Output curve: constant term.", default=0),
        Field("downstream", "text", "The plant that receives this one's outflow."),
        Field(
            "delay_h",
            "number",
            "Travel time of the outflow to the plant downstream.",
            unit="h",
            default=0,
            minimum=0,
            maximum=HOURS,
        ),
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
    ),
)

RESERVOIRS = Table(
    "reservoirs",
    "plant, or plant and day",
    (
        PLANT,
        amount("volume_initial", VOLUME, "Volume when the horizon starts.", required=True),
        amount("volume_final", VOLUME, "Volume at which the horizon must end."),
        number("water_value", f"currency/{VOLUME}", "Worth of water kept past the horizon."),
        Field("day", "day", "The day that the row is for. Blank: any day."),
    ),
)

INFLOWS = Table(
    "inflows",
    "period and plant; or period, with a column per plant in place of plant and inflow",
    (PERIOD, TIME, PLANT, number("inflow", FLOW, "Natural inflow.", required=True)),
)

LOAD = Table(
    "load",
    "period",
    (
        PERIOD,
        TIME,
        amount("load_mw", "MW", "Load to be met.", required=True),
        amount("reserve_mw", "MW", "Spinning reserve to be held.", default=0),
    ),
)

THERMAL = Table(
    "thermal",
    "thermal unit",
    (
        UNIT,
        amount("power_min_mw", "MW", "Lowest output while on.", required=True),
        amount("power_max_mw", "MW", "Highest output.", required=True),
        number("cost_linear", "currency/MWh", "Cost per MW and hour.", required=True),
        number("cost_fixed", "currency/h", "Cost of an hour on, at any output.", default=0),
        number("cost_quadratic", "currency/(MW² h)", "Cost per MW² and hour.", default=0),
        amount("valve_amplitude", "currency/h", "Height of the valve-point ripple.", default=0),
        amount("valve_frequency", "rad/MW", "Frequency of the valve-point ripple.", default=0),
        amount("ramp_up_mw", "MW/h", "Largest rise of output in an hour."),
        amount("ramp_down_mw", "MW/h", "Largest fall of output in an hour."),
        Field("committable", "flag", "Whether the unit may be switched off.", default=False),
        amount("min_up_h", "h", "Shortest time on after a start.", default=0),
        amount("min_down_h", "h", "Shortest time off after a stop.", default=0),
        amount("start_cost", "currency", "Cost of a start.", default=0),
        amount("cold_start_cost", "currency", "Cost of a start after cold_after_h hours off."),
        amount("cold_after_h", "h", "A start after more hours off than this is cold."),
        number(
            "initial_hours",
            "h",
            "Hours on (positive) or off (negative) at the start. Blank: on for long enough.",
        ),
        amount("initial_mw", "MW", "Output in the period before the horizon."),
        Field("station", "text", "The station whose crew starts the unit."),
    ),
)

ZONES = Table(
    "zones",
    "prohibited zone",
    (
        PLANT,
        amount("discharge_low", FLOW, "Lower edge, itself allowed.", required=True),
        amount("discharge_high", FLOW, "Upper edge, itself allowed.", required=True),
    ),
)

RELEASES = Table(
    "releases",
    "plant and period before the horizon",
    (
        PLANT,
        Field(
            "period",
            "whole",
            "0 is the last before the horizon, then -1. Give this or time.",
            maximum=0,
        ),
        TIME,
        amount("discharge", FLOW, "Turbine flow in that period.", required=True),
        amount("spill", FLOW, "Spill in that period.", default=0),
    ),
)

LIMITS = Table(
    "limits",
    "temporary limit or outage",
    (
        Field("name", "text", "A plant or a unit.", required=True),
        Field("field", "text", "The limit that changes.", required=True, choices=PLANT_LIMITS),
        Field("first", "whole", "First period, or a time, in which it applies.", required=True),
        Field("last", "whole", "Last period, or a time, in which it applies.", required=True),
        amount("value", "that of the field", "The limit meanwhile.", required=True),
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
        amount("buy_max_mw", "MW", "Largest purchase.", default=0),
        amount("sell_max_mw", "MW", "Largest sale.", default=0),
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
    )
}
