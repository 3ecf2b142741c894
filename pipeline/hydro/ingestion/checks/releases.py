"""What left each plant before the horizon, as far back as it still matters."""

import math
from dataclasses import replace
from zoneinfo import ZoneInfo

import polars as pl

from hydro.ingestion.cells.sheet import Row, Sheet
from hydro.ingestion.checks.series import of_plants, read_periods
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.series import cut
from hydro.ingestion.timing.timeline import has_times, read_timeline
from hydro_schemas import limits


def periods_in_transit(plant: Row, step: int) -> int:
    """How many periods' outflow is still on its way to the next plant."""
    return math.ceil((plant["delay_h"] or 0) * 60 / step - 1e-9) if plant["downstream"] else 0


def depth(plant: Row, step: int) -> int:
    """How many earlier periods matter. The last always does, to a ramp."""
    return max(periods_in_transit(plant, step), 1)


def read_releases(
    sheet: Sheet,
    plants: dict[str, Row],
    horizons: list[Horizon],
    zone: ZoneInfo | None,
    findings: Findings,
) -> list[list[Row]]:
    """For each horizon, rows by plant and period."""
    sheet = of_plants(sheet, list(plants), findings)
    depths = {name: depth(plant, horizons[0].step) for name, plant in plants.items()}
    if has_times(sheet):
        timeline = read_timeline(sheet, zone, None, findings)
        back = min(max(depths.values(), default=1), limits.PERIODS)
        before = [
            replace(h, start=h.dated(sheet.origin) - back * h.step, periods=back) for h in horizons
        ]
        frames = cut(timeline, before, list(plants), findings, allow_gaps=True)
        frames = [frame.with_columns(pl.col("period") - back) for frame in frames]
    else:
        frames = [read_periods(sheet, findings).cells.drop_nulls("period")] * len(horizons)
    kept = [
        [row for row in frame.to_dicts() if -row["period"] < depths.get(row["plant"], 0)]
        for frame in frames
    ]
    if not all(kept):
        findings.warn(f"{sheet.origin}: no row is of the hours just before the horizon")
    return kept
