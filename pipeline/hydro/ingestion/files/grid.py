"""A table as its file has it, whatever the format."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from hydro.errors import InputError
from hydro_schemas import limits

ROW = "row"
NUMERIC = r"^\W*\d[\d\W]*$"
# The decimal point of a cell that a workbook stores as a number. Unlike a typed one, it cannot be
# taken for a thousands mark.
EXACT_POINT = "\N{DECIMAL SEPARATOR KEY SYMBOL}"
# What stands in the cell of a workbook's formula that has no value.
FAILED, UNCALCULATED = "#ERROR!", "=(a formula with no stored result)"
# So many comments, and so many last rows, are searched for what a file says of itself.
FOOTNOTE_ROWS = 20


@dataclass(frozen=True)
class Grid:
    origin: str
    headings: dict[str, str]
    """By the name of the column in `cells`. Users' text never names a column of a frame."""
    cells: pl.DataFrame
    """The rows under the header. `ROW` counts as a spreadsheet does, from the top of the file."""
    separator: str | None = None
    keys: Sequence[dict[str, str]] = ()
    """In a file of keys rather than rows: for each `ROW`, the key that each column came from."""
    titles: Sequence[str] = ()
    """The cells above the header."""
    footnotes: Sequence[str] = ()
    """The comments among the rows, and the last rows if they hold no numbers."""
    units: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For a column whose unit the file states: where, and which."""
    place: Callable[[int, str], str] | None = None
    """Of a grid that was turned: where in the file the cell of a `ROW` and a heading is."""

    @property
    def remarks(self) -> list[str]:
        """The cells in which a file may say how it is to be read."""
        return [*self.titles, *self.headings.values(), *self.footnotes]


@dataclass(frozen=True)
class Header:
    """What a reader is told about the header that it looks for."""

    score: Callable[[Sequence[str]], int]
    """How many of these cells are headings of the table."""
    words: Sequence[str] = ()
    """Text that the file is likely to hold, by which its encoding can be told."""

    def find(self, rows: Sequence[Sequence[str]]) -> tuple[tuple[int, int], int]:
        """How good the best of these rows is as the header, and its index."""
        scores = [self.score(row) for row in rows]
        widths = [sum(map(bool, row)) for row in rows]
        ranks = scores if any(scores) else widths
        index = ranks.index(max(ranks))
        return (scores[index], widths[index]), index


def column_names(count: int, origin: str) -> list[str]:
    if count > limits.COLUMNS:
        raise InputError(f"{origin}: has {count:,} columns; the limit is {limits.COLUMNS:,}")
    return [f"column {number}" for number in range(1, count + 1)]


def check_cells(count: int, limit: int, origin: str) -> None:
    if count > limit:
        raise InputError(f"{origin}: spans {count:,} cells; the limit is {limit:,}")


def as_text(cells: pl.Series) -> pl.Series:
    """The cells as trimmed text, null where blank."""
    if cells.dtype.is_float():
        # pandas stores the names 1, 2 and a blank as 1.0, 2.0 and null.
        return cells.cast(pl.String).str.strip_suffix(".0")
    texts = _trimmed(cells)
    if texts.str.len_bytes().sum() == texts.str.len_chars().sum():
        return texts
    # A name is the same with its accents stored apart, as on a Mac, or with a no-break space.
    return texts.str.normalize("NFC").str.replace_many({EXACT_POINT: ".", "\xa0": " "})


def is_remark(text: str) -> bool:
    """Whether a cell is words, and not a number with its unit."""
    words = re.findall(r"[^\W\d_]{2,}", text)
    return len(words) >= (2 if re.match(r"\W*\d", text) else 1)


def exact_text(cells: pl.Series) -> pl.Series:
    """The cells as text, in which a stored number keeps its `EXACT_POINT`."""
    if cells.dtype.is_numeric():
        return as_text(cells).str.replace(".", EXACT_POINT, literal=True)
    return _trimmed(cells)


def _trimmed(cells: pl.Series) -> pl.Series:
    return cells.cast(pl.String).str.strip_chars().replace("", None)


def make_grid(
    origin: str, headings: Sequence[str], cells: pl.DataFrame, first_row: int, separator: str | None
) -> Grid:
    """The grid of these cells, less the rows that are empty or comments."""
    names = cells.columns
    cells = cells.with_columns(pl.int_range(first_row, first_row + cells.height).alias(ROW))
    # Only rows that start so are looked at in full, which matters in a long series.
    start = cells[names[0]].is_null()
    if cells[names[0]].dtype == pl.String:
        start |= cells[names[0]].str.contains(r"^\s*(#|```|$)")
    first, *others = (pl.col(name).cast(pl.String).fill_null("") for name in names)
    blank = pl.all_horizontal(cell.str.contains(r"^\s*$") for cell in (first, *others))
    numeric = pl.any_horizontal(False, *(cell.str.contains(NUMERIC) for cell in others))
    comment = first.str.contains(r"\S") & ~numeric
    idle = cells.filter(start).filter(blank | comment)[ROW]
    comments = cells.filter(start).filter(comment).head(FOOTNOTE_ROWS)
    foot = cells.tail(FOOTNOTE_ROWS).filter(~numeric & ~first.str.contains(NUMERIC))
    texts = pl.concat([comments, foot]).select(first, *others).rows()
    footnotes = [text for row in texts for text in row if text]
    if len(idle):
        cells = cells.filter(~pl.col(ROW).is_in(idle.implode()))
    padded = [*headings, *[""] * len(names)]
    named = dict(zip(names, padded, strict=False))
    return Grid(origin, named, cells, separator, footnotes=footnotes)


def read_bytes(path: Path, limit: int) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: not a regular file")
    if (size := path.stat().st_size) > limit:
        raise InputError(f"{path}: has {size:,} bytes; the limit is {limit:,}")
    return path.read_bytes()
