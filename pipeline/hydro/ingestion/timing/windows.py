"""The first and last of a temporary limit, each a period or a time."""

import polars as pl

from hydro.ingestion.cells.sheet import Row, Sheet
from hydro.ingestion.files.grid import ROW, as_text
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.clock import DAY, Clock
from hydro.ingestion.timing.file_zones import read_zoned
from hydro.ingestion.timing.stamps import not_a_time
from hydro_schemas import limits

ENDS = ("first", "last")


def read_windows(sheet: Sheet, clock: Clock, findings: Findings) -> list[Row | None]:
    """For each row `first`, `last` and whether it `is_timed`; None if they are at fault.

    A blank end is None.
    """
    height = sheet.cells.height
    blank = pl.Series([None] * height, dtype=pl.String)
    texts = pl.concat(as_text(sheet.cells.get_column(end, default=blank)) for end in ENDS)
    numbers = texts.str.normalize("NFKC").str.replace(",", ".").cast(pl.Float64, strict=False)
    # A larger number is a spreadsheet's count of days, or a date such as 20260301.
    is_period = (numbers % 1 == 0) & (numbers.abs() <= limits.PERIODS)
    periods = numbers.set(~is_period.fill_null(False), None).cast(pl.Int64)
    times = texts.set(periods.is_not_null(), None).alias("first")
    zoned = read_zoned(times, sheet, "first", clock.zone, findings)
    stamps, zone = zoned.stamps.to_dicts(), zoned.zone

    ends: list[Row | None] = []
    for index, row in enumerate(sheet.cells[ROW]):
        found: Row = {}
        for end, position in zip(ENDS, (index, index + height), strict=True):
            period, stamp = periods[position], stamps[position]
            if period is not None and period < 1:
                findings.fault(f"{sheet.at(row, end)}: {period} is below 1")
            elif period is not None or texts[position] is None:
                found[end] = period
            elif stamp["wall"] is None:
                findings.fault(f"{not_a_time(sheet, index, end)}, or a period")
            elif not clock.is_aware and (zone or stamp["offset"] is not None):
                findings.fault(f"{sheet.at(row, end)}: has an offset; set timezone in case.toml")
            else:
                found[end] = instant_of(
                    stamp, Clock(zone) if zone else clock, is_last=end == "last"
                )
        are_times = {periods[at] is None for at in (index, index + height) if texts[at] is not None}
        last = f'{sheet.at(row, "last")}: "{texts[index + height]}"'
        if len(found) == 2 and len(are_times) == 2:
            findings.fault(f"{last} and first are not both periods or both times")
        elif len(found) == 2 and None not in found.values() and found["first"] > found["last"]:
            findings.fault(f'{last} is before first ("{texts[index]}")')
        elif len(found) == 2:
            ends.append(found | {"is_timed": True in are_times})
            continue
        ends.append(None)
    return ends


def instant_of(stamp: Row, clock: Clock, *, is_last: bool = False) -> int:
    wall: int = stamp["wall"]
    # A last day, and a last time of 24:00, reach to the end of that day and no further.
    if is_last and (stamp["is_day"] or stamp["minute"] == DAY):
        wall += DAY - 1 - stamp["minute"]
    if stamp["offset"] is not None:
        return wall - int(stamp["offset"])
    return (
        max(clock.instants(wall), default=clock.reaches(wall)) if is_last else clock.reaches(wall)
    )
