"""The files of a bid's folder."""

from dataclasses import replace

from hydro_schemas.common import WHEN
from hydro_schemas.fields import Field, Table, number, since
from hydro_schemas.outputs import RUN
from hydro_schemas.scenarios import SCENARIOS

BID_CURVES = Table(
    "bid_curves",
    "point of a period's curve, in `bid.csv`",
    since(
        3,
        *WHEN,
        number("price", "currency/MWh", "Price. It rises from point to point.", required=True),
        number("sell_mw", "MW", "Sold at that price; negative for a purchase.", required=True),
    ),
)

BID = Table(
    "bid",
    "bid, in `bid.json`",
    since(
        3,
        replace(RUN["format_version"], meaning="Version of the bid's file format."),
        Field("bid_id", "text", "Unique name of the bid and of its folder.", required=True),
        RUN["case_name"],
        replace(RUN["day"], meaning="The day that is bid for."),
        replace(RUN["seed"], meaning="Seed of the search."),
        RUN["settings"],
        Field("terms", "json", "The floor, cap, points and ticks that it keeps.", required=True),
        Field("scenarios", "whole", "Number of scenarios.", required=True),
        number("objective", "currency", "Expected objective of the scenarios.", required=True),
        number("lower_bound", "currency", "No bid has a lower one on those scenarios."),
        RUN["gap"],
        number("revenue", "currency", "Expected price × position, of the day.", required=True),
        number("imbalance_mwh", "MWh", "Expected imbalance, both ways.", required=True),
        RUN["seconds"],
        replace(RUN["created_at"], meaning="When the bid was made, in UTC."),
        replace(RUN["version"], meaning="Version of hydro that made it."),
        Field("message", "text", "How it was found.", required=True),
        RUN["after_run_id"],
    ),
)

BID_SCENARIOS = Table(
    "bid_scenarios",
    "scenario of a bid",
    since(
        3,
        *SCENARIOS.fields,
        number("objective", "currency", "Objective of its run."),
        number("revenue", "currency", "Price × position, of the day."),
        number("imbalance_mwh", "MWh", "Its imbalance, both ways."),
    ),
)
