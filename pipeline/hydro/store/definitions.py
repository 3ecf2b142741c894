"""The tables of `history.duckdb`. Its views are made by `views.py`."""

from dataclasses import replace
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

from hydro_schemas import bids, grids, inputs, outputs, reserves, seasons
from hydro_schemas.common import OF_PLANT
from hydro_schemas.fields import VOLUME, Field, Table, number, since
from hydro_schemas.kinds import KINDS, any_of
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.kinds.plant import PLANT
from hydro_schemas.kinds.product import PRODUCT
from hydro_schemas.kinds.source import SOURCE
from hydro_schemas.maintenance import IN_MAINTENANCE

HISTORY_FORMAT = 3

_RUN_ID = replace(outputs.RUN["run_id"], meaning="The run; see the table runs.")
_CASE_NAME = outputs.RUN["case_name"]
_VERIFIED = Field(
    "verified", "flag", "Whether every rule holds. Null until checked, and again after an edit."
)

# The history's name for each table of a schedule.
SCHEDULES = {kind.output.name: kind.history for kind in KINDS}
SCHEDULES |= {"system": "system_schedule", "buses": "bus_schedule"}
SCHEDULES |= {"provision": "provision_schedule", "in_maintenance": "maintenance_schedule"}


class Forecast(NamedTuple):
    """A series of the case that stands beside a kind's schedule."""

    table: Table
    column: str
    name: str
    """Of its column in the history."""

    @property
    def field(self) -> Field:
        return replace(self.table[self.column], name=self.name)


FORECASTS = {
    PLANT: [Forecast(inputs.INFLOWS, "inflow", "inflow")],
    SOURCE: [Forecast(grids.AVAILABILITY, "power_mw", "available_mw")],
    PRODUCT: [
        Forecast(reserves.OBLIGATIONS, "reserve_mw", "obligation_mw"),
        Forecast(reserves.RESERVE_PRICES, "price", "price"),
    ],
}


def _table(name: str, row: str, *fields: Field) -> Table:
    """What a later format brought comes last, so that no column ever moves."""
    return Table(name, row, tuple(sorted(fields, key=attrgetter("since"))))


def _of_runs(table: Table, *beside: Field) -> Table:
    name = SCHEDULES.get(table.name, table.name)
    key = since(table.since, _RUN_ID)
    return _table(name, f"run and {table.row}", *key, *table.fields, *beside)


def _of_plan(name: str, row: str, *fields: Field) -> Table:
    return Table(name, row, since(2, *fields))


def _of_kind(kind: Kind) -> Table:
    """Its schedule, with the limits in force beside it."""
    forecasts = [forecast.field for forecast in FORECASTS.get(kind, ())]
    return _of_runs(kind.output, *forecasts, *kind.context, *kind.limits)


RUN_TABLES = {
    table.name: table
    for table in (
        _table("runs", "run, failed ones included", *outputs.RUN.fields, _VERIFIED),
        *map(_of_kind, KINDS),
        _of_runs(
            outputs.SYSTEM,
            inputs.LOAD["reserve_mw"],
            *inputs.MARKET.select("price", "buy_max_mw", "sell_max_mw", "sell_price"),
            *since(2, number("period_cost", "currency", "The period's part of the run's cost.")),
            *since(
                3,
                number("revenue", "currency", "Sales less purchases, and less imbalance_cost."),
                number("reserve_revenue", "currency", "What the sales of reserve earn."),
            ),
        ),
        _of_runs(outputs.BUSES),
        _of_runs(reserves.PROVISION),
        _of_runs(IN_MAINTENANCE),
        _of_runs(outputs.GENERATIONS),
        _of_runs(outputs.VIOLATIONS),
        _of_runs(outputs.MISSES),
    )
}

_BID_ID = replace(bids.BID["bid_id"], meaning="The bid; see the table bids.")
_VALUE_ID = replace(seasons.VALUE["value_id"], meaning="The valuation; see the table valuations.")

# By the folder of the store that they index. The first of each has the records.
RESULT_TABLES = {
    "bids": (
        _table("bids", "bid", *bids.BID.fields, *since(3, _VERIFIED)),
        _table("bid_curves", "point of a bid's curve", _BID_ID, *bids.BID_CURVES.fields),
        _table("bid_scenarios", bids.BID_SCENARIOS.row, _BID_ID, *bids.BID_SCENARIOS.fields),
    ),
    "values": (
        _table("valuations", "valuation of the water", *seasons.VALUE.fields, *since(3, _VERIFIED)),
        _table(
            "valuation_plants",
            "valuation, stage and plant",
            _VALUE_ID,
            *since(
                3,
                *seasons.STAGE_END,
                OF_PLANT,
                number("volume", VOLUME, "The scenarios' mean, at the end of the stage."),
                number("water_value", f"currency/{VOLUME}", "By the cuts, at those volumes."),
            ),
        ),
    ),
}

# What the views of power have of their own.
POWER = _table(
    "power_schedule",
    "run, period and source of power",
    Field("kind", "text", f"market, {any_of(kind for kind in KINDS if kind.power)}."),
    Field("name", "text", "Its name. Null for the market."),
    number("power_mw", "MW", "Output. Negative for what is taken from the grid, or sold."),
    number("energy_mwh", "MWh", "Energy stored at the end of the period."),
)

_PUBLICATION = Field("publication", "whole", "Number of the publication, counted from 1.")
_STRETCH = (
    Field("starts", "time", "Local time at which it begins."),
    Field("ends", "time", "Local time at which it ends."),
)
_FINGERPRINT = Field("fingerprint", "text", "Digest of its files' content, the verdict aside.")

PUBLICATIONS = _of_plan(
    "publications",
    "time that a run was published",
    _PUBLICATION,
    Field("published_at", "time", "When it was published, in UTC."),
    _CASE_NAME,
    _RUN_ID,
    *_STRETCH,
)
SPANS = _of_plan(
    "published_spans",
    "stretch of time over which one run is in force",
    _CASE_NAME,
    *_STRETCH,
    _RUN_ID,
    _PUBLICATION,
    Field("before_run_id", "text", "The run in force just before it."),
    Field("stale", "flag", "Whether it starts from a state that the plan does not lead to."),
)
SLOTS = _of_plan(
    "bookkeeping.slots",
    "period in force",
    _CASE_NAME,
    Field("day", "day", "The period's own day."),
    Field("period", "whole", "Period, counted from 1 within that day."),
    outputs.SYSTEM["time"],
    number("hours", "h", "How long it is in force."),
    _RUN_ID,
    Field("run_period", "whole", "Its number in that run, and in the run's tables."),
    number("share", "share", "Below 1 where a run with other periods took over part of it."),
    Field("ends_run", "flag", "Whether the run's horizon ends with it."),
    _FINGERPRINT,
)
PUBLICATION_FILES = _of_plan(
    "bookkeeping.publication_files",
    "publication that has been read",
    Field("file", "text", "Name of its file."),
)
FOLDERS = _table(
    "bookkeeping.folders",
    "run folder that has been read",
    _RUN_ID,
    Field("stamp", "text", "Digest of its files' sizes and times when they were read."),
    _FINGERPRINT,
)
RESULT_FOLDERS = Table(
    "bookkeeping.result_folders",
    "folder of another stage that has been read",
    since(3, Field("folder", "text", "Its path in the store."), FOLDERS["stamp"]),
)
FORMAT = _table(
    "bookkeeping.format",
    "database",
    Field("format_version", "whole", "Version of these tables and views."),
)

ALL_TABLES = (
    *RUN_TABLES.values(),
    *chain(*RESULT_TABLES.values()),
    PUBLICATIONS,
    SPANS,
    SLOTS,
    PUBLICATION_FILES,
    FOLDERS,
    RESULT_FOLDERS,
    FORMAT,
)
