"""From users' files to cases. A file passes through the folders in this order:

- `sources/` finds the file of each table, and reads `case.toml`;
- `files/` turns its bytes into a grid of text;
- `cells/` names the grid's columns and parses its cells;
- `timing/` reads times, and cuts a series to a horizon;
- `checks/` holds each table against itself and the others. A new table's checks go here;
- `building/` puts the checked tables together, into a `Case` for each day;
- `outlooks/` does so for each scenario, and makes scenarios from a history;
- `meters/` reads what `hydro diff --measured` sets a plan against.

Each step reports to one `Findings`, so that a single pass tells of every fault.
"""

from hydro.ingestion.building.cases import first_day, read_cases
from hydro.ingestion.meters.reading import read_meters
from hydro.ingestion.outlooks.bidding import Outlook, read_outlooks
from hydro.ingestion.outlooks.season import read_season
from hydro.ingestion.timing.request import named_day

__all__ = [
    "Outlook",
    "first_day",
    "named_day",
    "read_cases",
    "read_meters",
    "read_outlooks",
    "read_season",
]
