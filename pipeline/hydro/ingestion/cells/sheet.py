"""A table under our column names, whose cells still know where they came from."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import polars as pl

from hydro.ingestion.cells.headings import KEYS, WHEN, value_column
from hydro.ingestion.cells.units import spelt_out
from hydro.ingestion.files.grid import ROW, Grid, as_text, exact_text
from hydro.ingestion.sources.mapping import Mapping
from hydro.prose import listing
from hydro_schemas.fields import Table

# Where several columns of the file were stacked into one, the heading that each cell stood under.
HEADING = "heading"
# In a table from several files, `ROW` starts anew at each multiple of this. No file is as long.
ROWS_PER_PART = 10**10

Row = dict[str, Any]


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
    constants: frozenset[str] = frozenset()
    """The columns that the mapping fills, and that the file does not have."""
    parts: tuple["Sheet", ...] = ()
    """Of a table from several files: each as it was opened. `cells` has their rows in turn."""

    @property
    def origin(self) -> str:
        if self.parts:
            return listing(dict.fromkeys(part.origin for part in self.parts))
        return self.grid.origin

    @property
    def is_steady(self) -> bool:
        """Whether it is a series without times, whose values hold throughout."""
        return self.table.is_series and not WHEN & {*self.cells.columns}

    def split(self) -> Iterator[tuple[int, "Sheet"]]:
        """Each file that has rows left, by itself, and how far its `ROW` is shifted here."""
        if not self.parts:
            yield 0, self
        for index, part in enumerate(self.parts):
            shift = index * ROWS_PER_PART
            cells = self.cells.filter(pl.col(ROW) // ROWS_PER_PART == index)
            cells = cells.select(name for name in part.cells.columns if name in cells)
            if cells.height or not (index or self.cells.height):
                yield shift, part.having(cells.with_columns(pl.col(ROW) - shift))

    def part_of(self, row: int) -> tuple["Sheet", int]:
        """The file that a row is from, and its number there."""
        index, number = divmod(row, ROWS_PER_PART)
        return (self.parts[index], number) if self.parts else (self, row)

    def row_name(self, row: int) -> str:
        part, number = self.part_of(row)
        return f"row {number} of {part.origin}" if self.parts else f"row {number}"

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
        of_file = [column for column in self.spread if column not in self.constants]
        texts = pl.col(of_file or [*self.spread] or [self.value]).cast(pl.String)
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
        if self.parts:
            part, number = self.part_of(row)
            return part.at(number, column)
        if column in self.constants:
            return self.mapping.place(f"constants, {column}")
        if self.grid.place:
            return f"{self.origin}, {self.grid.place(row, self.headings.get(column, column))}"
        if self.grid.keys:
            return f"{self.origin}, {self.grid.keys[row].get(column, column)}"
        return f"{self.origin}, row {row}, {self.headings.get(column) or column}"

    def cell(self, index: int, column: str) -> tuple[str, str | None]:
        """The place and the text of a cell."""
        stacked = HEADING in self.cells and column == self.value and self.cells[HEADING][index]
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
        constants = {self.grid.headings[c] if c in self.spread else c for c in self.constants}
        return replace(self, cells=cells, spread={}, constants=frozenset(constants))
