"""The sizes past which an input is refused. Each lies well above real use."""

FILE_BYTES = 2 * 1024**3
SETTINGS_BYTES = 1024**2
JSON_BYTES = 64 * 1024**2
UNPACKED_WORKBOOK_BYTES = 512 * 1024**2
WORKBOOK_CELLS = 20_000_000
CELLS = 200_000_000
COLUMNS = 5_000
HEADER_ROW = 200
PLANTS = 1_000
UNITS = 2_000
# By table, what a row is and how many there may be. All of these share one namespace.
THINGS = {
    "plants": ("plant", PLANTS),
    "thermal": ("unit", UNITS),
    "turbines": ("turbine", 10_000),
    "pumps": ("pump", 1_000),
    "canals": ("canal", 2_000),
    "renewables": ("source", 4_000),
    "lines": ("line", 20_000),
}
POINTS = 500_000
"""Of any other table that holds for every day, such as `efficiencies` or `cuts`."""
SERIES_VALUES = 10_000_000
"""Of one series in one horizon: its periods times its plants, sources or buses."""
PERIODS = 10_000
DAYS = 366
HOURS = 24 * DAYS
NAME_LENGTH = 100
MAGNITUDE = 1e15
