"""Make, open and migrate `history.duckdb`."""

import re
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

import duckdb

from hydro.store.definitions import ALL_TABLES, FOLDERS, FORMAT, POWER, RUN_TABLES, SLOTS, SPANS
from hydro.store.documents import NewerFormatError, check_format
from hydro_schemas.fields import Field, Kind, Table

HISTORY_FORMAT = 2

Connection = duckdb.DuckDBPyConnection

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    # Analysts' clients are older than ours.
    "storage_compatibility_version": "v1.2.0",
    "autoinstall_known_extensions": False,
}

# Times are wall-clock times, which every client shows as they are, whatever its own zone.
_TYPES: dict[Kind, str] = {
    "text": "VARCHAR",
    "number": "DOUBLE",
    "whole": "BIGINT",
    "flag": "BOOLEAN",
    "day": "DATE",
    "time": "TIMESTAMP",
    "json": "JSON",
}

# DuckDB has no exception of its own for a damaged file.
_SIGNS_OF_DAMAGE = (
    "not a valid DuckDB database",
    "Corrupt database file",
    "Corrupt WAL file",
    "Could not read enough bytes",
    "Failure while replaying WAL",
    "Failed to deserialize",
)


class DamagedError(Exception):
    """The file is not a history that can be used."""


class OutdatedError(Exception):
    """The history is of an earlier format, and has to be migrated before it is read."""


def create(path: Path) -> None:
    with duckdb.connect(path, config=_CONFIG) as connection:
        connection.begin()
        _complete(connection)
        connection.commit()
        # Closing would do so too, but would hide a failure.
        connection.execute("CHECKPOINT")


def migrate(connection: Connection) -> bool:
    """Bring a history of an earlier format to ours, and return whether it was one."""
    if _version(connection) == HISTORY_FORMAT:
        return False
    connection.begin()
    # Every run counts as changed, and is read again for the sake of the new columns.
    connection.execute(f"UPDATE {FOLDERS.name} SET stamp = '', fingerprint = ''")
    _complete(connection)
    connection.commit()
    return True


def connect(path: Path, *, read_only: bool) -> Connection:
    """Open an existing history, once it is known to be one and of a format that we know."""
    with path.open("rb") as file:
        if file.read(12)[8:] != b"DUCK":  # Else DuckDB looks for an extension that reads it.
            raise DamagedError("not a DuckDB file")
    try:
        connection = duckdb.connect(path, read_only=read_only, config=_CONFIG)
    except duckdb.Error as error:
        if "version number" in str(error):
            raise NewerFormatError(f"{path} is left as it is: upgrade duckdb. {error}") from None
        raise
    try:
        _check(connection, path, read_only=read_only)
    except BaseException:
        connection.close()
        raise
    return connection


def is_damage(error: Exception) -> bool:
    return isinstance(error, DamagedError) or any(sign in str(error) for sign in _SIGNS_OF_DAMAGE)


def scan(connection: Connection) -> None:
    """Read every value, so that any damage raises its error."""
    for table in ALL_TABLES:
        connection.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {table.name}").fetchall()


def _check(connection: Connection, path: Path, *, read_only: bool) -> None:
    try:
        version = _version(connection)
        check_format(path, version, HISTORY_FORMAT)
        if read_only and version < HISTORY_FORMAT:
            raise OutdatedError
        for table in ALL_TABLES:
            if columns := column_list(table, version):
                connection.execute(f"SELECT {columns} FROM {table.name} LIMIT 0")
    except (duckdb.CatalogException, duckdb.BinderException):
        raise DamagedError("a table or column is missing") from None


def _version(connection: Connection) -> int:
    [(version,)] = connection.execute(f"SELECT max(format_version) FROM {FORMAT.name}").fetchall()
    if version is None:
        raise DamagedError("it does not say its format")
    return int(version)


def column_list(table: Table, version: int = HISTORY_FORMAT) -> str:
    return ", ".join(f'"{field.name}"' for field in table.fields if field.since <= version)


def _complete(connection: Connection) -> None:
    """Add whatever of this format the database lacks. Formats only ever add."""
    present = "SELECT replace(schema_name || '.', 'main.', '') || table_name, list(column_name)"
    columns = dict(connection.execute(f"{present} FROM duckdb_columns() GROUP BY ALL").fetchall())
    statements = [
        "CREATE SCHEMA IF NOT EXISTS bookkeeping",
        *(line for table in ALL_TABLES for line in _definition(table, columns.get(table.name))),
        f"DELETE FROM {FORMAT.name}",
        f"INSERT INTO {FORMAT.name} VALUES ({HISTORY_FORMAT})",
        views := files(__package__).joinpath("views.sql").read_text(encoding="utf-8"),
    ]
    connection.execute(";".join(statements))
    _describe_views(connection, re.findall(r"VIEW (\w+) AS", views))


def _definition(table: Table, present: list[str] | None) -> Iterator[str]:
    typed = {field.name: f'"{field.name}" {_TYPES[field.kind]}' for field in table.fields}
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
