"""Pumps, which carry water up into a reservoir."""

from hydro_schemas.common import (
    HEAD_LOSS,
    RUNNING_FLOWS,
    STARTING,
    STARTS,
    WHEN,
    efficiency,
    named,
    reference,
)
from hydro_schemas.fields import FLOW, Field, Table, amount, number, since
from hydro_schemas.kinds.kind import Kind, Power

_NAME = named("pump", "pump")

_INPUT = Table(
    "pumps",
    "pump",
    since(
        2,
        _NAME,
        reference("plant", "The reservoir that it fills.", "plant", required=True),
        *RUNNING_FLOWS,
        amount("mw_per_flow", f"MW/{FLOW}", "Power taken per unit of flow. Or give efficiency."),
        efficiency("Of pump and motor together. Or give mw_per_flow."),
        reference(
            "source", "The reservoir that it draws from. Blank: the one downstream.", "plant"
        ),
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

_OUTPUT = Table(
    "pumps",
    "period and pump",
    since(
        2,
        *WHEN,
        _NAME,
        Field("on", "flag", "Whether the pump runs."),
        number("discharge", FLOW, "Its flow.", required=True),
        number("power_mw", "MW", "Power taken."),
        STARTING,
    ),
)

PUMP = Kind(
    noun="pump",
    table=_INPUT,
    output=_OUTPUT,
    history="pump_schedule",
    most=1_000,
    limits=_INPUT.select("discharge_min", "discharge_max"),
    context=_INPUT.select("plant"),
    figures=_OUTPUT.select("power_mw", "discharge"),
    decisions=_OUTPUT.select("discharge"),
    power=Power(
        "Pumping",
        Field("pump_mw", "number", "Power taken by all pumps.", "MW", since=2),
        is_load=True,
    ),
)
