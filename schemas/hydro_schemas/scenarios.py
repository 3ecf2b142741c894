"""What a series needs to tell of several scenarios."""

from hydro_schemas.fields import Field, Table, since

SCENARIO = Field(
    "scenario", "text", "For `hydro bid` and `hydro value`. Without it: all scenarios.", since=3
)

SCENARIOS = Table(
    "scenarios",
    "scenario. Without this table, all are equally likely",
    since(
        3,
        Field("scenario", "text", "Name of the scenario.", required=True),
        Field(
            "probability",
            "number",
            "They add up to 1. One of 0 is evaluated, and decides nothing.",
            "share",
            required=True,
            minimum=0,
            maximum=1,
        ),
    ),
)
