"""Series with a value for each day, whose times need not be the local midnight."""

from datetime import tzinfo

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.sheet import Sheet
from hydro.ingestion.timing.clock import DAY, Clock
from hydro.ingestion.timing.file_zones import Zoned

# A daily mean is stamped with its own date and one of these times, in whichever zone.
CONVENTIONAL = (0, DAY // 2, DAY)


def as_local_days(zoned: Zoned, sheet: Sheet, local: tzinfo | None) -> Zoned:
    """For `time_marks = "day"`: each stamp stands for a whole day of the case's calendar."""
    distinct = zoned.stamps.select("wall", "offset", "minute").drop_nulls("wall").unique()
    midnights = {
        wall: _midnight(wall, offset, minute, zoned.zone, local)
        for wall, offset, minute in distinct.iter_rows()
    }
    days = zoned.stamps["wall"].replace_strict(midnights, default=None, return_dtype=pl.Int64)
    names = sheet.cells[sheet.key] if sheet.key and sheet.key in sheet.cells else 0
    rows = pl.select(day=days, name=names).drop_nulls("day")
    if rows.height >= 2 * rows.n_unique() > 0:
        raise InputError(
            f'case.toml, [{sheet.table.name}] time_marks: "day" needs one row for each day, '
            f"and {sheet.origin} has several"
        )
    stamps = zoned.stamps.with_columns(
        wall=days,
        offset=pl.lit(None, pl.Int64),
        minute=pl.lit(0, pl.Int64),
        length=pl.lit(DAY, pl.Int64),
        is_day=True,
    )
    return Zoned(stamps)


def _midnight(
    wall: int, offset: int | None, minute: int, own: tzinfo | None, local: tzinfo | None
) -> int:
    """Any other time was a local one before it was converted, as 23:00 UTC is Oslo's midnight."""
    if minute in CONVENTIONAL or local is None or (offset is None and own is None):
        return wall - minute
    instant = Clock(own).reaches(wall) if offset is None else wall - offset
    return Clock(local).wall(instant) // DAY * DAY
