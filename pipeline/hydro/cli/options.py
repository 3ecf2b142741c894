"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from hydro.cli.terminal import be_quiet

Out = Annotated[
    Path | None,
    Option(
        "--out",
        metavar="DIR",
        help="Folder for cases, runs and the history. Default: $HYDRO_OUT, else outputs.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object a line instead of paths.")]
Quiet = Annotated[
    bool,
    Option("--quiet", "-q", callback=be_quiet, help="Print no summaries and no progress."),
]

Day = Annotated[
    str | None,
    Option("--day", metavar="DAY", help="The day to schedule: 2026-03-01, today or tomorrow."),
]
Days = Annotated[int, Option("--days", min=1, help="Make a case for each of this many days.")]
Hours = Annotated[
    float | None, Option("--hours", help="Length of each horizon. Default: the local day.")
]
From = Annotated[
    str | None,
    Option(
        "--from",
        metavar="TIME",
        help="Start at this period, such as '2026-03-02 14:00' or now, and end with its day.",
    ),
]
After = Annotated[
    str | None,
    Option(
        "--after",
        metavar="RUN",
        help="Start from the state that this run leaves; 'latest' finds the run.",
    ),
]
Bids = Annotated[
    list[Path] | None,
    Option(
        "--bid",
        metavar="BID",
        help="Take the position from this bid's curves, at the prices of market. Repeatable.",
    ),
]
Scenario = Annotated[
    str | None,
    Option("--scenario", metavar="NAME", help="Take this one, where the series have scenarios."),
]
Scenarios = Annotated[
    int | None,
    Option(
        "--scenarios",
        metavar="COUNT",
        help="How many to make from price_history. Default: 16 to 44, by the size of the case.",
    ),
]
