"""The turbines of a plant. Their power reaches the grid as their plant's."""

from hydro_schemas.common import (
    HEAD_LOSS,
    OF_PLANT,
    RUNNING_FLOWS,
    STARTING,
    STARTS,
    WHEN,
    efficiency,
    named,
)
from hydro_schemas.fields import FLOW, LEVEL, Field, Table, amount, number, since
from hydro_schemas.kinds.kind import Kind

_NAME = named("turbine", "turbine")

_INPUT = Table(
    "turbines",
    "turbine",
    since(
        2,
        _NAME,
        OF_PLANT,
        *RUNNING_FLOWS,
        amount("power_min_mw", "MW", "Lowest output while running.", default=0),
        amount("power_max_mw", "MW", "Highest output."),
        amount("head_min", LEVEL, "Lowest net head while running."),
        amount("head_max", LEVEL, "Highest net head while running."),
        efficiency("Of turbine and generator together, if it is constant."),
        amount(
            "head_loss", HEAD_LOSS, "Loss of head per square of the penstock's flow.", default=0
        ),
        Field("penstock", "text", "A penstock that it shares within its plant. Blank: its own."),
        *STARTS,
    ),
)

_OUTPUT = Table(
    "turbines",
    "period and turbine",
    since(
        2,
        *WHEN,
        _NAME,
        Field("on", "flag", "Whether the turbine runs."),
        number("discharge", FLOW, "Its flow.", required=True),
        number("power_mw", "MW", "Output."),
        number("head", LEVEL, "Net head. Blank where the plant has no head."),
        number("efficiency", "share", "Blank when stopped, or where output is read from curves."),
        STARTING,
    ),
)

TURBINE = Kind(
    noun="turbine",
    table=_INPUT,
    output=_OUTPUT,
    history="turbine_schedule",
    most=10_000,
    limits=_INPUT.select("discharge_min", "discharge_max", "power_min_mw", "power_max_mw"),
    context=_INPUT.select("plant"),
    figures=_OUTPUT.select("power_mw", "discharge"),
    decisions=_OUTPUT.select("discharge"),
)
