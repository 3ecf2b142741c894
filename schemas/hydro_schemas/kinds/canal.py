"""Canals: any way by which water leaves a reservoir, other than its turbines and spillway."""

from hydro_schemas.common import WHEN, delay, named, reference
from hydro_schemas.fields import FLOW, Table, amount, number, since
from hydro_schemas.kinds.kind import Kind

_NAME = named("canal", "canal")

_INPUT = Table(
    "canals",
    "gate, bypass, fish pass or withdrawal",
    since(
        2,
        _NAME,
        reference("plant", "The reservoir that it draws from.", "plant", required=True),
        amount("flow_max", FLOW, "Highest flow.", required=True),
        amount("flow_min", FLOW, "Lowest flow.", default=0),
        reference("to", "The reservoir that it leads to. Blank: out of the system.", "plant"),
        delay("delay_h", "Travel time of its water."),
    ),
)

_OUTPUT = Table(
    "canals",
    "period and canal",
    since(2, *WHEN, _NAME, number("flow", FLOW, "Its flow.", required=True)),
)

CANAL = Kind(
    noun="canal",
    table=_INPUT,
    output=_OUTPUT,
    history="canal_schedule",
    most=2_000,
    limits=_INPUT.select("flow_min", "flow_max"),
    takes_wishes=True,
    context=_INPUT.select("plant"),
    figures=_OUTPUT.select("flow"),
    decisions=_OUTPUT.select("flow"),
    releases={"discharge": "flow"},
)
