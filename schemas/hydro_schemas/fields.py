"""How a column or a setting is described.

The descriptions are plain data, so that a stage which only needs names and types does not pay for
importing pandera.
"""

from dataclasses import dataclass, replace
from typing import Literal

FieldType = Literal["text", "number", "whole", "flag", "day", "time", "period or time", "json"]
Quantity = Literal["volume", "flow", "level", "power", "energy", "efficiency"]

# The units that each case chooses, by the names of the settings that choose them.
VOLUME, FLOW, LEVEL = "volume_unit", "flow_unit", "level_unit"
EFFICIENCY = "share or %"
_QUANTITIES: dict[str, Quantity] = {
    VOLUME: "volume",
    FLOW: "flow",
    LEVEL: "level",
    "MW": "power",
    "MWh": "energy",
    EFFICIENCY: "efficiency",
}


@dataclass(frozen=True)
class Field:
    name: str
    type: FieldType
    meaning: str
    unit: str = ""
    required: bool = False
    default: float | str | bool | None = None
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    since: int = 1
    """The format version that brought it."""
    usual: bool = False
    """Required but for the cases that its meaning names, which only other cells can tell."""
    refers_to: tuple[str, ...] = ()
    """The nouns of the kinds of thing whose names it may hold."""

    @property
    def quantity(self) -> Quantity | None:
        """What it measures, which its unit tells. None for money, times, rates and the like."""
        return _QUANTITIES.get(self.unit)


@dataclass(frozen=True)
class Table:
    name: str
    row: str
    """What one row stands for."""
    fields: tuple[Field, ...]
    is_standing: bool = False
    """Whether it is no series, though it has a column period."""

    @property
    def columns(self) -> list[str]:
        return [field.name for field in self.fields]

    @property
    def since(self) -> int:
        """The format version that brought it."""
        return self.fields[0].since

    @property
    def later_fields(self) -> list[Field]:
        """Those that joined it in a later format, so that older files lack them."""
        return [field for field in self.fields if field.since > self.since]

    @property
    def is_series(self) -> bool:
        return "period" in self.columns and not self.is_standing

    def __getitem__(self, name: str) -> Field:
        return {field.name: field for field in self.fields}[name]

    def select(self, *names: str) -> tuple[Field, ...]:
        return tuple(self[name] for name in names)


def since(version: int, *fields: Field) -> tuple[Field, ...]:
    return tuple(replace(field, since=version) for field in fields)


def unless(exception: str, field: Field) -> Field:
    meaning = f"{field.meaning} Required unless {exception}."
    return replace(field, meaning=meaning, required=False, usual=True)


def number(
    name: str,
    unit: str,
    meaning: str,
    *,
    required: bool = False,
    default: float | None = None,
    minimum: float | None = None,
) -> Field:
    return Field(name, "number", meaning, unit, required, default, minimum)


def amount(
    name: str, unit: str, meaning: str, *, required: bool = False, default: float | None = None
) -> Field:
    """A number that cannot be negative."""
    return number(name, unit, meaning, required=required, default=default, minimum=0)
