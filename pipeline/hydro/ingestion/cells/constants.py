"""Columns that a file lacks, since all its rows have the same value there."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from hydro.ingestion.files.grid import ROW, Grid, exact_text


def column_for(name: str) -> str:
    return f"constant {name}"


def with_constants(grid: Grid, constants: Mapping[str, str | float]) -> Grid:
    """A number keeps its decimal point, whichever mark the file has."""
    texts = {name: exact_text(pl.Series([value])).item() for name, value in constants.items()}
    cells = grid.cells.with_columns(pl.lit(text).alias(column_for(n)) for n, text in texts.items())
    headings = grid.headings | {column_for(name): name for name in constants}
    return replace(grid, headings=headings, cells=cells)


def one_row(origin: str) -> Grid:
    """What constants are added to, where there is no file."""
    return Grid(origin, {}, pl.DataFrame({ROW: [1]}))
