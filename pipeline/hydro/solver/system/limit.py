"""A limit as the user gave it: its value in each period, and the cell that each value is from."""

import dataclasses
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from hydro.solver.arrays import Floats, Ints
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes, Block


class Side(IntEnum):
    """Times the distance above the limit, it gives the excess."""

    MIN = -1
    EQUAL = 0
    MAX = 1


class InForce(NamedTuple):
    """By thing and period."""

    value: Floats
    cell: Ints
    """The row of the thing's own table that states it or, from -1 downwards, that of `limits`."""


@dataclass(eq=False)
class Limit:
    """Its arrays are by thing and period."""

    rule: str
    """As the manual and the verifier call it."""
    table: str
    field: str
    names: list[str | None]
    axes: Axes
    side: Side
    stated: Floats
    cell: Ints
    outer: Floats
    """No schedule passes this. It is the stated value, unless the limit is elastic."""
    change: Linear
    """By how much it gives way in a diagnosis; else 0."""
    scale: float = 1.0
    can_change: bool = False
    rows: list[Block] = dataclasses.field(default_factory=list)
    """The rows whose duals tell a diagnosis whether it stands in the way."""

    @property
    def value(self) -> Linear:
        """NaN where there is no limit, which leaves its row out."""
        return self.change + np.where(np.isinf(self.stated), np.nan, self.stated)
