"""The sizes past which an input is refused. Each lies well above real use."""

FILE_BYTES = 2 * 1024**3
SETTINGS_BYTES = 1024**2
JSON_BYTES = 64 * 1024**2
UNPACKED_WORKBOOK_BYTES = 512 * 1024**2
WORKBOOK_CELLS = 20_000_000
CELLS = 200_000_000
COLUMNS = 5_000
HEADER_ROW = 200
POINTS = 500_000
"""Of a table such as `efficiencies` or `cuts`. Each kind of thing declares its own most rows."""
COEFFICIENTS = 5_000_000
"""Of `cuts`: its rows times its plants. Each takes most of a kilobyte while it is checked."""
SERIES_VALUES = 10_000_000
"""Of one series in one horizon: its periods times its plants, sources or buses."""
PERIODS = 10_000
SEASON_PERIODS = 200_000
STAGES = 1_000
SCENARIOS = 2_000
DAYS = 366
HOURS = 24 * DAYS
NAME_LENGTH = 100
MAGNITUDE = 1e15
