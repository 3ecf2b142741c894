"""Cut horizons out of a series with times. Only the cells that a horizon uses are read."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from hydro.ingestion.cells.sheet import HEADING, Sheet
from hydro.ingestion.cells.values import read_values
from hydro.ingestion.files.grid import ROW, as_text
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.timing.clock import DAY, Clock, naive
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.placing import placed
from hydro.ingestion.timing.spans import COARSER_FOR, GAP, Integers, Marks, Spans, averaged
from hydro.ingestion.timing.timeline import Timeline
from hydro.prose import counted, runs

MARGIN = 3 * DAY
COARSER, FEWEST_VALUES = (10, 15, 30, 60), 6
# More gaps than this in one series most likely have one cause, and get one message.
GAPS_LISTED = 3


@dataclass(frozen=True)
class Excerpt:
    """The rows of a series around some time, by `Sheet.key`, or under None if it has no key."""

    timeline: Timeline
    sheet: Sheet
    marks: dict[str | None, Marks]

    @classmethod
    def around(cls, timeline: Timeline, clock: Clock, start: int, end: int) -> "Excerpt":
        longest = timeline.sheet.cells.select(pl.max("length")).item() or 0
        sheet = placed(timeline, clock, start - max(MARGIN, longest), end + MARGIN)
        sheet = sheet.stacked(sheet.key) if sheet.key and sheet.spread else sheet
        sheet = _without_padding(sheet)
        names = as_text(sheet.cells[sheet.key]).fill_null("") if sheet.key else None
        cells = sheet.cells.select("instant", "wall", pl.col("length").fill_null(0), name=names)
        cells = cells.with_row_index().drop_nulls("instant").sort("instant", "index")
        marks = {}
        for (name,), part in cells.partition_by("name", as_dict=True).items():
            rows, instants, walls, lengths = part.drop("name").cast(pl.Int64).to_numpy().T
            marks[name] = Marks(rows, instants, walls, lengths, timeline.marks_end)
        return cls(timeline, sheet, dict(sorted(marks.items())))

    def spans(self, name: str | None, start: int, end: int, fallback: int) -> Spans:
        if name not in self.marks:
            return Spans(*np.zeros((3, 0), dtype=np.int64))
        return self.marks[name].spans(start, end, fallback)


def _without_padding(sheet: Sheet) -> Sheet:
    """Less the blank rows between the values of a series that is coarser than its file.

    That takes a value at no other time than each half hour, say: throughout, or for a day and to
    the end. A blank there is still a gap.
    """
    numbers = [f.name for f in sheet.table.fields if f.type == "number" and f.name in sheet.cells]
    numbers = [name for name in numbers if name not in sheet.constants] or numbers
    blanks = pl.DataFrame([as_text(sheet.cells[name]).is_null() for name in numbers])
    blank = blanks.select(pl.all_horizontal(pl.all())).to_series()
    if not blank.any() or sheet.cells["length"].count():
        return sheet
    filled, minute, series = ~pl.col("blank"), pl.col("minute"), sheet.key or pl.lit(0)
    padding = pl.lit(False)
    for step in COARSER:
        between = minute % step != 0
        is_regular = ~(between & filled).any() & (filled.sum() >= FEWEST_VALUES)
        last_fine = pl.col("wall").filter(between & filled).max()
        is_later = pl.col("wall") > last_fine
        was_fine = (between & filled).sum() >= FEWEST_VALUES
        has_turned = was_fine & is_later & ((is_later & filled).sum() * step >= COARSER_FOR)
        padding |= between & (is_regular | has_turned.fill_null(False)).over(series)
    return sheet.having(sheet.cells.with_columns(blank=blank).filter(~padding).drop("blank"))


def cut(
    timeline: Timeline,
    horizons: Sequence[Horizon],
    names: Sequence[str] | None,
    findings: Findings,
    *,
    allow_gaps: bool = False,
    check: Callable[[Sheet], Sheet] = lambda values: values,
) -> list[pl.DataFrame]:
    """For each horizon, a row per period, and per name if the table has a key.

    `check` sees the values that are used, before they are averaged.
    """
    origin, last = timeline.sheet.origin, horizons[-1]
    start, end = horizons[0].dated(origin), last.dated(origin) + last.step * last.periods
    excerpt = Excerpt.around(timeline, last.clock, start, end)
    keys: list[str | None] = [None]
    if column := timeline.sheet.key:
        keys = list(excerpt.marks if names is None else names)
    picks = [{key: _picks(excerpt, key, h, findings) for key in keys} for h in horizons]

    gaps = [] if allow_gaps else list(_gaps(excerpt, horizons, picks))
    for fault in gaps:
        findings.fault(fault)
    for fault in timeline.unreadable if gaps else ():
        findings.fault(fault)
    if timeline.unreadable and not gaps:
        rows = counted(len(timeline.unreadable), "such row")
        findings.warn(f"{timeline.unreadable[0]}; {rows} left out")

    picked = [parts.ravel() for by_name in picks for parts in by_name.values()]
    used = np.setdiff1d(np.concatenate([[GAP], *picked]), GAP)
    labels = ("period", column or "name")
    cells = excerpt.sheet.cells[used].drop(labels, strict=False)
    values = check(read_values(excerpt.sheet.having(cells), findings)).cells
    values = values.drop(ROW, *labels, strict=False)
    return [_resampled(values, used, by_name).rename({"name": labels[1]}) for by_name in picks]


def _picks(excerpt: Excerpt, name: str | None, horizon: Horizon, findings: Findings) -> Integers:
    sheet, step = excerpt.sheet, horizon.step
    start = horizon.dated(sheet.origin)
    end = start + step * horizon.periods
    spans = excerpt.spans(name, start, end, step)
    for row, earlier in spans.overlaps():
        place, text = sheet.cell(row, "time")
        findings.fault(
            f"{place}: {quoted(text)} covers the same time as row {sheet.cells[ROW][earlier]}. "
            "If the file holds several series, pick one with where; if the clocks go back, "
            "set timezone and keep the rows in order"
        )
    if sheet.cells["instant"].has_nulls():
        first, last = horizon.clock.wall(start), horizon.clock.wall(end)
        lost = pl.col("instant").is_null() & pl.col("wall").is_between(first, last)
        for index in sheet.cells.select(pl.arg_where(lost)).to_series():
            place, text = sheet.cell(index, "time")
            if excerpt.timeline.counts_periods:
                place, text = sheet.cell(index, sheet.value)
            findings.fault(
                f"{place}: {quoted(text)} lies in an hour that the local day does not have. "
                f"If the file keeps another time, {sheet.mapping.advice('timezone')}"
            )

    picks = spans.picks(start, step, horizon.periods)
    steps = spans.steps or [step]
    for own in steps:
        if own != step and not horizon.is_season:
            verb = "held over" if own > step else "averaged into"
            findings.note(f"{sheet.origin}: values of {own} min are {verb} periods of {step} min")
        _doubt_energies(sheet, own, findings)
        _doubt_block_prices(sheet, own, findings)
    _doubt_days(sheet, spans, horizon.clock, findings)
    is_misaligned = picks.shape[1] > math.ceil(step / steps[0]) and (picks != GAP).all()
    if is_misaligned and not horizon.is_season:
        findings.warn(f"{sheet.origin}: some times fall within periods, whose values are averaged")
    return picks


def _doubt_energies(sheet: Sheet, step: int, findings: Findings) -> None:
    """The energy of a period is its power only if it lasts an hour."""
    if step == 60 or sheet.mapping.scale:
        return
    powers = {field.name for field in sheet.table.fields if field.quantity == "power"}
    for column, heading in sheet.headings.items():
        stated = sheet.units.get(column, ("", heading))[1]
        # Any other column is one of several that hold the values.
        name = column if column not in sheet.grid.headings else sheet.value
        if name in powers and "mwh" in stated.lower():
            findings.warn(
                f"{sheet.origin}: {quoted(stated)} is read as MW. If it is the energy of {step} "
                f"min, {sheet.mapping.advice(f'scale = {60 / step:g}')}"
            )


def _doubt_block_prices(sheet: Sheet, step: int, findings: Findings) -> None:
    """Some markets quote a price per MW for the whole block, and others for each hour of it."""
    if sheet.table.name != "reserve_prices" or step == 60 or sheet.mapping.scale:
        return
    for column, heading in sheet.headings.items():
        stated = sheet.units.get(column, ("", heading))[1]
        if re.search(r"[/_]mw\W*$", stated.lower()):
            findings.warn(
                f"{sheet.origin}: {quoted(stated)} is read as per MW and hour. If it is for all "
                f"{step} min, {sheet.mapping.advice(f'scale = {60 / step:g}')}"
            )


def _doubt_days(sheet: Sheet, spans: Spans, clock: Clock, findings: Findings) -> None:
    """A daily mean is often stamped at noon, or at midnight UTC, and meant for the local day."""
    if sheet.mapping.time_marks or (spans.step or 0) < DAY - 60:
        return
    row = sheet.cells.row(int(spans.rows[0]), named=True)
    is_interval = row["length"] is not None and not row["is_day"]
    wall = clock.wall(int(spans.starts[0]))
    if wall % DAY and not is_interval:
        findings.warn(
            f"{sheet.origin}: each value is taken for a day that starts at {naive(wall):%H:%M} "
            f"local time. If it is that of its date, {sheet.mapping.advice('time_marks', 'day')}; "
            'if the days do start then, set it to "start"'
        )


def _gaps(
    excerpt: Excerpt, horizons: Sequence[Horizon], picks: list[dict[str | None, Integers]]
) -> Iterator[str]:
    timeline, sheet = excerpt.timeline, excerpt.sheet
    for horizon, by_name in zip(horizons, picks, strict=True):
        for name, parts in by_name.items():
            is_wide = HEADING in sheet.cells and not sheet.mapping.has_day_rows
            whose = f" for {sheet.key} {name}" if name and excerpt.marks and not is_wide else ""
            if is_wide and excerpt.marks and name not in excerpt.marks:
                continue
            gaps = runs((np.flatnonzero((parts == GAP).any(axis=1)) + 1).tolist())
            if len(gaps) > GAPS_LISTED:
                yield (
                    f"{sheet.origin}: no value{whose} from {horizon.between(*gaps[0])}, and in "
                    f"{len(gaps) - 1:,} more gaps, the last from {horizon.between(*gaps[-1])}"
                )
                continue
            for first, last in gaps:
                hint = ""
                if first == 1 or last == horizon.periods:
                    hint = f". Its times run from {timeline.extent}, and the horizon from {horizon}"
                elif not horizon.clock.zone and (last - first + 1) * horizon.step == 60:
                    hint = ". If the clocks went forward, set timezone in case.toml"
                yield f"{sheet.origin}: no value{whose} from {horizon.between(first, last)}{hint}"


def _resampled(
    values: pl.DataFrame, used: Integers, picks: dict[str | None, Integers]
) -> pl.DataFrame:
    """`values` are those of the rows `used`. A period with a gap is left out."""
    numbers = values.to_numpy()
    frames = [values.clear().with_columns(period=pl.lit(0, pl.Int64), name=pl.lit(None, pl.String))]
    for name, parts in picks.items():
        whole = np.flatnonzero((parts != GAP).all(axis=1))
        rows = np.searchsorted(used, parts[whole])
        means = {column: averaged(numbers[rows, i]) for i, column in enumerate(values.columns)}
        names = pl.Series([name] * len(whole), dtype=pl.String)
        frames.append(pl.DataFrame({**means, "period": whole + 1, "name": names}))
    return pl.concat(frames)
