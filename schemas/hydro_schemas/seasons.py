"""The files of a folder of water values."""

from dataclasses import replace

from hydro_schemas.common import OF_PLANT
from hydro_schemas.fields import FLOW, VOLUME, Field, Table, number, since
from hydro_schemas.outputs import RUN
from hydro_schemas.scenarios import SCENARIOS
from hydro_schemas.settings import SETTINGS

STAGE_END = (
    Field("period", "whole", "The last period of the stage.", required=True, minimum=1),
    Field("time", "time", "Local end of the stage. Blank if the case has no day."),
)

SIMULATION = Table(
    "simulation",
    "scenario, stage and plant, in `simulation.csv`. Flows are means over the stage",
    since(
        3,
        SCENARIOS["scenario"],
        *STAGE_END,
        OF_PLANT,
        number("volume", VOLUME, "At the end of the stage.", required=True),
        number("inflow", FLOW, "Natural inflow.", required=True),
        number("discharge", FLOW, "Through the turbines.", required=True),
        number("spill", FLOW, "Past the turbines.", required=True),
    ),
)

DIVERSIONS = Table(
    "diversions",
    "scenario, stage and pump or canal, in `diversions.csv`",
    since(
        3,
        SCENARIOS["scenario"],
        *STAGE_END,
        Field("kind", "text", "pump or canal.", required=True),
        Field("name", "text", "Its name.", required=True),
        number("flow", FLOW, "Mean over the stage.", required=True),
    ),
)

OUTCOMES = Table(
    "outcomes",
    "scenario and stage, in `outcomes.csv`",
    since(
        3,
        *SCENARIOS.fields,
        *STAGE_END,
        number("cost", "currency", "Of the stage with its penalties, undiscounted.", required=True),
        number("unserved_mwh", "MWh", "Load that is not served.", required=True),
        number("surplus_mwh", "MWh", "Output that must run, and has no taker.", required=True),
    ),
)

VALUE = Table(
    "value",
    "valuation of the water, in `value.json`",
    since(
        3,
        replace(RUN["format_version"], meaning="Version of the folder's file format."),
        Field("value_id", "text", "Unique name of the valuation and its folder.", required=True),
        RUN["case_name"],
        replace(RUN["day"], meaning="The first day."),
        replace(RUN["seed"], meaning="Seed of the search."),
        RUN["settings"],
        Field("stages", "whole", "Number of stages.", required=True),
        number("stage_h", "h", "Length of a stage.", required=True),
        Field("step_minutes", "whole", "Length of a period.", unit="min", required=True),
        number("discount_rate", "share", SETTINGS["discount_rate"].meaning, required=True),
        Field("scenarios", "whole", "Number of scenarios.", required=True),
        Field("states", "whole", "Most states of wetness and price in a stage.", required=True),
        number("wetness", "share", "The share of past years that were drier than today."),
        number(
            "lower_bound",
            "currency",
            "No policy has a lower expected objective in the stages' model.",
            required=True,
        ),
        number("simulated", "currency", "Mean objective of the scenarios.", required=True),
        Field("iterations", "whole", "Passes forward and back.", required=True),
        RUN["seconds"],
        replace(RUN["created_at"], meaning="When it was made, in UTC."),
        replace(RUN["version"], meaning="Version of hydro that made it."),
        Field("left_out", "text", "What the stages' model leaves out of the case.", required=True),
        Field("message", "text", "Why the search stopped.", required=True),
    ),
)
