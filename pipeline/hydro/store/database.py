"""Make, open and migrate `history.duckdb`."""

from contextlib import suppress
from pathlib import Path

import duckdb

from hydro.store import catalog
from hydro.store.definitions import ALL_TABLES, FOLDERS, FORMAT, HISTORY_FORMAT
from hydro.store.documents import NewerFormatError, check_format
from hydro_schemas.fields import Table

Connection = duckdb.DuckDBPyConnection

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    # Analysts' clients are older than ours.
    "storage_compatibility_version": "v1.2.0",
    "autoinstall_known_extensions": False,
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
# Nor has it one for a file that another program holds. Windows words that in its own language, to
# which DuckDB adds the second of these. The last is Wine's.
_SIGNS_OF_A_HOLDER = (
    "Could not set lock",
    "File is already open in",
    "being used by another process",
    "Sharing violation",
)


class DamagedError(Exception):
    """The file is not a history that can be used."""


class OutdatedError(Exception):
    """The history is of an earlier format, and has to be migrated before it is read."""


def create(path: Path) -> None:
    with duckdb.connect(path, config=_CONFIG) as connection:
        connection.begin()
        catalog.complete(connection)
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
    catalog.complete(connection)
    connection.commit()
    return True


def connect(path: Path, *, read_only: bool) -> Connection:
    """Open an existing history, once it is known to be one and of a format that we know."""
    # Windows denies a file that someone holds, and only DuckDB's error tells that this is why.
    with suppress(PermissionError), path.open("rb") as file:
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


def is_held(error: Exception) -> bool:
    """Whether someone else has the file open."""
    in_this_process = isinstance(error, duckdb.ConnectionException)
    return in_this_process or any(sign in str(error) for sign in _SIGNS_OF_A_HOLDER)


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
