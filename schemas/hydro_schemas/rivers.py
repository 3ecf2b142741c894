"""The tables that describe a real plant, its waterways and the worth of its water."""

from dataclasses import replace

from hydro_schemas.common import CANAL, FLOW, LEVEL, PLANT, PUMP, STARTS, TURBINE, VOLUME, delay
from hydro_schemas.fields import Field, Table, amount, number, since

HEAD_LOSS = f"{LEVEL}/{FLOW}²"
RUNNING_FLOWS = (
    amount("discharge_min", FLOW, "Lowest flow while running.", required=True),
    amount("discharge_max", FLOW, "Highest flow.", required=True),
)


def _efficiency(meaning: str, *, required: bool = False) -> Field:
    return Field("efficiency", "number", meaning, "share or %", required, minimum=0, maximum=100)


LEVELS = Table(
    "levels",
    "point of a reservoir's level table",
    since(
        2,
        PLANT,
        amount("volume", VOLUME, "Volume of the reservoir.", required=True),
        number("level", LEVEL, "Its level at that volume.", required=True),
    ),
)

TAILWATER = Table(
    "tailwater",
    "point of a plant's tailwater curve",
    since(
        2,
        PLANT,
        amount("outflow", FLOW, "Discharge plus spill.", required=True),
        number("level", LEVEL, "Level below the plant at that outflow.", required=True),
    ),
)

TURBINES = Table(
    "turbines",
    "turbine",
    since(
        2,
        TURBINE,
        PLANT,
        *RUNNING_FLOWS,
        amount("power_min_mw", "MW", "Lowest output while running.", default=0),
        amount("power_max_mw", "MW", "Highest output."),
        amount("head_min", LEVEL, "Lowest net head while running."),
        amount("head_max", LEVEL, "Highest net head while running."),
        _efficiency("Of turbine and generator together, if it is constant."),
        amount(
            "head_loss", HEAD_LOSS, "Loss of head per square of the penstock's flow.", default=0
        ),
        Field("penstock", "text", "A penstock that it shares within its plant. Blank: its own."),
        *STARTS,
    ),
)

EFFICIENCIES = Table(
    "efficiencies",
    "point of a turbine's efficiency chart; or turbine and discharge, with a column per head",
    since(
        2,
        TURBINE,
        amount("head", LEVEL, "Net head. Blank: any."),
        amount("discharge", FLOW, "Flow through the turbine.", required=True),
        _efficiency("Of turbine and generator together.", required=True),
    ),
)

CURVES = Table(
    "curves",
    "point of an output curve; or name and discharge, with a column per volume",
    since(
        2,
        Field("name", "text", "A turbine, or a plant without turbines.", required=True),
        amount("volume", VOLUME, "Volume of the reservoir. Blank: any."),
        amount("discharge", FLOW, "Flow through it.", required=True),
        amount("power_mw", "MW", "Its output.", required=True),
    ),
)

PUMPS = Table(
    "pumps",
    "pump",
    since(
        2,
        PUMP,
        Field("plant", "text", "The reservoir that it fills.", required=True),
        *RUNNING_FLOWS,
        amount("mw_per_flow", f"MW/{FLOW}", "Power taken per unit of flow. Or give efficiency."),
        _efficiency("Of pump and motor together. Or give mw_per_flow."),
        Field("source", "text", "The reservoir that it draws from. Blank: the one downstream."),
        Field(
            "reversible",
            "flag",
            "Whether the plant cannot generate meanwhile. Required with source.",
            default=True,
        ),
        amount("head_loss", HEAD_LOSS, "Added lift per square of its flow.", default=0),
        *STARTS,
    ),
)

CANALS = Table(
    "canals",
    "gate, bypass, fish pass or withdrawal",
    since(
        2,
        CANAL,
        Field("plant", "text", "The reservoir that it draws from.", required=True),
        amount("flow_max", FLOW, "Highest flow.", required=True),
        amount("flow_min", FLOW, "Lowest flow.", default=0),
        Field("to", "text", "The reservoir that it leads to. Blank: out of the system."),
        delay("delay_h", "Travel time of its water."),
    ),
)

CHANGES = Table(
    "changes",
    "limit on how fast something may change",
    since(
        2,
        PLANT,
        Field(
            "field", "text", "What changes.", required=True, choices=("level", "volume", "outflow")
        ),
        replace(
            delay("hours", "Periods at most this far apart are compared.", None), required=True
        ),
        amount("rise_max", "that of the field", "Largest rise."),
        amount("fall_max", "that of the field", "Largest fall."),
        amount(
            "penalty", "currency", "Cost of an excess, per unit and hour. Blank: none is allowed."
        ),
    ),
)

WATER_VALUES = Table(
    "water_values",
    "step of a reservoir's water value",
    since(
        2,
        PLANT,
        amount("volume", VOLUME, "The volume from which the value holds.", required=True),
        number("water_value", f"currency/{VOLUME}", "Worth of water there.", required=True),
    ),
)

CUTS = Table(
    "cuts",
    "cut of the future cost, with a further column per plant that holds its coefficient",
    since(
        2,
        Field("cut", "text", "Name of the cut.", required=True),
        number("constant", "currency", "The future cost with empty reservoirs.", required=True),
    ),
)

TABLES = (
    LEVELS,
    TAILWATER,
    TURBINES,
    EFFICIENCIES,
    CURVES,
    PUMPS,
    CANALS,
    CHANGES,
    WATER_VALUES,
    CUTS,
)
