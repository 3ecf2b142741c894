"""The lines of the network. Their ends declare its buses."""

from hydro_schemas.common import WHEN, named
from hydro_schemas.fields import Field, Table, amount, number, since
from hydro_schemas.kinds.kind import Kind

_NAME = named("line", "line")

_INPUT = Table(
    "lines",
    "line or link",
    since(
        2,
        _NAME,
        Field("from_bus", "text", "The bus from which a flow counts as positive.", required=True),
        Field("to_bus", "text", "The bus at its other end.", required=True),
        amount(
            "limit_mw",
            "MW",
            "Largest flow from from_bus. 0 both ways: the line is open.",
            required=True,
        ),
        number("reactance", "any", "Blank: a link, whose flow is chosen."),
    )
    + since(3, amount("reverse_limit_mw", "MW", "Largest flow from to_bus. Blank: limit_mw.")),
)

_OUTPUT = Table(
    "lines",
    "period and line",
    since(2, *WHEN, _NAME, number("flow_mw", "MW", "Flow from from_bus.", required=True)),
)

LINE = Kind(
    noun="line",
    table=_INPUT,
    output=_OUTPUT,
    history="line_schedule",
    most=20_000,
    limits=_INPUT.select("limit_mw", "reverse_limit_mw"),
    context=_INPUT.select("from_bus", "to_bus"),
)
