"""The headings that mean something to us."""

from hydro.errors import InputError
from hydro.ingestion.files.grid import Grid
from hydro.ingestion.findings import quoted, suggestion
from hydro.ingestion.spelling import folded
from hydro.prose import listing
from hydro_schemas.fields import VOLUME, Field, Table, number

FREE = ("note", "notes", "comment", "comments", "remark", "remarks")
TOTALS = {
    *("total", "totals", "grand_total", "sum", "summe", "gesamt", "insgesamt", "totale", "totaal"),
    *("totalt", "suma", "soma", "somme", "toplam", "итого", "всего", "합계", "合計", "合计"),
    *("average", "avg", "mean", "mittelwert", "moyenne", "média", "min", "max"),
    *("minimum", "maximum"),
}
ZONE = "timezone"
ZONE_HEADINGS = (ZONE, "time_zone", "tz", "tz_cd", "utc_offset", "zeitzone", "fuseau_horaire")
WHEN = {"time", "period", "day"}
# The column that tells the series of one table apart.
KEYS = {
    "inflows": "plant",
    "releases": "plant",
    "fuels": "fuel",
    "availability": "source",
    "load": "bus",
    "measurements": "name",
    "market": "scenario",
    "obligations": "product",
    "reserve_prices": "product",
}
# The tables that may have a column for each plant, bus, head or the like, and what those hold.
SPREAD = {
    "inflows": "inflow",
    "fuels": "price",
    "availability": "power_mw",
    "load": "load_mw",
    "losses": "coefficient",
    "cuts": "coefficient",
    "efficiencies": "efficiency",
    "curves": "power_mw",
    "market": "price",
    "obligations": "reserve_mw",
    "reserve_prices": "price",
}
# Those that need no column for a name that has nothing: no load, no obligation or no price.
PARTIAL = ("load", "obligations", "reserve_prices")
# The charts, and the columns that say which line of the chart a point is on.
CHARTS = {"efficiencies": ("head",), "curves": ("volume", "level")}
# The matrices have no field for their entries, which are in these units.
ENTRY_UNITS = {"cuts": f"currency/{VOLUME}", "losses": "1/MW"}


def value_column(table: Table) -> str:
    """The column that a series, or a table with spread columns, is about."""
    required = (field.name for field in table.fields if field.required and field.type == "number")
    return SPREAD.get(table.name) or next(required)


def spread_field(table: Table) -> Field:
    """What the cells hold in a column for each plant, head, time of day or the like."""
    if table.name in ENTRY_UNITS:
        unit = ENTRY_UNITS[table.name]
        return number("coefficient", unit, "An entry of a matrix.", required=True)
    return table[value_column(table)]


def our_words(table: Table) -> dict[str, str]:
    """The column that each heading stands for. A series may keep its days in a column apart."""
    words = {name: name for name in table.columns}
    if table.is_series:
        words |= {"day": "day"}
    if "time" in words:
        words |= dict.fromkeys(("datetime", "date_time", "timestamp"), "time")
    if "time" in words or "first" in words:
        words |= dict.fromkeys(ZONE_HEADINGS, ZONE)
    return words | {"date": "day"} if "day" in words else words


def column_headed(grid: Grid, heading: str) -> str:
    for spelling in (str, folded):
        matches = [c for c, own in grid.headings.items() if spelling(own) == spelling(heading)]
        if len(matches) > 1:
            raise InputError(f"{grid.origin}: the header has {quoted(heading)} twice")
        if matches:
            return matches[0]
    headings = list(grid.headings.values())
    hint = suggestion(heading, headings) or f" among {listing(map(quoted, headings))}"
    raise InputError(f"{grid.origin}: no column {quoted(heading)}{hint}")
