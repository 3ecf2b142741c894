"""Limits and changes to them, in the words of the user's own tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from hydro.prose import listing, named_periods
from hydro.solver.arrays import Flags, Floats
from hydro.solver.convex.program import Program, Rule
from hydro.solver.river import TOLERANCE

MOST_LINES = 8


@dataclass(frozen=True)
class Limit:
    name: str
    field: str
    periods: tuple[int, ...]
    stated: tuple[float, ...] = ()
    change: tuple[float, ...] = ()

    def __str__(self) -> str:
        value = _span(self.stated) if self.stated else ""
        return " ".join(filter(None, (self.name, self.field, value, _in(self.periods))))

    @property
    def remedy(self) -> str:
        subject = f"{self.name} {self.field}".strip()
        if self.field == "water_balance":
            total = sum(self.change)
            more = "more" if total > 0 else "less"
            return f"{_number(abs(total))} {more} water in {self.name} {_in(self.periods)}"
        if not self.stated:
            return f"shorten {subject} {_in(self.periods)}"
        sizes = np.abs(self.change) if "ramp" in self.field else np.array(self.change)
        needed = np.array(self.stated) + sizes
        if self.name and len(set(self.stated)) == 1:
            return (
                f"{subject} from {_span(self.stated)} to {_number(needed[np.abs(sizes).argmax()])}"
            )
        return (
            f"{subject} from {_span(self.stated)} to {_span(needed.tolist())} {_in(self.periods)}"
        )


@dataclass(frozen=True)
class Conflict:
    broken: Sequence[Limit]
    """Those that give way, from when they can no longer be kept."""
    holding: Sequence[Limit | str]
    changes: Sequence[Limit]

    def __str__(self) -> str:
        lines = ["These limits conflict:", *_few([*self.broken, *_grouped(self.holding)])]
        remedies = _few([limit.remedy for limit in self.changes])
        return "\n".join([*lines, "The smallest change that resolves this conflict:", *remedies])


def limits_of(rule: Rule, where: Flags, change: Floats | None = None) -> Iterator[Limit]:
    """One for each name, with the periods in which `where` is true."""
    stated = np.zeros(where.shape) + np.asarray(rule.stated)
    rows = where if rule.names else where[None]
    for row in np.flatnonzero(rows.reshape(len(rows), -1).any(axis=1)).tolist():
        index = row if rule.names else slice(None)
        here = where[index]
        values = stated[index][here]
        yield Limit(
            rule.names[row] if rule.names else "",
            rule.field,
            periods=tuple((np.nonzero(here)[0] + 1).tolist()),
            stated=() if np.isnan(values).any() else tuple(values.tolist()),
            change=() if change is None else tuple(change[index][here].tolist()),
        )


def broken_limits(program: Program, point: Floats, hours: float) -> list[Limit]:
    """The elastic limits that give way at this point."""
    worst: dict[tuple[str, tuple[str, ...]], tuple[Rule, Floats]] = {}
    for rows in program.rules:
        if rows.rule and rows.excess:
            # One limit may stand as several blocks of rows.
            key, excess = (rows.rule.field, tuple(rows.rule.names)), rows.excess.at(point)
            other = worst[key][1] if key in worst else excess
            worst[key] = rows.rule, np.where(np.abs(other) > np.abs(excess), other, excess)
    broken: list[Limit] = []
    for rule, excess in worst.values():
        beyond = np.abs(excess) > TOLERANCE / 2 * np.asarray(rule.scale)
        broken += limits_of(rule, beyond, excess / (hours if "ramp" in rule.field else 1))
    return broken


def _grouped(limits: Sequence[Limit | str]) -> Iterator[Limit | str]:
    """Many plants or units at the same kind of limit take one line."""
    for field, group in groupby(limits, key=lambda limit: getattr(limit, "field", None)):
        alike = list(group)
        named = [limit for limit in alike if isinstance(limit, Limit)]
        if len(named) <= 3:
            yield from alike
            continue
        names = listing((limit.name for limit in named), 3)
        periods = [period for limit in named for period in limit.periods]
        yield f"{field} of {names} {_in(periods)}"


def _few(items: Sequence[object]) -> list[str]:
    more = [f"  and {len(items) - MOST_LINES} more"] * (len(items) > MOST_LINES)
    return [f"  {item}" for item in items[:MOST_LINES]] + more


def _number(value: float) -> str:
    return f"{round(value, 9):,.7g}"


def _span(values: Sequence[float]) -> str:
    low, high = _number(min(values)), _number(max(values))
    return low if low == high else f"{low}…{high}"


def _in(periods: Sequence[int]) -> str:
    return f"in {named_periods(set(periods))}"
