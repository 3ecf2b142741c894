"""What a move is given, and what it gives back."""

from dataclasses import dataclass

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.program.plan import Plan
from hydro.solver.search.refinement import grow

CLOSE = 3e-6
"""Branch and bound stops within this share of the objective."""
WIDE = 40_000
"""Variables. With more, a move has to be quick rather than thorough."""
STRETCHES = 600
"""About how many stretches of curves branch and bound can choose among at once."""


@dataclass(frozen=True, eq=False)
class Order:
    """All that one child is made from."""

    mother: Plan
    father: Plan
    random: np.random.Generator
    size: float
    number: int
    """How many children have come before."""
    admission: float
    known: frozenset[bytes]
    """The genes that have been refined already."""
    budget: Budget

    @property
    def seed(self) -> int:
        return int(self.random.integers(2**31))


@dataclass(frozen=True, eq=False)
class Child:
    plan: Plan | None = None
    proposed: Plan | None = None
    finished: bool | None = None
    """Whether branch and bound, if it had a part, got to the end."""
    bound: float = -np.inf


def raised(proposed: Plan, order: Order, *, outlined: bool = False, again: bool = False) -> Child:
    if proposed.genes in order.known and not again:
        return Child()
    return Child(grow(proposed, order.budget, order.admission, outlined=outlined), proposed)
