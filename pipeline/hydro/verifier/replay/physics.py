"""Units of measure, the power of falling water, and charts."""

from bisect import bisect_right
from collections import defaultdict

import polars as pl

from hydro.case import Settings
from hydro.limits import Points, along

_FOOT_M = 0.3048
_VOLUME_M3 = {"m3": 1.0, "1e4m3": 1e4, "hm3": 1e6, "acre-ft": 43_560 * _FOOT_M**3}
_FLOW_M3_PER_H = {"m3/s": 3600.0, "m3/h": 1.0, "1e4m3/h": 1e4, "cfs": 3600 * _FOOT_M**3}

Chart = list[tuple[float, Points]]
"""Lines over discharge, each at its head or volume, and sorted by that."""


def volume_per_flow(settings: Settings) -> float:
    """kΔ: the volume of one unit of flow over one period."""
    per_hour = _FLOW_M3_PER_H[str(settings.flow_unit)] / _VOLUME_M3[str(settings.volume_unit)]
    return per_hour * settings.step_minutes / 60


def metres_per_level(settings: Settings) -> float:
    return _FOOT_M if settings.level_unit == "ft" else 1.0


def water_power_mw(settings: Settings, head: float, flow: float) -> float:
    cubic_metres_a_second = flow * _FLOW_M3_PER_H[str(settings.flow_unit)] / 3600
    return 0.00981 * head * metres_per_level(settings) * cubic_metres_a_second


def charts(table: pl.DataFrame, key: str, across: str, value: str) -> dict[str, Chart]:
    lines: dict[str, dict[float, list[tuple[float, float]]]] = defaultdict(dict)
    columns = table.select(key, pl.col(across).fill_null(0), "discharge", value)
    for name, at, discharge, reading in columns.sort(across, "discharge").iter_rows():
        lines[name].setdefault(at, []).append((discharge, reading))
    return {name: list(own.items()) for name, own in lines.items()}


def read_chart(chart: Chart, at: float, discharge: float) -> float:
    """Along the two nearest lines, and then between them. Beyond the ends, the end value holds."""
    above = bisect_right(chart, at, key=lambda line: line[0])
    nearest = chart[max(0, above - 1) : above + 1]
    return _within([(x, _within(line, discharge)) for x, line in nearest], at)


def _within(table: Points, x: float) -> float:
    return along(table, min(max(x, table[0][0]), table[-1][0]))
