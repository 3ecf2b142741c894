"""A diagnosis as data and in words: those of the user's own tables, with times if there are any."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from hydro.case import COLUMNS, Case
from hydro.prose import listing
from hydro.solver.diagnosis.changes import Cell, Change
from hydro_schemas.kinds import KINDS

MOST_LIMITS = 10
MOST_CHANGES = 48
"""Lines of a message. A change for each half-hour of a day still fits."""
SETTINGS = {
    "load_mw": "unserved_cost in case.toml",
    "reserve_mw": "reserve_short_cost in case.toml",
    "power_mw": "must_take to false in renewables",
    "rise_max": "a penalty in changes",
    "fall_max": "a penalty in changes",
}
"""What would let a limit give way at a price."""


@dataclass(frozen=True)
class Diagnosis:
    case: Case
    conflict: Sequence[Cell] = ()
    changes: Sequence[Change] = ()
    solved: bool = False
    """Whether the case was solved with the changes as they are printed."""
    complete: bool = True
    cause: str | None = None
    """A sentence, if the case has a schedule but for one of the suspects in `causes.py`."""

    @property
    def document(self) -> dict[str, Any]:
        return {
            "conflict": self._limits(),
            "changes": self._changes(),
            "solved": self.solved,
            "complete": self.complete,
        } | ({"cause": self.cause} if self.cause else {})

    @property
    def message(self) -> str:
        lines = ["No schedule exists. Which of its limits conflict could not be told."]
        if self.changes:
            heading = (
                "The smallest change found that resolves this conflict (solved with these figures):"
            )
            if not self.solved:
                heading = "A change that may resolve this conflict (no schedule was found with it):"
            changes = self._changes()
            lines = [
                "No schedule exists. These limits conflict:",
                *_few(_by_field(self._limits()), MOST_LIMITS),
                heading,
                *_few(self._change_lines(), MOST_CHANGES),
            ]
            for setting, group in groupby(changes, lambda change: change["setting"]):
                if setting:
                    fields = listing(dict.fromkeys(change["field"] for change in group))
                    lines.append(f"To let {fields} give way at a price instead, set {setting}.")
        if any(cell.field == "reserve_max_mw" and not cell.value for cell in self.conflict):
            lines.append(
                "A plant holds reserve only up to its reserve_max_mw, which is 0 if blank."
            )
        if self.cause:
            lines.append(self.cause)
        if not self.complete:
            lines.append("The diagnosis was cut short; a longer --time-limit lets it finish.")
        return "\n".join(dict.fromkeys(lines))

    def _limits(self) -> list[dict[str, Any]]:
        """The periods of a series share a line."""
        groups: dict[tuple[str | None, str], list[Cell]] = {}
        for cell in self.conflict:
            groups.setdefault((cell.name, cell.field), []).append(cell)
        limits = []
        for (name, field), cells in groups.items():
            periods = sorted({period for cell in cells for period in cell.periods})
            values = [cell.value for cell in cells if np.isfinite(cell.value)]
            text = " ".join(filter(None, (name, field, _span(values), self._when(periods))))
            limits.append(
                {"name": name, "field": field, "periods": periods, "values": values, "text": text}
            )
        return limits

    def _changes(self) -> list[dict[str, Any]]:
        """Each has its own line, so that every figure can be copied."""
        changes = []
        for change in self.changes:
            cell = change.cell
            changes.append(
                {
                    "name": cell.name,
                    "field": cell.field,
                    "periods": list(cell.periods),
                    "values": [cell.value],
                    "to": [change.to],
                    "setting": _setting(self.case, change),
                    "text": self._text(change, cell.periods),
                }
            )
        return changes

    def _change_lines(self) -> list[str]:
        """The same change in many periods takes one line."""
        alike: dict[str, list[Change]] = {}
        for change in self.changes:
            alike.setdefault(self._text(change, ()), []).append(change)
        return [
            self._text(same[0], [period for change in same for period in change.cell.periods])
            for same in alike.values()
        ]

    def _text(self, change: Change, periods: Sequence[int]) -> str:
        cell = change.cell
        text = f"{cell.name or ''} {cell.field} from {_number(cell.value)} to {_number(change.to)}"
        is_timed = cell.table == "limits" or "period" in COLUMNS.get(cell.table, ())
        return f"{text} {self._when(periods) if is_timed and periods else ''}".strip()

    def _when(self, periods: Sequence[int]) -> str:
        return f"in {self.case.when(periods)}"


def _setting(case: Case, change: Change) -> str | None:
    """What would let this limit give way at a price, if anything can."""
    cell = change.cell
    if cell.table == "reservoirs":
        return "final_penalty in reservoirs"
    if cell.table == "obligations":
        return "short_cost in products"
    if cell.field == "load_mw" and change.to > cell.value:
        return None
    for kind in KINDS:
        is_its_own = cell.name in case[kind.table.name][kind.noun]
        if is_its_own and kind.takes_wishes and cell.field in kind.changeable:
            if cell.table == "limits":
                return "a penalty on its row of limits"
            return f"it in limits with a penalty, and widen it in {cell.table}"
    return SETTINGS.get(cell.field)


def _by_field(limits: list[dict[str, Any]]) -> list[str]:
    """Many things at the same kind of limit take one line."""
    lines = []
    for field, group in groupby(limits, lambda limit: limit["field"]):
        alike = list(group)
        many = f"{field} of {listing((limit['name'] for limit in alike), 3)}"
        lines += [many] if len(alike) > 3 else [limit["text"] for limit in alike]
    return lines


def _few(lines: list[str], most: int) -> list[str]:
    if len(lines) > most:
        lines = [*lines[:most], f"and {len(lines) - most} more, which run.json and the report list"]
    return [f"  {line}" for line in lines]


def _number(value: float) -> str:
    """With no mark between thousands, so that it can be pasted."""
    return f"{value:.12g}"


def _span(values: Sequence[float]) -> str:
    return "…".join(dict.fromkeys(_number(end(values)) for end in (min, max))) if values else ""
