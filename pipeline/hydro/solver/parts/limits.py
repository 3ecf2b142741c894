"""A limit as the user gave it: in each period, with its wishes, and with room to give way."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.program.linear import Linear
from hydro.solver.program.program import Rows


@dataclass(frozen=True, eq=False)
class Wish:
    """Rows of `limits` that have a penalty."""

    thing: Ints
    covers: Flags
    """By row and period."""
    value: Floats
    penalty: Floats


@dataclass(frozen=True)
class Giving:
    """What may give way in a diagnosis."""

    fields: tuple[str, ...]
    name: str | None = None
    """If given, only the limits of this one."""
    periods: range | None = None
    """If given, a series gives way only in these, counted from 0."""

    COST = 100.0
    """Of a change as large as its field's scale."""


@dataclass(eq=False)
class Limit:
    """Its arrays are by thing and period."""

    table: str
    field: str
    names: list[str | None]
    side: int
    """1 for a highest value, -1 for a lowest, and 0 for one that has to be met."""
    stated: Floats
    cell: Ints
    """The row of `table` that states it or, from -1 downwards, the row of `limits`."""
    outer: Floats
    """No schedule passes this. It is the stated value, unless the limit is eased."""
    change: Linear
    """By how much it gives way in a diagnosis; else 0."""
    scale: float = 1.0
    can_give: bool = False
    rows: list[tuple[Rows, Ints]] = dataclasses.field(default_factory=list)
    """The rows that hold it, and the thing that each line of them is about."""

    @property
    def value(self) -> Linear:
        return self.change + np.where(np.isinf(self.stated), np.nan, self.stated)
