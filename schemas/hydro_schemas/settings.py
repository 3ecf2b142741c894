"""The keys of `case.toml`."""

from hydro_schemas.fields import Field, Table, amount, number, since

CUBIC_METRES = {"m3": 1.0, "1e4m3": 1e4, "hm3": 1e6, "acre-ft": 1233.48183754752}
CUBIC_METRES_AN_HOUR = {"m3/s": 3600.0, "m3/h": 1.0, "1e4m3/h": 1e4, "cfs": 101.9406477312}
METRES = {"m": 1.0, "ft": 0.3048}

STAGE_H = 168

# These shape a bid or a valuation, and so are no part of a case or of its hash.
BID_TERMS = since(
    3,
    number("price_floor", "currency/MWh", "A bid: the first price of each curve.", default=-500),
    number("price_cap", "currency/MWh", "A bid: the last price of each curve.", default=4000),
    Field("bid_points", "whole", "A bid: the most points in a curve.", default=200, minimum=2),
    amount("price_tick", "currency/MWh", "A bid: each price is a multiple of it.", default=0.01),
    amount("volume_tick", "MW", "A bid: each volume is a multiple of it.", default=0.1),
)

SEASON_TERMS = since(
    3,
    amount("stage_h", "h", "Water values: the length of a stage.", default=STAGE_H),
    amount("discount_rate", "share", "Water values: the rate per 8,760 hours.", default=0),
    Field(
        "persistence",
        "flag",
        "Water values: whether wet follows wet, and dear follows dear, as in the scenarios.",
        default=True,
    ),
    Field(
        "inflow_history_is_total",
        "flag",
        "Water values: whether each dam's column includes the flow of the dams above it.",
        default=False,
    ),
)

SETTINGS = Table(
    "settings",
    "key at the top of `case.toml`",
    (
        Field(
            "volume_unit",
            "text",
            "Unit of every volume. Required where there are plants.",
            choices=tuple(CUBIC_METRES),
        ),
        Field(
            "flow_unit",
            "text",
            "Unit of every flow. Required where there are plants.",
            choices=tuple(CUBIC_METRES_AN_HOUR),
        ),
        Field("name", "text", "Name of the case. Blank: that of the first source."),
        Field("day", "day", "The day to schedule, unless `--day` names another."),
        Field("timezone", "text", "IANA zone of the local day, such as Europe/Berlin."),
        Field(
            "step_minutes",
            "whole",
            "Length of a period. Blank: the step of the load, else of the market, else 60.",
            unit="min",
            minimum=1,
            maximum=31 * 1440,
        ),
        Field("currency", "text", "Label of every cost."),
        Field(
            "head_volume",
            "text",
            "Which volume of a period enters the output curve.",
            default="end",
            choices=("end", "start", "mean"),
        ),
        Field(
            "clip_negative_output",
            "flag",
            "Whether a negative value of the output curve counts as zero.",
            default=False,
        ),
        Field(
            "station_starts_max",
            "whole",
            "Most units of one station that start in the same period.",
            minimum=0,
        ),
        number("loss_constant_mw", "MW", "Loss that does not depend on output.", default=0),
        *since(
            2,
            Field(
                "level_unit",
                "text",
                "Unit of every level and head. Required where one is given.",
                choices=tuple(METRES),
            ),
            amount("unserved_cost", "currency/MWh", "Cost of unserved load. Blank: all is served."),
            amount(
                "reserve_short_cost", "currency/MWh", "Cost of missing reserve. Blank: all is held."
            ),
            amount("buy_max_mw", "MW", "Largest purchase, where market gives none.", default=0),
            amount("sell_max_mw", "MW", "Largest sale, where market gives none.", default=0),
            Field("market_bus", "text", "The market's bus. Required with lines and a market."),
            Field(
                "reserve_within_ramps",
                "flag",
                "Whether a unit's reserve reaches only as far as its ramps.",
                default=False,
            ),
        ),
        *since(
            3,
            amount(
                "replan_cost",
                "currency",
                "Penalty for each start or stop that is added to the run of `--after`, or dropped.",
                default=0,
            ),
            amount(
                "imbalance_cost",
                "currency/MWh",
                "Cost of missing a position, beyond the price, where market gives none.",
            ),
        ),
        *BID_TERMS,
        *SEASON_TERMS,
    ),
)

MAPPING = Table(
    "mapping",
    "key of a section of `case.toml` that is named after a table, such as `[load]`",
    (
        Field(
            "file",
            "text",
            "The file that holds the table, or a list of files, relative to the source.",
        ),
        Field("sheet", "text", "The sheet that holds it, in a workbook."),
        Field(
            "columns",
            "json",
            "Our name = the file's heading, or a list of headings for a time in parts.",
        ),
        Field("where", "json", "The file's column = a value. Only such rows are read."),
        Field("scale", "json", "A factor for the series, or our column = its factor."),
        Field(
            "time_marks",
            "text",
            "Which end of its period a time stands for, or that it stands for its whole local day.",
            default="start",
            choices=("start", "end", "day"),
        ),
        Field(
            "layout",
            "text",
            "A row for each day, or for each series, with a column for each period of the day.",
            choices=("day-per-row", "series-per-row"),
        ),
        Field(
            "timezone",
            "text",
            "Zone of its times: Europe/Oslo, or UTC+01:00. Blank: as the file says, or the case's.",
        ),
        Field("encoding", "text", "Such as cp1250. Blank: detected."),
        Field("decimal", "text", "The decimal mark. Blank: detected.", choices=(".", ",")),
        Field("date_format", "text", "Such as %d/%m/%Y. Blank: detected."),
        *since(
            2,
            Field(
                "missing",
                "json",
                'The values that stand for "no reading". Blank: -999 and the like.',
            ),
        ),
        *since(3, Field("constants", "json", "Our column = the value that it has in every row.")),
    ),
)
