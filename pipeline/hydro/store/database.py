"""The tables and views of `history.duckdb`, and how to open it."""

from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import duckdb

from hydro.store.documents import NewerFormatError, check_format
from hydro_schemas import inputs, outputs
from hydro_schemas.fields import Field, Kind, Table

HISTORY_FORMAT = 1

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

_RUN_ID = replace(outputs.RUN["run_id"], meaning="The run; see the table runs.")
_VERIFIED = Field(
    "verified", "flag", "Whether every rule holds. Null until checked, and again after an edit."
)


def _of_runs(name: str, table: Table, *beside: Field) -> Table:
    return Table(name, f"run and {table.row}", (_RUN_ID, *table.fields, *beside))


TABLES = {
    table.name: table
    for table in (
        Table("runs", "run, failed ones included", (*outputs.RUN.fields, _VERIFIED)),
        _of_runs(
            "hydro_schedule",
            outputs.HYDRO,
            inputs.INFLOWS["inflow"],
            *(inputs.PLANTS[name] for name in inputs.PLANT_LIMITS),
        ),
        _of_runs(
            "thermal_schedule",
            outputs.THERMAL,
            *(inputs.THERMAL[name] for name in inputs.UNIT_LIMITS),
        ),
        _of_runs(
            "system_schedule",
            outputs.SYSTEM,
            inputs.LOAD["reserve_mw"],
            *(inputs.MARKET[name] for name in ("price", "buy_max_mw", "sell_max_mw")),
        ),
        _of_runs("generations", outputs.GENERATIONS),
        _of_runs("violations", outputs.VIOLATIONS),
    )
}

FOLDERS = Table(
    "bookkeeping.folders",
    "run folder that has been read",
    (
        _RUN_ID,
        Field("stamp", "text", "Digest of its files' sizes and times when they were read."),
        Field("fingerprint", "text", "Digest of its files' content, the verdict aside."),
    ),
)
_FORMAT = Table(
    "bookkeeping.format",
    "database",
    (Field("format_version", "whole", "Version of these tables and views."),),
)
_ALL_TABLES = (*TABLES.values(), FOLDERS, _FORMAT)


class DamagedError(Exception):
    """The file is not a history that can be used."""


def create(path: Path) -> None:
    with duckdb.connect(path, config=_CONFIG) as connection:
        views = files(__package__).joinpath("views.sql").read_text(encoding="utf-8")
        tables = (statement for table in _ALL_TABLES for statement in _definition(table))
        connection.begin()
        connection.execute(";".join(("CREATE SCHEMA bookkeeping", *tables, views)))
        _describe_views(connection)
        connection.execute(f"INSERT INTO {_FORMAT.name} VALUES ({HISTORY_FORMAT})")
        connection.commit()
        # Closing would do so too, but would hide a failure.
        connection.execute("CHECKPOINT")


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
        _check(connection, path)
    except BaseException:
        connection.close()
        raise
    return connection


def is_damage(error: Exception) -> bool:
    return isinstance(error, DamagedError) or any(sign in str(error) for sign in _SIGNS_OF_DAMAGE)


def scan(connection: Connection) -> None:
    """Read every value, so that any damage raises its error."""
    for table in _ALL_TABLES:
        connection.execute(f"SELECT bit_xor(hash(COLUMNS(*))) FROM {table.name}").fetchall()


def _check(connection: Connection, path: Path) -> None:
    try:
        for (version,) in connection.execute(f"FROM {_FORMAT.name}").fetchall():
            check_format(path, version, HISTORY_FORMAT)
        for table in _ALL_TABLES:
            connection.execute(f"SELECT {column_list(table)} FROM {table.name} LIMIT 0")
    except (duckdb.CatalogException, duckdb.BinderException):
        raise DamagedError("a table or column is missing") from None


def column_list(table: Table) -> str:
    return ", ".join(f'"{name}"' for name in table.columns)


def _definition(table: Table) -> Iterator[str]:
    columns = ", ".join(f'"{field.name}" {_TYPES[field.kind]}' for field in table.fields)
    yield f"CREATE TABLE {table.name} ({columns})"
    yield _comment(f"TABLE {table.name}", f"One row per {table.row}.")
    for field in table.fields:
        yield _comment(f'COLUMN {table.name}."{field.name}"', _meaning(field))


def _describe_views(connection: Connection) -> None:
    """A view's column means what its namesake in a table does, unless views.sql says otherwise."""
    sources = (TABLES["runs"], TABLES["system_schedule"], TABLES["hydro_schedule"])
    fields = {field.name: field for table in reversed(sources) for field in table.fields}
    undescribed = "FROM duckdb_columns() SELECT table_name, column_name WHERE NOT internal"
    for view, column in connection.execute(f"{undescribed} AND comment IS NULL").fetchall():
        connection.execute(_comment(f'COLUMN {view}."{column}"', _meaning(fields[column])))


def _meaning(field: Field) -> str:
    return f"{field.meaning} [{field.unit}]" if field.unit else field.meaning


def _comment(target: str, text: str) -> str:
    quoted = text.replace("'", "''")
    return f"COMMENT ON {target} IS '{quoted}'"
