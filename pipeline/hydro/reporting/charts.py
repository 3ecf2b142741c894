"""The kinds of chart. The macros of the same names in `templates/charts.html` draw them.

A colour is the name of a variable in `templates/page.css`.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple

from hydro.reporting.numbers import Values, known, number, numbers
from hydro.reporting.scale import Scale

COLOURS = ("blue", "orange", "green", "purple", "sky", "grey")
"""For series that are merely different; from Okabe and Ito's set for colour-blind readers."""


class Mark(NamedTuple):
    """What is wrong in a slot: a broken rule, or else a limit that gave way at its price."""

    text: str
    broken: bool


Marks = Mapping[int, Mark]

SIDE = 1000
"""Plots are drawn on a square of this side, which the page stretches to fit."""


@dataclass(frozen=True, eq=False)
class Axis:
    """Equal slots from left to right: stretches of time, drawn as steps, or else points."""

    title: str
    slots: Sequence[str]
    ticks: Mapping[float, str]
    """By their share of the axis."""
    stretches: bool = True
    finer: Mapping[float, str] = field(default_factory=dict)
    """Ticks that are added where there is room."""

    @classmethod
    def of(cls, title: str, slots: Sequence[str]) -> "Axis":
        """Stretches, a few of which lend their names to the ticks."""
        count = len(slots)
        chosen = range(count // 6, count, max(1, math.ceil(count / 3)))
        return cls(title, slots, {(slot + 0.5) / count: slots[slot] for slot in chosen})

    def centre(self, slot: int) -> float:
        count = len(self.slots)
        return (slot + 0.5) / count if self.stretches else slot / (count - 1)

    def extent(self, slot: int) -> tuple[float, float]:
        half = 0.5 / len(self.slots) if self.stretches else 0.0
        return self.centre(slot) - half, self.centre(slot) + half


@dataclass(frozen=True)
class Series:
    """A value per slot. An area is stacked on `base`, or on 0; a band reaches down to `base`."""

    label: str
    values: Values
    colour: str = "blue"
    kind: Literal["line", "dashed", "dots", "area", "band"] = "line"
    base: Sequence[float] = ()

    @cached_property
    def floor(self) -> Sequence[float]:
        return self.base or [0.0] * len(self.values) * (self.kind == "area")

    @cached_property
    def top(self) -> Values:
        if self.kind != "area":
            return self.values
        return [base + (value or 0.0) for base, value in zip(self.floor, self.values, strict=True)]

    @property
    def readings(self) -> list[str]:
        texts = numbers(self.values)
        if self.kind == "band":
            texts = [f"{a} to {b}" for a, b in zip(numbers(self.base), texts, strict=True)]
        return texts


@dataclass(frozen=True)
class Chart:
    """Series over an axis, drawn in their order."""

    title: str
    unit: str
    axis: Axis
    series: Sequence[Series]
    size: Literal["small", "medium", "large"] = "medium"
    marks: Marks = field(default_factory=dict)
    zones: Sequence[tuple[float, float]] = ()
    """Ranges of values to hatch."""
    scale: Scale | None = None
    """By default, one that holds everything."""
    name_cut: bool = False
    """Whether to name, at the edges, the series that the scale leaves out."""

    @cached_property
    def vertical(self) -> Scale:
        return self.scale or Scale.around(v for s in self.series for v in (*s.top, *s.floor))

    def beyond(self, side: Literal[1, -1]) -> str:
        """The nearest value of each series above the scale, or below it."""
        edge = self.vertical.high if side > 0 else self.vertical.low
        notes = []
        for series in self.series if self.name_cut else ():
            if cut := [v for v in known((*series.values, *series.base)) if side * (v - edge) > 0]:
                nearest = min(cut) if side > 0 else max(cut)
                notes.append(f"{series.label.lower().replace('limits', 'limit')} {number(nearest)}")
        return ", ".join(notes)

    def path(self, series: Series) -> str:
        if series.kind == "dots":
            return "".join(
                f"M{self._point(self.axis.centre(slot), value)}h0"
                for slot, value in enumerate(series.values)
                if value is not None
            )
        lines = list(self._lines(series.top))
        if series.floor:
            [floor] = self._lines(series.floor)
            return f"M{' '.join([*lines[0], *reversed(floor)])}z"
        return "".join(f"M{' '.join(line)}" for line in lines)

    def _lines(self, values: Values) -> Iterator[list[str]]:
        """The corners of each unbroken line; a level run needs only its two ends."""
        line: list[str] = []
        for value, first, last in runs(values):
            if value is not None:
                ends = self.axis.extent(first)[0], self.axis.extent(last)[1]
                line += [self._point(x, value) for x in dict.fromkeys(ends)]
            elif line:
                yield line
                line = []
        if line:
            yield line

    def _point(self, x: float, value: float) -> str:
        return _point(x, self.vertical.share(value))


@dataclass(frozen=True)
class Trace:
    """Points of x and y."""

    label: str
    points: Sequence[tuple[float, float]]
    colour: str
    kind: Literal["line", "dashed", "dots"]


@dataclass(frozen=True)
class Scatter:
    """Traces of one quantity over another, which is named `across`."""

    title: str
    unit: str
    across: str
    series: Sequence[Trace]
    zones: Sequence[tuple[float, float]] = ()
    """Ranges of x to hatch."""

    @cached_property
    def horizontal(self) -> Scale:
        return Scale.around(x for trace in self.series for x, _ in trace.points)

    @cached_property
    def vertical(self) -> Scale:
        return Scale.around(y for trace in self.series for _, y in trace.points)

    def path(self, trace: Trace) -> str:
        points = dict.fromkeys(
            _point(self.horizontal.share(x), self.vertical.share(y)) for x, y in trace.points
        )
        if trace.kind == "dots":
            return "".join(f"M{point}h0" for point in points)
        return f"M{' '.join(points)}"


@dataclass(frozen=True)
class Strip:
    """A row of slots, each filled to a share of its height, or empty for None."""

    label: str
    shares: Values
    readings: Sequence[str]
    note: str = ""
    colour: str = "blue"
    marks: Marks = field(default_factory=dict)
    hatched: Collection[int] = ()
    tint: Values = ()
    """Shares for a paler fill behind. By default it covers every slot that is not empty."""

    def path(self, *, pale: bool = False) -> str:
        """In slots across and hundredths down."""
        shares = self.shares
        if pale:
            shares = self.tint or [None if share is None else 1.0 for share in shares]
        heights = [share and round(100 * min(1, max(0, share))) for share in shares]
        return "".join(
            f"M{first},100v-{height}H{last + 1}V100"
            for height, first, last in runs(heights)
            if height
        )


@dataclass(frozen=True)
class Range:
    """A point on a line from `low` to `high`, on a scale that it shares with other rows."""

    label: str
    low: float
    middle: float
    high: float
    note: str = ""
    colour: str = "blue"


def _point(x: float, y: float) -> str:
    """From shares of the plot. What lies far outside it is drawn just out of sight."""
    return f"{SIDE * x:.0f},{SIDE * (1 - min(9, max(-8, y))):.0f}"


def runs(values: Values) -> Iterator[tuple[float | None, int, int]]:
    """Each value, with the first and last slot of the run over which it holds."""
    first = 0
    for value, run in groupby(values):
        length = len(list(run))
        yield value, first, first + length - 1
        first += length
