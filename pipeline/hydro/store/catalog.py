"""Give a database the history's tables and views, each column with its meaning."""

import re
from collections.abc import Iterator

from duckdb import DuckDBPyConnection as Connection

from hydro.store.definitions import (
    ALL_TABLES,
    FORMAT,
    HISTORY_FORMAT,
    POWER,
    RUN_TABLES,
    SLOTS,
    SPANS,
)
from hydro.store.views import views_sql
from hydro_schemas.fields import Field, FieldType, Table

# Times are wall-clock times, which every client shows as they are, whatever its own zone.
_TYPES: dict[FieldType, str] = {
    "text": "VARCHAR",
    "number": "DOUBLE",
    "whole": "BIGINT",
    "flag": "BOOLEAN",
    "day": "DATE",
    "time": "TIMESTAMP",
    "json": "JSON",
}


def complete(connection: Connection) -> None:
    """Add whatever of this format the database lacks. Formats only ever add."""
    present = "SELECT replace(schema_name || '.', 'main.', '') || table_name, list(column_name)"
    columns = dict(connection.execute(f"{present} FROM duckdb_columns() GROUP BY ALL").fetchall())
    statements = [
        "CREATE SCHEMA IF NOT EXISTS bookkeeping",
        *(line for table in ALL_TABLES for line in _definition(table, columns.get(table.name))),
        f"DELETE FROM {FORMAT.name}",
        f"INSERT INTO {FORMAT.name} VALUES ({HISTORY_FORMAT})",
        views := views_sql(),
    ]
    connection.execute(";".join(statements))
    _describe_views(connection, re.findall(r"VIEW (\w+) AS", views))


def _definition(table: Table, present: list[str] | None) -> Iterator[str]:
    typed = {field.name: f'"{field.name}" {_TYPES[field.type]}' for field in table.fields}
    if present is None:
        yield f"CREATE TABLE {table.name} ({', '.join(typed.values())})"
    else:
        missing = (column for name, column in typed.items() if name not in present)
        yield from (f"ALTER TABLE {table.name} ADD COLUMN {column}" for column in missing)
    yield _comment(f"TABLE {table.name}", f"One row per {table.row}.")
    for field in table.fields:
        yield _comment(f'COLUMN {table.name}."{field.name}"', _meaning(field))


def _describe_views(connection: Connection, views: list[str]) -> None:
    """A view's column means what its namesake in a table does, unless views.sql says otherwise."""
    of_runs = [RUN_TABLES[name] for name in ("runs", "system_schedule", "hydro_schedule")]
    undescribed = "FROM duckdb_columns() SELECT table_name, column_name WHERE comment IS NULL"
    comments = []
    for view, column in connection.execute(undescribed).fetchall():
        if view in views:
            of_plan = [SLOTS, SPANS] if view.startswith(("published", "stale")) else []
            tables = (POWER, *of_plan, *of_runs)
            field = next(table[column] for table in tables if column in table.columns)
            comments.append(_comment(f'COLUMN {view}."{column}"', _meaning(field)))
    connection.execute(";".join(comments))


def _meaning(field: Field) -> str:
    return f"{field.meaning} [{field.unit}]" if field.unit else field.meaning


def _comment(target: str, text: str) -> str:
    quoted = text.replace("'", "''")
    return f"COMMENT ON {target} IS '{quoted}'"
