"""The files of a run, which are also the tables of the history."""

from dataclasses import replace

from hydro_schemas.common import (
    CANAL,
    FLOW,
    LEVEL,
    LINE,
    PLANT,
    PUMP,
    SOURCE,
    TURBINE,
    UNIT,
    VOLUME,
    named,
)
from hydro_schemas.fields import Field, Table, number, since
from hydro_schemas.inputs import LOAD

PERIOD = Field("period", "whole", "Period, counted from 1.", required=True, minimum=1)
TIME = Field("time", "time", "Local start of the period. Blank if the case has no day.")
UNSERVED = number("unserved_mw", "MW", "Load that is not served.")
STARTING = number("cost", "currency", "Cost of a start in the period.")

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
        *since(2, number("level", LEVEL, "Level at the end of the period. Blank without levels.")),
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
        *since(
            2,
            number("renewable_mw", "MW", "Output of all sources."),
            number("pump_mw", "MW", "Power taken by all pumps."),
            UNSERVED,
        ),
    ),
)

TURBINES = Table(
    "turbines",
    "period and turbine",
    since(
        2,
        PERIOD,
        TIME,
        TURBINE,
        Field("on", "flag", "Whether the turbine runs."),
        number("discharge", FLOW, "Its flow.", required=True),
        number("power_mw", "MW", "Output."),
        number("head", LEVEL, "Net head. Blank where the plant has no head."),
        number("efficiency", "share", "Blank when stopped, or where output is read from curves."),
        STARTING,
    ),
)

PUMPS = Table(
    "pumps",
    "period and pump",
    since(
        2,
        PERIOD,
        TIME,
        PUMP,
        Field("on", "flag", "Whether the pump runs."),
        number("discharge", FLOW, "Its flow.", required=True),
        number("power_mw", "MW", "Power taken."),
        STARTING,
    ),
)

CANALS = Table(
    "canals",
    "period and canal",
    since(2, PERIOD, TIME, CANAL, number("flow", FLOW, "Its flow.", required=True)),
)

RENEWABLES = Table(
    "renewables",
    "period and source",
    since(
        2,
        PERIOD,
        TIME,
        SOURCE,
        number("power_mw", "MW", "Output.", required=True),
        number("curtailed_mw", "MW", "What is available and not taken."),
    ),
)

LINES = Table(
    "lines",
    "period and line",
    since(2, PERIOD, TIME, LINE, number("flow_mw", "MW", "Flow from from_bus.", required=True)),
)

BUSES = Table(
    "buses",
    "period and bus",
    since(
        2,
        PERIOD,
        TIME,
        named("bus", "bus"),
        SYSTEM["load_mw"],
        replace(UNSERVED, required=True),
        SYSTEM["marginal_cost"],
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
            "A schedule was found, proven not to exist, or neither; or a bug ended the search.",
            required=True,
            choices=("solved", "infeasible", "not_found", "error"),
        ),
        number("cost", "currency", "Fuel, starts and market."),
        number("objective", "currency", "Cost and penalties, less the worth of the water gained."),
        number("search_cost", "currency", "The GA's best before any repair or refinement."),
        number("lower_bound", "currency", "No schedule has a lower objective."),
        number("gap", "share", "(objective - lower_bound) / max(1, abs(objective))."),
        Field("generations", "whole", "Generations bred.", required=True),
        Field("evaluations", "whole", "Individuals evaluated.", required=True),
        number("seconds", "s", "Time spent solving.", required=True),
        Field("created_at", "time", "When the run was made, in UTC.", required=True),
        Field("version", "text", "Version of hydro that made the run.", required=True),
        Field("message", "text", "Why the search stopped, or why there is no schedule."),
        *since(
            2,
            number("penalty_cost", "currency", "The sum of the penalties for its misses."),
            Field(
                "diagnosis", "json", "Without a schedule: the limits in conflict, and the advice."
            ),
            Field("after_run_id", "text", "The run whose state it starts from, by --after."),
        ),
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

MISSES = Table(
    "misses",
    "limit that gave way at a price",
    since(2, *VIOLATIONS.fields, number("cost", "currency", "The penalty.")),
)

SCHEDULE = (HYDRO, THERMAL, SYSTEM, TURBINES, PUMPS, CANALS, RENEWABLES, LINES, BUSES)
OUTPUTS = {table.name: table for table in (*SCHEDULE, GENERATIONS, RUN, VIOLATIONS, MISSES)}
