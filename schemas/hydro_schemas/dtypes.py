"""The polars type of each column."""

import polars as pl

from hydro_schemas.fields import FieldType, Table

# Times stay ISO 8601 text, since one column may hold two offsets on the day the clocks change.
DTYPES: dict[FieldType, pl.DataType] = {
    "text": pl.String(),
    "number": pl.Float64(),
    "whole": pl.Int64(),
    "flag": pl.Boolean(),
    "day": pl.Date(),
    "time": pl.String(),
    "period or time": pl.Int64(),  # A case holds the period.
    "json": pl.String(),
}


def dtypes(table: Table, *, without: tuple[str, ...] = ()) -> dict[str, pl.DataType]:
    return {field.name: DTYPES[field.type] for field in table.fields if field.name not in without}
