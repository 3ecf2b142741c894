"""The three kinds of chart. The macros of the same names in `templates/charts.html` draw them.

A colour is the name of a variable in `templates/page.css`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Literal

from hydro.reporting.numbers import Values, numbers
from hydro.reporting.scale import Scale

COLOURS = ("blue", "orange", "green", "purple", "sky", "grey")
"""For series that are merely different; from Okabe and Ito's set for colour-blind readers."""

Marks = Mapping[int, str]
"""What is wrong, by slot."""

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
        return texts[:1] if len(set(texts)) == 1 else texts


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

    @cached_property
    def vertical(self) -> Scale:
        return self.scale or Scale.around(v for s in self.series for v in (*s.top, *s.floor))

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
        return f"{SIDE * x:.0f},{SIDE * (1 - self.vertical.share(value)):.0f}"


@dataclass(frozen=True)
class Strip:
    """A row of slots, each filled to a share of its height, or empty for None."""

    label: str
    shares: Values
    readings: Sequence[str]
    note: str = ""
    colour: str = "blue"
    marks: Marks = field(default_factory=dict)

    def path(self, *, full: bool = False) -> str:
        """In slots across and hundredths down. `full` covers every slot that is not empty."""
        heights = [
            None if share is None else 100 if full else round(100 * min(1, max(0, share)))
            for share in self.shares
        ]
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


def runs(values: Values) -> Iterator[tuple[float | None, int, int]]:
    """Each value, with the first and last slot of the run over which it holds."""
    first = 0
    for value, run in groupby(values):
        length = len(list(run))
        yield value, first, first + length - 1
        first += length
