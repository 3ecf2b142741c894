"""The tables that describe a real plant's levels and output, and the worth of its water."""

from dataclasses import replace

from hydro_schemas.common import OF_PLANT, delay, efficiency, reference
from hydro_schemas.fields import FLOW, LEVEL, VOLUME, Field, Table, amount, number, since, unless

# Ingest turns it into a volume, so no case stores it.
_LEVEL_FOR_VOLUME = since(3, number("level", LEVEL, "In place of volume."))

LEVELS = Table(
    "levels",
    "point of a reservoir's level table",
    since(
        2,
        OF_PLANT,
        amount("volume", VOLUME, "Volume of the reservoir.", required=True),
        number("level", LEVEL, "Its level at that volume.", required=True),
    ),
)

TAILWATER = Table(
    "tailwater",
    "point of a plant's tailwater curve",
    since(
        2,
        OF_PLANT,
        amount("outflow", FLOW, "Discharge plus spill.", required=True),
        number("level", LEVEL, "Level below the plant at that outflow.", required=True),
    ),
)

EFFICIENCIES = Table(
    "efficiencies",
    "point of a turbine's efficiency chart; or turbine and discharge, with a column per head",
    since(
        2,
        reference("turbine", "Name of the turbine.", "turbine", required=True),
        amount("head", LEVEL, "Net head. Blank: any."),
        amount("discharge", FLOW, "Flow through the turbine.", required=True),
        efficiency("Of turbine and generator together.", required=True),
    ),
)

CURVES = Table(
    "curves",
    "point of an output curve; or name and discharge, with a column per volume or level",
    since(
        2,
        reference(
            "name", "A turbine, or a plant without turbines.", "turbine", "plant", required=True
        ),
        amount("volume", VOLUME, "Volume of the reservoir. Blank: any."),
        amount("discharge", FLOW, "Flow through it.", required=True),
        amount("power_mw", "MW", "Its output.", required=True),
    )
    + _LEVEL_FOR_VOLUME,
)

CHANGES = Table(
    "changes",
    "limit on how fast something may change",
    since(
        2,
        OF_PLANT,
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
        OF_PLANT,
        unless(
            "level is given", amount("volume", VOLUME, "The volume from which the value holds.")
        ),
        number("water_value", f"currency/{VOLUME}", "Worth of water there.", required=True),
    )
    + _LEVEL_FOR_VOLUME,
)

CUTS = Table(
    "cuts",
    "cut of the future cost, with a further column per plant that holds its coefficient",
    since(
        2,
        Field("cut", "text", "Name of the cut.", required=True),
        number("constant", "currency", "The future cost with empty reservoirs.", required=True),
    )
    + since(
        3,
        Field("period", "whole", "It holds at the end of this period. Blank: of any horizon."),
        Field("time", "time", "Or at this time. A case takes the cuts nearest to its end."),
    ),
    is_standing=True,
)
