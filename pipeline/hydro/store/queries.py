"""Run a user's SQL on a read-only history."""

import re
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from hydro.errors import UsageError
from hydro.store import database
from hydro.store.database import Connection
from hydro.store.query_guard import guarded


class Answer(NamedTuple):
    columns: list[str]
    rows: list[tuple[Any, ...]]


def ask(connection: Connection, sql: str, out: Path) -> Answer:
    """The answer to the last statement."""
    try:
        if not connection.extract_statements(sql):
            raise UsageError("The query is empty.")
        if re.search(r"(created|published)_at", sql, re.IGNORECASE):
            _compare_in_utc(connection)
        for statement in guarded(connection, sql, out):
            rows = connection.execute(statement).fetchall()
    except duckdb.Error as error:
        if database.is_damage(error):  # It may be that of another file, which the query reads.
            database.scan(connection)
        raise UsageError(str(error)) from None
    return Answer([column[0] for column in connection.description or ()], rows)


def _compare_in_utc(connection: Connection) -> None:
    """DuckDB takes a timestamp to be in the session's zone. Today stays the machine's today."""
    connection.execute("SET TimeZone = 'UTC'")
    for name in ("current_date", "today"):
        connection.execute(f"CREATE TEMP MACRO {name}() AS DATE '{date.today()}'")
