"""A table under our column names, whose cells still know where they came from."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import polars as pl

from hydro.ingestion.cells.headings import KEYS, SPREAD
from hydro.ingestion.cells.units import spelt_out
from hydro.ingestion.files.grid import ROW, Grid, as_text, exact_text
from hydro.ingestion.sources.mapping import Mapping
from hydro_schemas.fields import Table

# Where several columns of the file were stacked into one, the heading that each cell stood under.
HEADING = "heading"

Row = dict[str, Any]


def value_column(table: Table) -> str:
    """The column that a series, or a table with spread columns, is about."""
    required = (field.name for field in table.fields if field.required and field.type == "number")
    return SPREAD.get(table.name) or next(required)


@dataclass(frozen=True)
class Sheet:
    table: Table
    mapping: Mapping
    grid: Grid
    cells: pl.DataFrame
    headings: dict[str, str]
    """The file's heading of each of our columns."""
    spread: dict[str, str] = field(default_factory=dict)
    """The columns that stand for a plant, a bus, a time of day or the like, and for which."""
    units: dict[str, tuple[str, str]] = field(default_factory=dict)
    """As `Grid.units`, for our columns and the spread ones."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Those of the case, which say what its units are."""

    @property
    def origin(self) -> str:
        return self.grid.origin

    @property
    def value(self) -> str:
        return value_column(self.table)

    @property
    def key(self) -> str | None:
        """The column that tells its series apart, if it has several. It may be spread."""
        key = KEYS.get(self.table.name)
        return key if key in self.table.columns else None

    def rows(self) -> list[Row]:
        return self.cells.to_dicts()

    def has_numbers(self, digits: str = "0-9") -> pl.Expr:
        """Whether a row of a series has a number among its values, with one of these digits."""
        texts = pl.col([*self.spread] or [self.value]).cast(pl.String)
        return pl.any_horizontal(texts.str.contains(rf"^\P{{L}}*[{digits}]").fill_null(False))

    def other_unit(self, unit: str) -> str:
        """The complaint about a unit that is not this one of the contract."""
        advice = self.mapping.advice("scale")
        return f"is not in {spelt_out(unit, self.settings)}; convert the column, or {advice}"

    def having(self, cells: pl.DataFrame) -> Self:
        return replace(self, cells=cells)

    def renamed(self, **names: str) -> Self:
        headings = {names.get(name, name): heading for name, heading in self.headings.items()}
        return replace(self, cells=self.cells.rename(names), headings=headings)

    def at(self, row: int, column: str) -> str:
        if self.grid.place:
            return f"{self.origin}, {self.grid.place(row, self.headings.get(column, column))}"
        if self.grid.keys:
            return f"{self.origin}, {self.grid.keys[row].get(column, column)}"
        return f"{self.origin}, row {row}, {self.headings.get(column) or column}"

    def cell(self, index: int, column: str) -> tuple[str, str | None]:
        """The place and the text of a cell."""
        stacked = HEADING in self.cells and column == self.value
        place = self.at(self.cells[ROW][index], self.cells[HEADING][index] if stacked else column)
        return place, as_text(self.cells[column].slice(index, 1)).item()

    def find(self, start: str) -> str:
        """The place of the first cell that starts so."""
        for column in self.cells.drop(ROW):
            for index in as_text(column).str.starts_with(start).arg_true():
                return self.cell(index, column.name)[0]
        return self.origin

    def stacked(self, key: str) -> Self:
        """The spread columns as one column of values; `key` says what each stood for."""
        kept = [name for name in self.cells.columns if name not in self.spread]
        stored = (self.cells[name] for name in self.spread if self.cells[name].dtype != pl.String)
        cells = self.cells.with_columns(map(exact_text, stored))
        cells = cells.unpivot(list(self.spread), index=kept, variable_name=HEADING)
        cells = cells.rename({"value": self.value}).with_columns(
            pl.col(HEADING).replace_strict(self.spread, return_dtype=pl.String).alias(key),
            pl.col(HEADING).replace_strict(self.grid.headings, return_dtype=pl.String),
        )
        return replace(self, cells=cells, spread={})
