"""Maintenance, from the window that the user wrote to what is left of it for each horizon.

Windows are in the periods of a horizon, and may reach beyond both its ends.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from hydro.case import Stop
from hydro.ingestion.cells.sheet import Row
from hydro.ingestion.checks.names import owners, refuse_ambiguous
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import Checked
from hydro.ingestion.files.grid import ROW
from hydro.ingestion.timing.clock import Clock
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.windows import read_windows
from hydro_schemas.kinds import MACHINES, any_of, tables_of
from hydro_schemas.kinds.kind import Kind
from hydro_schemas.kinds.plant import PLANT
from hydro_schemas.kinds.unit import UNIT
from hydro_schemas.maintenance import MAINTENANCE

ROUNDING = 0.01
"""Of a period, so that 20 minutes may be written as 0.333 hours."""


class _Window(NamedTuple):
    """Its first and last period. An open end is infinite."""

    first: float
    last: float


@dataclass(frozen=True)
class Maintenance:
    table: Checked
    rows: list[Row]
    """`first` and `last` are periods, or instants where the row `is_timed`, or None."""

    def by_day(self, horizons: Sequence[Horizon], stops: Sequence[Stop]) -> list[list[Row]]:
        """The rows of each horizon's case. `stops` are those that the runs before have placed."""
        days: list[list[Row]] = [[] for _ in horizons]
        for horizon in horizons[:1]:
            self._check_overlaps(horizon)
        for row in self.rows:
            if _is_by_period(row) and (len(horizons) > 1 or _is_repeated(row, horizons, stops)):
                self._warn(row, "is given by period, so it is placed anew each day. Give times")
            for day, horizon in zip(days, horizons, strict=True):
                if (due := self._due(row, horizon, stops)) is None:
                    continue
                day.append(due)
                if due["last"] > horizon.periods and len(horizons) > 1:
                    self.table.fault(
                        row, "hours", "run from one day into the next. Chain the days with --after"
                    )
                # The days of a batch know nothing of each other, so only one may have it.
                if not _is_by_period(row):
                    break
        return days

    def _due(self, row: Row, horizon: Horizon, stops: Sequence[Stop]) -> Row | None:
        """The case's row, unless the work is done or is left to a later horizon."""
        window = self._window(row, horizon)
        if not self._fits(row, window, horizon):
            return None
        for stop in stops:
            if stop.name == row["name"] and stop.begins < 0 and _meets(stop, window, horizon):
                return self._rest_of(row, stop, horizon)
        return self._not_begun(row, window, horizon)

    def _window(self, row: Row, horizon: Horizon) -> _Window:
        start, step = horizon.skipped + 1, 1
        if row["is_timed"]:
            start, step = horizon.dated(self.table.sheet.origin), horizon.step
        # Periods are those of one day, and so are the blanks beside them.
        first: float = 1 - horizon.skipped if _is_by_period(row) else -math.inf
        last: float = math.inf if row["is_timed"] else horizon.periods
        if row["first"] is not None:
            first = (row["first"] - start) // step + 1
        if row["last"] is not None:
            last = (row["last"] - start) // step + 1
        return _Window(first, last)

    def _fits(self, row: Row, window: _Window, horizon: Horizon) -> bool:
        periods = _periods(row, horizon)
        length = window.last - window.first + 1
        if not periods or abs(row["hours"] * 60 / horizon.step - periods) > ROUNDING:
            self.table.fault(row, "hours", f"is not 1 or more whole periods of {horizon.step} min")
        elif _is_by_period(row) and window.first > horizon.periods and not horizon.is_cut:
            self.table.fault(row, "first", f"is past the horizon of {horizon.last} periods")
        elif periods > length:
            hours = _hours(max(length, 0), horizon)
            self.table.fault(row, "hours", f"is more than the {hours:g} h from first to last")
        else:
            return True
        return False

    def _rest_of(self, row: Row, stop: Stop, horizon: Horizon) -> Row | None:
        """Work that has begun goes on without a break, for the hours that the row now has."""
        left = math.ceil(_periods(row, horizon) + stop.begins / horizon.step)
        if stop.ends <= 0 or left <= 0:
            self._note(row, "was done in an earlier run")
            return None
        self._note(row, f"is under way, with {_hours(left, horizon):g} h left")
        return {"name": row["name"], "hours": _hours(left, horizon), "first": 1, "last": left}

    def _not_begun(self, row: Row, window: _Window, horizon: Horizon) -> Row | None:
        """It is placed in the first horizon that has room for it, or in which it has to begin."""
        periods = _periods(row, horizon)
        first = max(window.first, 1)
        room = min(window.last, horizon.periods) - first + 1
        latest_start = window.last - periods + 1
        if window.last < 1:
            self._note(row, "is left out, as its window ended before the horizon")
            return None
        if latest_start < first:
            left = f"the {_hours(room, horizon):g} h of its window that the horizon has"
            self.table.fault(row, "hours", f"is more than {left}, and no earlier run has begun it")
            return None
        if room < periods and latest_start > horizon.periods:
            if _is_by_period(row) and not horizon.is_cut:
                self.table.fault(row, "hours", f"do not fit in the {horizon.last} periods")
            tell = self._warn if room > 0 else self._note
            tell(row, "is left to a later run, as the horizon ends before it could be done")
            return None

        if room < periods:
            self._warn(row, "runs past the end of the horizon. Go on from this run with --after")
        elif horizon.periods < window.last < math.inf:
            self._warn(row, "is placed within the horizon, though its window goes on beyond it")
        if row["first"] is not None and window.first < 1:
            self._note(row, "is placed in the rest of its window, as no earlier run has begun it")
        last = window.last if room < periods else first + room - 1
        hours = _hours(periods, horizon)
        return {"name": row["name"], "hours": hours, "first": int(first), "last": int(last)}

    def _check_overlaps(self, horizon: Horizon) -> None:
        """Else one stop could not be told from the other, in a schedule or along a chain."""
        for earlier, later in combinations(self.rows, 2):
            if earlier["name"] != later["name"]:
                continue
            one, other = self._window(earlier, horizon), self._window(later, horizon)
            if max(one.first, other.first) <= min(one.last, other.last):
                self.table.fault(
                    later,
                    "name",
                    f"has a window that overlaps that of {self.table.row_name(earlier)}. "
                    "Part the windows, or give one row with the hours of both",
                )

    def _note(self, row: Row, words: str) -> None:
        self.table.findings.note(self._about(row, words))

    def _warn(self, row: Row, words: str) -> None:
        self.table.findings.warn(self._about(row, words))

    def _about(self, row: Row, words: str) -> str:
        place = f"{self.table.sheet.origin}, {self.table.sheet.row_name(row[ROW])}"
        return f"{place}: the maintenance of {row['name']} {words}"


def read_maintenance(system: System, clock: Clock) -> Maintenance | None:
    if not (sheet := system.open(MAINTENANCE, system.names(*tables_of(MACHINES)))):
        return None
    table = Checked.read(sheet, system.findings)
    windows = [
        ends for _, part in sheet.split() for ends in read_windows(part, clock, system.findings)
    ]
    machines = owners(system, MACHINES)
    table.check_known("name", machines, any_of(MACHINES))
    rows = []
    for row, ends in zip(table, windows, strict=True):
        if row["name"] in machines and table.is_sound(row) and ends:
            _check_that_it_can_stop(system, table, row, machines[row["name"]])
            rows.append(row | ends)
    return Maintenance(table, rows)


def _check_that_it_can_stop(
    system: System, table: Checked, row: Row, candidates: dict[Kind, Row]
) -> None:
    """It stops by its ordinary rules, so those have to let it."""
    otherwise = "or give it an outage at a fixed time in limits"
    has_turbines = any(turbine["plant"] == row["name"] for turbine in system["turbines"])
    unit, plant = candidates.get(UNIT), candidates.get(PLANT)
    if unit and plant:
        refuse_ambiguous(table, row)
    elif unit and not unit["committable"]:
        table.fault(row, "name", f"is a unit that must run. Make it committable, {otherwise}")
    elif plant and plant["discharge_min"] and not (plant["can_stop"] or has_turbines):
        table.fault(row, "name", f"is a plant that cannot stop. Set its can_stop, {otherwise}")


def _is_by_period(row: Row) -> bool:
    return not row["is_timed"] and (row["first"], row["last"]) != (None, None)


def _is_repeated(row: Row, horizons: Sequence[Horizon], stops: Sequence[Stop]) -> bool:
    """Whether the machine had maintenance on an earlier day of the chain."""
    return any(
        stop.name == row["name"] and stop.begins < -horizon.minutes_skipped
        for stop in stops
        for horizon in horizons
    )


def _meets(stop: Stop, window: _Window, horizon: Horizon) -> bool:
    return (
        stop.ends > (window.first - 1) * horizon.step and stop.begins < window.last * horizon.step
    )


def _periods(row: Row, horizon: Horizon) -> int:
    return round(float(row["hours"]) * 60 / horizon.step)


def _hours(periods: float, horizon: Horizon) -> float:
    return periods * horizon.step / 60
