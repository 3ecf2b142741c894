"""Where each machine ran on its chart of efficiency or of output."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Literal

import polars as pl

from hydro.reporting.charts import Scatter, Trace
from hydro.reporting.numbers import known, number
from hydro.reporting.report.assets import Asset
from hydro.reporting.report.view import View

_COLOURS = ("blue", "orange", "green", "purple")
_LINES: tuple[tuple[str, Literal["line", "dashed"]], ...] = (
    ("grey", "line"),
    ("grey", "dashed"),
    ("ink", "dashed"),
    ("ink", "line"),
)

Point = tuple[float | None, float, float]
"""A head or a volume, a discharge, and the efficiency or the output there."""


def operating_charts(view: View) -> dict[str, list[Scatter]]:
    """By plant. Turbines of a plant that have the same chart are drawn on it together."""
    charts = defaultdict(list)
    for table, column in ((view.case.efficiencies, "efficiency"), (view.case.curves, "power_mw")):
        for (plant, points), machines in _alike(view, table).items():
            if any(on for machine in machines for on in machine.on):
                charts[plant].append(_chart(view, machines, points, column))
    return charts


def _alike(view: View, table: pl.DataFrame) -> dict[tuple[str, tuple[Point, ...]], list[Asset]]:
    points = defaultdict(list)
    for name, level, discharge, value in table.iter_rows():
        points[name].append((level, discharge, value))
    groups = defaultdict(list)
    for name, chart in points.items():
        groups[view.assets[name].data["plant"], tuple(chart)].append(view.assets[name])
    return groups


def _chart(view: View, machines: Sequence[Asset], points: Sequence[Point], column: str) -> Scatter:
    if column == "efficiency":
        title, unit, factor = "Efficiency", "%", 100
        met = [head for machine in machines for head in _running(machine, "head")]
        across = f"head {{}} {view.level_unit}"
    else:
        title, unit, factor = "Output", "MW", 1
        met = view.assets[machines[0].data["plant"]].schedule["volume"]
        across = f"at {{}} {view.volume_unit}"

    traces = []
    nearest = _nearest([level for level, _, _ in points], known(met))
    for level, style in zip(nearest, cycle(_LINES)):
        line = [(discharge, factor * value) for at, discharge, value in points if at == level]
        label = "Chart" if level is None else across.format(number(level, 1))
        traces.append(Trace(label, line, *style))

    few = len(machines) <= len(_COLOURS)
    groups = [[machine] for machine in machines] if few else [list(machines)]
    for group, colour in zip(groups, _COLOURS, strict=False):
        dots = [
            (discharge, factor * value)
            for machine in group
            for discharge, value in zip(
                _running(machine, "discharge"), _running(machine, column), strict=True
            )
            if value is not None
        ]
        label = group[0].name if few else f"{len(group)} turbines"
        traces.append(Trace(label, dots, colour, "dots"))
    return Scatter(title, unit, f"discharge, {view.flow_unit}", traces, machines[0].zones)


def _running(machine: Asset, column: str) -> Iterator[float]:
    return (value for value, on in zip(machine.schedule[column], machine.on, strict=True) if on)


def _nearest(lines: Sequence[float | None], met: Sequence[float]) -> Sequence[float | None]:
    """Those of a chart's lines between which the machines ran."""
    levels = sorted(set(known(lines)))
    if not levels or not met:
        return levels or [None]
    low = max((level for level in levels if level <= min(met)), default=levels[0])
    high = min((level for level in levels if level >= max(met)), default=levels[-1])
    return [level for level in levels if low <= level <= high]
