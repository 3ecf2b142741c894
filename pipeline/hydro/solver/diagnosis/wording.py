"""A diagnosis as data and in words: those of the user's own tables, with times if there are any."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from hydro.case import Case
from hydro.prose import listing
from hydro.solver.diagnosis.changes import Cell, Change

MOST_LIMITS, MOST_CHANGES = 10, 48
SETTINGS = {
    "load_mw": "unserved_cost in case.toml",
    "reserve_mw": "reserve_short_cost in case.toml",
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

    @property
    def document(self) -> dict[str, Any]:
        return {
            "conflict": self._limits(),
            "changes": self._changes(),
            "solved": self.solved,
            "complete": self.complete,
        }

    @property
    def message(self) -> str:
        lines = ["No schedule exists. Which of its limits conflict could not be told."]
        if self.changes:
            heading = (
                "The smallest change found that resolves this conflict (solved with these figures):"
            )
            if not self.solved:
                heading = "A change that may resolve this conflict (no schedule was found with it):"
            limits, changes = self._limits(), self._changes()
            lines = [
                "No schedule exists. These limits conflict:",
                *_few(_by_field(limits), MOST_LIMITS),
                heading,
            ]
            lines += _few([change["text"] for change in changes], MOST_CHANGES)
            for setting, group in groupby(changes, lambda change: change["setting"]):
                fields = listing(dict.fromkeys(change["field"] for change in group))
                lines += [f"To let {fields} give way at a price instead, set {setting}."] * bool(
                    setting
                )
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
            periods, values = (
                sorted({p for cell in cells for p in cell.periods}),
                [c.value for c in cells],
            )
            values = [value for value in values if np.isfinite(value)]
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
            text = (
                f"{cell.name or ''} {cell.field} from {_number(cell.value)} to {_number(change.to)}"
            )
            if cell.table == "limits" or cell.table in ("load", "bus_loads", "market", "inflows"):
                text += f" {self._when(cell.periods)}"
            changes.append(
                {
                    "name": cell.name,
                    "field": cell.field,
                    "periods": list(cell.periods),
                    "values": [cell.value],
                    "to": [change.to],
                    "setting": _setting(change),
                    "text": text.strip(),
                }
            )
        return changes

    def _when(self, periods: Sequence[int]) -> str:
        return f"in {self.case.when(periods)}"


def _setting(change: Change) -> str | None:
    cell = change.cell
    if "final" in cell.field:
        return "final_penalty in reservoirs"
    if cell.field == "load_mw" and change.to > cell.value:
        return None
    wishable = cell.field.split("_")[0] in (
        "volume",
        "level",
        "outflow",
        "flow",
        "discharge",
        "power",
    )
    if wishable and cell.field != "discharge_ramp":
        return (
            "a penalty on its row of limits"
            if cell.table == "limits"
            else f"it in limits with a penalty, and widen it in {cell.table}"
        )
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
    more = [f"and {len(lines) - most} more, which run.json and the report list"] * (
        len(lines) > most
    )
    return [f"  {line}" for line in lines[:most] + more]


def _number(value: float) -> str:
    """With no mark between thousands, so that it can be pasted."""
    return f"{value:.12g}"


def _span(values: Sequence[float]) -> str:
    return "…".join(dict.fromkeys(_number(end(values)) for end in (min, max))) if values else ""
