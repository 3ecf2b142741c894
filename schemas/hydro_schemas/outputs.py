"""The files of a run, which are also the tables of the history."""

from hydro_schemas.fields import Field, Table, number
from hydro_schemas.inputs import FLOW, LOAD, PLANT, UNIT, VOLUME

PERIOD = Field("period", "whole", "Period, counted from 1.", required=True, minimum=1)
TIME = Field("time", "time", "Local start of the period. Blank if the case has no day.")

HYDRO = Table(
    "hydro",
    "period and plant",
    (
        PERIOD,
        TIME,
        PLANT,
        number("discharge", FLOW, "Flow through the turbines.", required=True),
        number("spill", FLOW, "Flow past the turbines.", required=True),
        number("volume", VOLUME, "Volume at the end of the period."),
        number("power_mw", "MW", "Output."),
        number(
            "marginal_water_value",
            f"currency/{VOLUME}",
            "What one more unit of water in the reservoir in this period would save.",
        ),
    ),
)

THERMAL = Table(
    "thermal",
    "period and unit",
    (
        PERIOD,
        TIME,
        UNIT,
        Field("on", "flag", "Whether the unit runs.", required=True),
        number("power_mw", "MW", "Output.", required=True),
        number("cost", "currency", "Cost of the period, a start included."),
    ),
)

SYSTEM = Table(
    "system",
    "period",
    (
        PERIOD,
        TIME,
        number("load_mw", "MW", LOAD["load_mw"].meaning),
        number("hydro_mw", "MW", "Output of all plants."),
        number("thermal_mw", "MW", "Output of all units."),
        number("market_mw", "MW", "Bought less sold.", required=True),
        number("loss_mw", "MW", "Transmission loss."),
        number("marginal_cost", "currency/MWh", "What one more MWh of load would cost."),
    ),
)

GENERATIONS = Table(
    "generations",
    "generation of the search",
    (
        Field("generation", "whole", "Generation; 0 is the first population.", required=True),
        number("best_cost", "currency", "Objective of the best individual, penalties included."),
        number("mean_cost", "currency", "Mean of the same over the population."),
        Field("feasible_count", "whole", "Individuals that break no rule."),
    ),
)

RUN = Table(
    "run",
    "run",
    (
        Field("format_version", "whole", "Version of the run's file format.", required=True),
        Field("run_id", "text", "Unique name of the run and of its folder.", required=True),
        Field("case_name", "text", "Name of the case.", required=True),
        Field("case_hash", "text", "SHA-256 of the case's content, name aside.", required=True),
        Field("day", "day", "The day scheduled."),
        Field("method", "text", "Search method.", required=True),
        Field("seed", "whole", "Seed of this trial.", required=True),
        Field("settings", "json", "The options that shaped the search.", required=True),
        Field(
            "status",
            "text",
            "Whether a schedule was found, proven not to exist, or neither.",
            required=True,
            choices=("solved", "infeasible", "not_found"),
        ),
        number("cost", "currency", "Fuel, starts and market."),
        number("objective", "currency", "Cost less the worth of the water gained."),
        number("search_cost", "currency", "The GA's best before any repair or refinement."),
        number("lower_bound", "currency", "No schedule has a lower objective."),
        number("gap", "share", "(objective - lower_bound) / max(1, abs(objective))."),
        Field("generations", "whole", "Generations bred.", required=True),
        Field("evaluations", "whole", "Individuals evaluated.", required=True),
        number("seconds", "s", "Time spent solving.", required=True),
        Field("created_at", "time", "When the run was made, in UTC.", required=True),
        Field("version", "text", "Version of hydro that made the run.", required=True),
        Field("message", "text", "Why the search stopped, or why there is no schedule."),
    ),
)

VIOLATIONS = Table(
    "violations",
    "broken rule",
    (
        Field("rule", "text", "The rule that is broken.", required=True),
        Field("name", "text", "The plant, unit or station; blank for the whole system."),
        Field("period", "whole", "The period; blank for the whole horizon."),
        number("value", "that of the rule", "What the schedule has."),
        number("limit", "that of the rule", "What the rule asks for."),
    ),
)

OUTPUTS = {table.name: table for table in (HYDRO, THERMAL, SYSTEM, GENERATIONS, RUN, VIOLATIONS)}
