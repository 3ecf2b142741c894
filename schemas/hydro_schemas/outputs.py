"""The files of a run, which are also the tables of the history."""

from dataclasses import replace
from operator import attrgetter

from hydro_schemas.common import WHEN, named
from hydro_schemas.fields import Field, Table, number, since
from hydro_schemas.inputs import LOAD
from hydro_schemas.kinds import KINDS
from hydro_schemas.maintenance import IN_MAINTENANCE
from hydro_schemas.reserves import PROVISION

UNSERVED = number("unserved_mw", "MW", "Load that is not served.")
# By name, the sum of each kind's power.
TOTALS = {kind.power.total.name: kind.power.total for kind in KINDS if kind.power}

# No column of a release ever moves, so the totals of later kinds come last.
SYSTEM = Table(
    "system",
    "period",
    (
        *WHEN,
        number("load_mw", "MW", LOAD["load_mw"].meaning),
        TOTALS["hydro_mw"],
        TOTALS["thermal_mw"],
        number("market_mw", "MW", "Bought less sold.", required=True),
        number("loss_mw", "MW", "Transmission loss."),
        number("marginal_cost", "currency/MWh", "What one more MWh of load would cost."),
        TOTALS["renewable_mw"],
        TOTALS["pump_mw"],
        *since(2, UNSERVED),
        *(total for total in TOTALS.values() if total.since > 2),
        *since(
            3,
            number("position_mw", "MW", "Sold beforehand. Blank where there is no position."),
            number("imbalance_mw", "MW", "The position less the net sales: positive when short."),
        ),
    ),
)

BUSES = Table(
    "buses",
    "period and bus",
    since(
        2,
        *WHEN,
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
        number("cost", "currency", "Fuel, starts, wear and market."),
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

# Oldest first, which is the order in which the fingerprint of a stored run reads its files.
SCHEDULE = tuple(
    sorted(
        (*(kind.output for kind in KINDS), SYSTEM, BUSES, PROVISION, IN_MAINTENANCE),
        key=attrgetter("since"),
    )
)
OUTPUTS = {table.name: table for table in (*SCHEDULE, GENERATIONS, RUN, VIOLATIONS, MISSES)}
