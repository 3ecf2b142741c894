"""What `hydro diff --measured` reads. It is no table of a case."""

from dataclasses import replace

from hydro_schemas.fields import FLOW, Field, amount, number
from hydro_schemas.inputs import MEASUREMENTS
from hydro_schemas.kinds import KINDS

# Means over a stretch of time. A meter's output is below 0 while a stopped machine takes power.
RATES = (
    number("power_mw", "MW", "Mean output, or what a pump takes."),
    amount("discharge", FLOW, "Mean flow through the turbines, the pump or the canal."),
    amount("spill", FLOW, "Mean flow past the turbines."),
)
# What is stored at a moment.
STOCKS = (
    *MEASUREMENTS.select("level", "volume"),
    *(kind.stored.measured for kind in KINDS if kind.stored),
)

# It goes by the name of `measurements`, so that the same file and the same mapping serve for both.
METERS = replace(
    MEASUREMENTS,
    row="thing measured, and time",
    fields=(
        Field("name", "text", "Anything that has a power or a flow.", required=True),
        Field("time", "time", "That of a stock, and from when a mean holds.", required=True),
        *RATES,
        *STOCKS,
        MEASUREMENTS["hours"],
    ),
)
