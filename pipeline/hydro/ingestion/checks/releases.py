"""What left each plant and canal before the horizon, as far back as it still matters."""

import math
from collections.abc import Collection
from dataclasses import replace
from zoneinfo import ZoneInfo

import polars as pl

from hydro.ingestion.cells.sheet import Row, Sheet
from hydro.ingestion.checks.series import held, of_known, read_periods, read_steady, united_periods
from hydro.ingestion.checks.system import System
from hydro.ingestion.files.grid import ROW, as_text
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.series import cut
from hydro.ingestion.timing.timeline import has_times, read_timeline
from hydro_schemas import limits
from hydro_schemas.inputs import RELEASES


def periods_in_transit(way: Row, step: int) -> int:
    """How many periods' outflow of a plant or canal is still on its way to a reservoir."""
    hours = way["delay_h"] if way.get("downstream") or way.get("to") else 0
    if way.get("spill", "none") != "none" and (way["spill_to"] or way["downstream"]):
        spill_hours = way["delay_h"] if way["spill_delay_h"] is None else way["spill_delay_h"]
        hours = max(hours or 0, spill_hours or 0)
    return math.ceil((hours or 0) * 60 / step - 1e-9)


def periods_compared(system: System, step: int, *fields: str) -> dict[str, int]:
    """By plant, how many periods before the horizon its `changes` in these fields look at."""
    reach: dict[str, int] = {}
    for row in system["changes"]:
        if row["field"] in fields and row["hours"]:
            periods = math.floor(row["hours"] * 60 / step + 1e-9)
            reach[row["plant"]] = max(periods, reach.get(row["plant"], 0))
    return reach


def depths(system: System, step: int) -> dict[str, int]:
    """By plant and canal, how many earlier periods matter. The last always does, to a ramp."""
    compared = periods_compared(system, step, "outflow")
    ways = system["plants"].named() | system["canals"].named()
    return {
        name: max(periods_in_transit(way, step), compared.get(name, 0), 1)
        for name, way in ways.items()
    }


def read_releases(
    system: System, horizons: list[Horizon], zone: ZoneInfo | None, carried: Collection[str]
) -> list[list[Row]]:
    """For each horizon, rows by plant or canal and period. Those of `carried` are not needed."""
    findings, sheet = system.findings, system.open(RELEASES, system.names("plants", "canals"))
    if not (sheet and horizons):
        return [[] for _ in horizons]
    depth, canals = depths(system, horizons[0].step), list(system["canals"].named())
    sheet = of_known(sheet, list(depth), "plant or canal" if canals else "plant", findings)
    parts = [part for _, part in sheet.split()]
    cuts = [_cut(part, horizons, zone, depth, canals, findings) for part in parts]
    origins = [part.origin for part in parts]
    frames = [united_periods(of, origins, "plant", findings) for of in zip(*cuts, strict=True)]
    kept = [
        [row for row in frame.to_dicts() if -row["period"] < depth.get(row["plant"], 0)]
        for frame in frames
    ]
    if not all(kept) and depth.keys() - {*carried}:
        findings.warn(f"{sheet.origin}: no row is of the hours just before the horizon")
    return kept


def _cut(
    sheet: Sheet,
    horizons: list[Horizon],
    zone: ZoneInfo | None,
    depth: dict[str, int],
    canals: list[str],
    findings: Findings,
) -> list[pl.DataFrame]:
    """For each horizon, the rows of one file by period."""
    of_canals = {*sheet.cells[ROW].filter(as_text(sheet.cells["plant"]).is_in(canals))}

    def check(values: Sheet) -> Sheet:
        for row, spill in values.cells.filter(pl.col("spill") > 0).select(ROW, "spill").rows():
            if row in of_canals:
                place = values.at(row, "spill")
                findings.fault(f"{place}: {spill:.15g} is of a canal, whose flow is its discharge")
        return values

    back = min(max(depth.values(), default=1), limits.PERIODS)
    if sheet.is_steady:
        values = check(read_steady(sheet, findings)).cells
        return [held(values, range(1 - back, 1))] * len(horizons)
    if not has_times(sheet):
        return [check(read_periods(sheet, findings)).cells.drop_nulls("period")] * len(horizons)
    timeline = read_timeline(sheet, zone, None, findings)
    before = [
        replace(h, start=h.dated(sheet.origin) - back * h.step, periods=back) for h in horizons
    ]
    frames = cut(timeline, before, list(depth), findings, allow_gaps=True, check=check)
    return [frame.with_columns(pl.col("period") - back) for frame in frames]
