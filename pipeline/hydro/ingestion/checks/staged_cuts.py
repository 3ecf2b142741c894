"""Cuts for the ends of many stages, of which a case takes those nearest to its own end."""

from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from hydro.errors import InputError
from hydro.ingestion.cells.sheet import Row, Sheet
from hydro.ingestion.checks.spread import stacked_points
from hydro.ingestion.checks.table import Checked
from hydro.ingestion.files.grid import ROW, as_text
from hydro.ingestion.findings import Findings, quoted
from hydro.ingestion.timing.clock import DAY, shown
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.stamps import not_a_time, read_stamps
from hydro.ingestion.timing.windows import instant_of
from hydro_schemas.settings import STAGE_H

WHEN = ("time", "period")
FRESH_STAGES = 2
"""Cuts are for the wetness of the day on which they were made. So many stages later, it is old."""


def is_staged(sheet: Sheet) -> bool:
    return any(as_text(sheet.cells[name]).count() for name in WHEN if name in sheet.cells)


@dataclass(frozen=True)
class StagedCuts:
    sheet: Sheet
    findings: Findings
    stage_h: float | None
    """If it is stated. Else the cuts' own times tell."""
    step_minutes: int | None
    """That of their periods, if it is not the case's."""

    @property
    def first(self) -> Sheet:
        """Those of the first stage, which stand for all in the checks of the standing tables."""
        name = next(name for name in WHEN if self._has(name))
        texts = as_text(self.sheet.cells[name])
        return self._of(texts == texts.drop_nulls()[0])

    def at_end_of(self, horizon: Horizon) -> list[Row]:
        is_timed = self._has("time") and (horizon.start is not None or not self._has("period"))
        if is_timed:
            end = horizon.dated(self.sheet.origin) + horizon.periods * horizon.step
            moments = self._instants(horizon)
        else:
            end = horizon.last * horizon.step
            moments = self._periods() * (self.step_minutes or horizon.step)
        ends = moments.unique().sort().to_list()
        spacing = max((b - a for a, b in pairwise(ends)), default=60 * STAGE_H)
        stage = 60 * self.stage_h if self.stage_h else spacing
        nearest = min(ends, key=lambda moment: abs(moment - end))

        def words(moment: int) -> str:
            return shown(horizon.clock.wall(moment)) if is_timed else f"hour {moment / 60:g}"

        origin = self.sheet.origin
        if abs(nearest - end) > stage:
            raise InputError(
                f"{origin}: the nearest cuts are for {words(nearest)}, more than a stage of "
                f"{stage / 60:g} h from the horizon's end at {words(end)}. Run hydro value again"
            )
        self.findings.note(f"{origin}: the cuts are those for {words(nearest)}")
        age = end - horizon.periods * horizon.step - (ends[0] - stage)
        if is_timed and age >= FRESH_STAGES * stage:
            self.findings.warn(
                f"{origin}: these cuts have grown old: they start {age // DAY:.0f} days before "
                "the horizon, and know nothing of the inflows since. Run hydro value again"
            )
        return Checked.read(self._of(moments == nearest), self.findings).rows

    def _has(self, name: str) -> bool:
        return name in self.sheet.cells and bool(as_text(self.sheet.cells[name]).count())

    def _of(self, chosen: pl.Series) -> Sheet:
        cells = self.sheet.cells.filter(chosen).drop(WHEN, strict=False)
        return stacked_points(self.sheet.having(cells), self.findings)

    def _instants(self, horizon: Horizon) -> pl.Series:
        sheet, clock = self.sheet, horizon.clock
        texts = as_text(sheet.cells["time"])
        firsts = texts.arg_unique()
        stamps = read_stamps(sheet.cells["time"][firsts], sheet, clock.zone, self.findings)
        instants = {}
        for index, stamp in zip(firsts, stamps.to_dicts(), strict=True):
            if stamp["wall"] is None:
                raise InputError(not_a_time(sheet, index, "time"))
            own = stamp if clock.is_aware else stamp | {"offset": None}
            instants[texts[index]] = instant_of(own, clock)
        return texts.replace_strict(instants, return_dtype=pl.Int64)

    def _periods(self) -> pl.Series:
        texts = as_text(self.sheet.cells["period"])
        numbers = texts.cast(pl.Float64, strict=False)
        for index in (~((numbers % 1 == 0) & (numbers >= 0)).fill_null(False)).arg_true():
            place = self.sheet.at(self.sheet.cells[ROW][index], "period")
            raise InputError(f"{place}: {quoted(texts[index] or '')} is not a period")
        return numbers.cast(pl.Int64)
