"""Sources of wind, sun and the like."""

from hydro_schemas.common import BUS, WHEN, named
from hydro_schemas.fields import Field, Table, number, since
from hydro_schemas.kinds.kind import Kind, Power

_NAME = named("source", "source of wind, sun or the like")

_INPUT = Table(
    "renewables",
    "source of wind, sun or the like",
    since(
        2,
        _NAME,
        number("cost_linear", "currency/MWh", "Cost per MW and hour.", default=0),
        Field("must_take", "flag", "Whether all that is available is taken.", default=False),
        BUS,
    ),
)

_OUTPUT = Table(
    "renewables",
    "period and source",
    since(
        2,
        *WHEN,
        _NAME,
        number("power_mw", "MW", "Output.", required=True),
        number("curtailed_mw", "MW", "What is available and not taken."),
    ),
)

SOURCE = Kind(
    noun="source",
    adjective="renewable",
    table=_INPUT,
    output=_OUTPUT,
    history="renewable_schedule",
    most=4_000,
    # A source has no standing limits: they come from `availability` and from `limits` alone.
    limits=since(
        2,
        number("power_min_mw", "MW", "What has to be taken."),
        number("power_max_mw", "MW", "What may be taken."),
    ),
    figures=_OUTPUT.select("power_mw"),
    power=Power(
        "Renewables", Field("renewable_mw", "number", "Output of all sources.", "MW", since=2)
    ),
)
