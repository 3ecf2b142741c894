"""Counts, lists, periods and times, as every message spells them."""

from collections.abc import Iterable
from datetime import datetime


def listing(items: Iterable[object], most: int = 8) -> str:
    words = [str(item) for item in items]
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def plural(noun: str) -> str:
    if noun.endswith("y") and not noun.endswith(("ay", "ey", "oy", "uy")):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith("s") else f"{noun}s"


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each stretch of consecutive numbers."""
    stretches: list[tuple[int, int]] = []
    for number in sorted(numbers):
        first = stretches.pop()[0] if stretches and stretches[-1][1] == number - 1 else number
        stretches.append((first, number))
    return stretches


def named_periods(periods: Iterable[int]) -> str:
    stretches = runs(periods)
    if len(stretches) == 1 and stretches[0][0] == stretches[0][1]:
        return f"period {stretches[0][0]}"
    return "periods " + listing(a if a == b else f"{a} to {b}" for a, b in stretches)


def time_span(start: datetime, end: datetime) -> str:
    day = "" if end.date() == start.date() else f"{end:%Y-%m-%d} "
    return f"{start:%Y-%m-%d %H:%M} to {day}{end:%H:%M}"
