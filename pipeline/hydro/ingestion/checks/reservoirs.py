"""Each day's starting volumes and targets."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from hydro.ingestion.cells.sheet import Row, Sheet
from hydro.ingestion.checks.levels import Levels, check_unit
from hydro.ingestion.checks.system import System
from hydro.ingestion.checks.table import GIVEN, Checked
from hydro.ingestion.checks.worth import worth_tables
from hydro.ingestion.files.grid import as_text
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.clock import DAY, naive, wall_of
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.stamps import not_a_time, read_stamps
from hydro_schemas.inputs import RESERVOIRS

INITIAL = ("volume_initial", "level_initial")
FINAL = ("volume_final", "volume_final_min", "volume_final_max")
FINAL_LEVELS = ("level_final", "level_final_min", "level_final_max")
TARGETS = (*FINAL, *FINAL_LEVELS, "water_value")


@dataclass(frozen=True)
class Reservoirs:
    table: Checked
    rows: dict[tuple[str, date | None], Row]
    is_dated: bool

    def on(
        self,
        horizon: Horizon,
        plants: Iterable[str],
        carried: dict[str, Row],
        measured: dict[str, Row],
    ) -> list[Row]:
        """`carried` and `measured` hold `INITIAL` by plant."""
        rows = []
        for plant in plants:
            dated = self.rows.get((plant, horizon.day)) if horizon.day else None
            standing = self.rows.get((plant, None))
            initial = measured.get(plant) or self._initial(plant, horizon, carried.get(plant))
            rows.append({"plant": plant} | initial | self._targets(dated, standing))
        return rows

    def _initial(self, plant: str, horizon: Horizon, carried: Row | None) -> Row:
        """A row of the day is a measurement at its start, and wins over what is carried to then."""
        table, day = self.table, horizon.day
        origin, findings = table.sheet.origin, table.findings
        dated, standing = day and self.rows.get((plant, day)), self.rows.get((plant, None))
        stated = next((row for row in (dated, standing) if row and row[GIVEN] & {*INITIAL}), None)
        is_of_day = stated is not None and stated is dated
        if carried and (horizon.minutes_skipped or not is_of_day):
            return carried
        if stated is None:
            if row := standing or dated:
                table.require(row, *INITIAL)
            else:
                when = (f" on {day}" if day else " without a day; give --day") * self.is_dated
                findings.fault(f"{origin}: no row for plant {plant}{when}")
            return {}
        if is_of_day and horizon.minutes_skipped:
            findings.fault(
                f"{table.at(stated, 'day')}: the volume of plant {plant} is that of midnight. "
                "With --from, give --after, or the volume at that time in measurements"
            )
        elif horizon.skipped and not is_of_day:
            findings.warn(
                f"{origin}: its initial volumes are taken as those at the time of --from. "
                "If they are older, give --after or measurements"
            )
        elif carried:
            findings.note(f"{origin}: volumes measured on {day} replace those carried over")
        return {column: stated[column] for column in INITIAL}

    def _targets(self, dated: Row | None, standing: Row | None) -> Row:
        """The day's own if it has any. Its penalty, too, may come from the row without a day."""
        rows = [row for row in (dated, standing) if row]
        aimed = next((row for row in rows if row[GIVEN] & {*TARGETS}), {})
        targets = {column: aimed.get(column) for column in TARGETS}
        priced = next((row for row in rows if row["final_penalty"] is not None), None)
        if priced and any(targets[column] is not None for column in FINAL):
            targets["final_penalty"] = priced["final_penalty"]
        elif priced and not aimed.get(GIVEN, set()) & {*FINAL, *FINAL_LEVELS}:
            self.table.idle(priced, "final_penalty", "there is no final volume or level to miss")
        return targets


def read_reservoirs(system: System, days: Sequence[date | None]) -> Reservoirs | None:
    """Rows of other days are not read."""
    if not (sheet := system.open_for_plants(RESERVOIRS)):
        return None
    walls = pl.concat(_days(part, system.findings) for _, part in sheet.split())
    wanted = walls.is_in([wall_of(day) for day in days if day]).fill_null(False)
    wanted |= as_text(sheet.cells["day"]).is_null() if "day" in sheet.cells else True
    table = Checked.read(sheet.having(sheet.cells.filter(wanted)), system.findings)
    table.check_known("plant", system.names("plants"), "plant")
    rows: dict[tuple[str, date | None], Row] = {}
    for row, wall in zip(table, walls.filter(wanted), strict=True):
        first = rows.setdefault((row["plant"], None if wall is None else naive(wall).date()), row)
        if first is not row and row["plant"] is not None:
            table.fault(row, "plant", f"is in {table.row_name(first)} already")
    _check_targets(table, system)
    return Reservoirs(table, rows, is_dated=walls.count() > 0)


def _days(sheet: Sheet, findings: Findings) -> pl.Series:
    """The wall at which each row's day starts."""
    if "day" not in sheet.cells:
        return pl.Series([None] * sheet.cells.height, dtype=pl.Int64)
    stamps = read_stamps(sheet.cells["day"], sheet, None, findings)
    for index in (stamps["wall"].is_null() & as_text(sheet.cells["day"]).is_not_null()).arg_true():
        findings.fault(not_a_time(sheet, index, "day"))
    for index in (stamps["minute"] > 0).arg_true():
        place, text = sheet.cell(index, "day")
        findings.fault(
            f'{place}: "{text}" has a time of day, and only a day is expected. '
            "A volume at some time belongs in the table measurements"
        )
    return stamps["wall"] // DAY * DAY


def _check_targets(table: Checked, system: System) -> None:
    check_unit(system, table)
    Levels(system).fill_volumes(table, "volume_initial", *FINAL)
    table.check_pairs()
    valued = worth_tables(system)
    for row in table:
        for target in (FINAL[0], FINAL_LEVELS[0]):
            table.exclude(row, target, *FINAL[1:], *FINAL_LEVELS[1:])
        if system.staged_cuts and row["volume_final"] is not None and row["final_penalty"] is None:
            system.findings.warn(
                f"{table.sheet.origin}: {row['plant']} has a fixed final volume or level, so the "
                "cuts have no say in where it ends"
            )
        if row["water_value"] is None or row["plant"] not in valued:
            continue
        if system.staged_cuts and valued[row["plant"]] == "cuts":
            # It was for the end of the season, and the cuts have brought it forward to today.
            system.findings.note(f"{table.sheet.origin}: the cuts take the place of water_value")
            row["water_value"] = None
        else:
            complaint = (
                f"is a second source of worth for {row['plant']}, beside {valued[row['plant']]}"
            )
            table.fault(row, "water_value", complaint)
