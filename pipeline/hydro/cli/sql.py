"""`hydro sql`."""

import os
import signal
import sys
from typing import Annotated

from typer import Argument

from hydro.cli.formats import Format, FormatOption, print_rows
from hydro.cli.options import Out
from hydro.cli.streams import BYTE_ORDER_MARK


def sql(
    query: Annotated[
        str, Argument(metavar="QUERY", help="A query in DuckDB's SQL; - reads standard input.")
    ],
    form: FormatOption = Format.TABLE,
    out: Out = None,
) -> None:
    """Query the history, after bringing it up to date with the run folders.

    \b
    Example:
      hydro sql "SELECT day, method, cost, gap FROM best_runs ORDER BY day"
      hydro sql "FROM best_schedule WHERE day = '2026-03-01'" --format csv
      hydro sql "SHOW TABLES"
    """
    from hydro.store import history
    from hydro.store.layout import output_folder

    text = sys.stdin.read() if query == "-" else os.fsencode(query).decode(errors="replace")
    # DuckDB may not heed Ctrl-C until the query is done, and the store can bear a sudden end.
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        answer = history.query(output_folder(out), text.lstrip(BYTE_ORDER_MARK))
    finally:
        signal.signal(signal.SIGINT, handler)
    print_rows(answer.columns, answer.rows, form)
