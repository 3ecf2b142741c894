"""From values to places on an axis, with round ticks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from hydro.reporting.numbers import known, number

_MARGIN = 0.06


@dataclass(frozen=True)
class Scale:
    low: float
    high: float

    @classmethod
    def around(cls, values: Iterable[float | None]) -> "Scale":
        """With a margin, but none below a floor of 0."""
        points = known(values) or [0.0]
        low, high = min(points), max(points)
        size = max(abs(low), abs(high))
        # The solver's rounding must not be blown up into a shape.
        flat = high - low <= 1e-6 * max(1.0, size)
        margin = _MARGIN * (max(1.0, size) if flat else high - low)
        return cls(0.0 if abs(low) <= 1e-6 * size else low - margin, high + margin)

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def ticks(self, most: int) -> dict[float, str]:
        """By their share of the axis."""
        step = round_step((self.high - self.low) / most)
        decimals = max(0, -math.floor(math.log10(step)))
        multiples = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return {self.share(n * step): number(n * step, decimals) for n in multiples}


def round_step(least: float) -> float:
    """The smallest 1, 2 or 5 times a power of ten that is no less."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
