"""Parquet files, read by pyarrow: on some damaged files polars' own reader ends the process."""

from datetime import date

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from hydro.errors import InputError
from hydro.ingestion.files import grid
from hydro.ingestion.files.grid import Grid
from hydro.ingestion.findings import quoted
from hydro_schemas import limits


def read_parquet(data: bytes, origin: str) -> Grid:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        headings = file.schema_arrow.names
        names = grid.column_names(len(headings), origin)
        grid.check_cells(file.metadata.num_rows * len(names), limits.CELLS, origin)
        table = file.read().rename_columns(names)
        table.validate(full=True)
        cells = pl.DataFrame(table)
    except (pa.ArrowException, pl.exceptions.PolarsError, OSError, ValueError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{origin}: cannot be read as Parquet ({reason})") from None
    if not names:
        raise InputError(f"{origin}: has no columns")
    for heading, column in zip(headings, cells, strict=True):
        _check_readable(column, f"{origin}, column {quoted(heading)}")
    # pandas writes an index without a name under one of its own.
    headings = [heading.strip().replace("__index_level_0__", "") for heading in headings]
    return grid.make_grid(origin, headings, cells, 1, None)


def _check_readable(column: pl.Series, place: str) -> None:
    dtype = column.dtype
    if dtype.is_nested() or dtype in (pl.Binary, pl.Duration, pl.Object):
        raise InputError(f"{place}: cannot read values of the type {dtype}")
    if dtype in (pl.Date, pl.Datetime):
        days = column.dt.replace_time_zone(None) if dtype == pl.Datetime else column
        if not days.cast(pl.Date, strict=False).is_between(date.min, date.max).all():
            raise InputError(f"{place}: holds a time outside the calendar")
