"""Numbers as a reader wants them."""

import math
from collections.abc import Iterable, Sequence

Values = Sequence[float | None]
"""None is a gap."""


def number(value: float | None, decimals: int | None = None) -> str:
    """With thousands marks and a true minus sign, and never a negative zero."""
    if value is None:
        return "–"
    if decimals is None:
        decimals = decimals_for([value])
    return f"{value:z,.{decimals}f}".replace("-", "−")


def numbers(values: Values) -> list[str]:
    """All to the same decimals, so that a column lines up; up to three, to show a small change."""
    decimals, points = decimals_for(values), known(values) or [0.0]
    if (spread := max(points) - min(points)) > 1e-3:
        decimals = max(decimals, min(3, 1 - math.floor(math.log10(spread))))
    return [number(value, decimals) for value in values]


def percent(share: float) -> str:
    """Small shares keep two significant digits, down to the model's tolerance."""
    size = max(abs(100 * share), 1e-3)
    return number(100 * share, max(1, 1 - math.floor(math.log10(size)))) + "%"


def known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None and math.isfinite(value)]


def decimals_for(values: Values) -> int:
    peak = max(map(abs, known(values)), default=0.0)
    if 1e-6 < peak < 1:
        return 2 - math.floor(math.log10(peak))
    return 1 if peak >= 1000 else 2
