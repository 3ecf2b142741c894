"""Times that a file spreads over several columns, such as `period = ["Hour", "Quarter"]`."""

from dataclasses import replace

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.headings import column_headed
from hydro.ingestion.files.grid import Grid, as_text
from hydro.ingestion.findings import quoted
from hydro.ingestion.sources.mapping import Mapping
from hydro.prose import listing

PARTS_OF_AN_HOUR = (2, 4, 6, 12)
FORMS = (
    "day = [year, month, day], time = [date, time of day], time = [hour, minute], "
    "time = [year, month, day, hour, minute] or period = [hour, part of the hour]"
)


def join_columns(grid: Grid, mapping: Mapping) -> tuple[Grid, Mapping]:
    """With one column in place of each list in the mapping's `columns`."""
    cells, headings, columns = grid.cells, dict(grid.headings), dict(mapping.columns)
    if mapping.parts and cells.is_empty():
        raise InputError(f"{grid.origin}: has a header and no rows")
    for name, listed in mapping.parts.items():
        sources = [column_headed(grid, heading) for heading in listed]
        parts = [as_text(cells[c]).alias(grid.headings[c]) for c in sources]
        joined = _joined(name, parts, grid.origin)
        if not joined or joined.keys() & columns.keys():
            place = f"case.toml, [{mapping.table}] columns, {name}"
            raise InputError(f"{place}: {listing(map(quoted, listed))} are not one of {FORMS}")
        headings = {column: text for column, text in headings.items() if column not in sources}
        for key, column in joined.items():
            cells = cells.with_columns(column.alias(f"joined {key}"))
            headings[f"joined {key}"] = columns[key] = column.name
    return replace(grid, cells=cells, headings=headings), replace(mapping, columns=columns)


def _joined(name: str, parts: list[pl.Series], origin: str) -> dict[str, pl.Series] | None:
    """Our columns, each named by its heading. None if the parts have none of the `FORMS`."""
    if name == "period":
        return {name: _periods(*parts, origin=origin)} if len(parts) == 2 else None
    joined = {}
    if len(parts) >= 3 and parts[0].str.contains("^[0-9]{4}$").any():
        joined["day"], parts = _linked(parts[:3], "-"), parts[3:]
    elif not parts[0].str.contains("^[0-9]{1,2}$").any():
        joined["day"], parts = parts[0], parts[1:]
    if len(parts) not in ((0,) if name == "day" else (1, 2)):
        return None
    return joined | ({"time": _linked(parts, ":")} if parts else {})


def _linked(parts: list[pl.Series], mark: str) -> pl.Series:
    padded = (pl.lit(part).str.zfill(2) for part in parts)
    heading = " and ".join(part.name for part in parts)
    return pl.select(pl.concat_str(padded, separator=mark).alias(heading)).to_series()


def _periods(hours: pl.Series, parts: pl.Series, *, origin: str) -> pl.Series:
    """Counted from 1 within the day. A pair that is no period stays as it is, to be reported."""
    hour, part = (
        cells.str.extract(r"^\D{0,8}([0-9]{1,2})(?::00(?::00)?|\D{0,2})$").cast(pl.Int64)
        for cells in (hours, parts)
    )
    known, ranks = (sorted(cells.drop_nulls().unique()) for cells in (hour, part))
    count = len(ranks)
    regular = [
        [step * (n + first) for n in range(count)]
        for first in (0, 1)
        for step in (1, 60 // max(count, 1))
    ]
    if count not in PARTS_OF_AN_HOUR or ranks not in regular:
        raise InputError(
            f"{origin}, {parts.name}: {listing(map(str, ranks), 15) or 'its cells'} are not the "
            "parts of an hour, such as 1 to 4, or the minutes 0 to 45"
        )
    if not known or known[0] > 1 or not 23 <= known[-1] - known[0] + 1 <= 25:
        raise InputError(f"{origin}, {hours.name}: its hours do not make up a day, such as 1 to 24")
    periods: pl.Series = (hour - known[0]) * count + part.replace(ranks, list(range(1, count + 1)))
    written = _linked([hours.fill_null("??"), parts.fill_null("??")], " and ")
    return periods.cast(pl.String).fill_null(written).alias(written.name)
