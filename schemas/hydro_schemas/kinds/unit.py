"""Thermal units."""

from hydro_schemas.common import BUS, INITIAL_HOURS, MIN_DOWN, MIN_UP, START_COST, WHEN, named
from hydro_schemas.fields import Field, Table, amount, number, since, unless
from hydro_schemas.kinds.kind import Kind, Power

_NAME = named("unit", "thermal unit")

_INPUT = Table(
    "thermal",
    "thermal unit",
    (
        _NAME,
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

_OUTPUT = Table(
    "thermal",
    "period and unit",
    (
        *WHEN,
        _NAME,
        Field("on", "flag", "Whether the unit runs.", required=True),
        number("power_mw", "MW", "Output.", required=True),
        number("cost", "currency", "Cost of the period, a start included."),
    ),
)

UNIT = Kind(
    noun="unit",
    adjective="thermal",
    table=_INPUT,
    output=_OUTPUT,
    history="thermal_schedule",
    most=2_000,
    limits=_INPUT.select("power_min_mw", "power_max_mw"),
    takes_wishes=True,
    figures=_OUTPUT.select("power_mw"),
    decisions=_OUTPUT.select("power_mw"),
    power=Power("Thermal", number("thermal_mw", "MW", "Output of all units.")),
)
