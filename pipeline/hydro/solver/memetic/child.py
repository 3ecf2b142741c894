"""What a move is given, and what it gives back."""

from dataclasses import dataclass

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.program.candidate import Candidate
from hydro.solver.search.polishing import polished
from hydro.solver.search.refinement import develop

MOVE_GAP = 3e-6
"""A move's branching stops within this share of the objective: a third of the default gap."""
MANY_VARIABLES = 40_000
"""With more, a move has to be quick rather than thorough."""
MOST_SEGMENTS = 600
"""About how many segments of curves branch and bound can choose among at once."""


@dataclass(frozen=True, eq=False)
class Task:
    """All that one child is made from."""

    mother: Candidate
    father: Candidate
    random: np.random.Generator
    size: float
    """About how many cells the move is to make anew."""
    number: int
    """How many children have come before."""
    cutoff: float
    """The objective that a child has to undercut to join the population."""
    known: frozenset[bytes]
    """The genes that have been refined already."""
    budget: Budget

    def draw_seed(self) -> int:
        return int(self.random.integers(2**31))


@dataclass(frozen=True, eq=False)
class Child:
    refined: Candidate | None = None
    proposed: Candidate | None = None
    """As the move made it."""
    finished: bool | None = None
    """Whether branch and bound, if it had a part, got to the end."""
    bound: float = -np.inf


def child_of(
    proposed: Candidate, task: Task, *, is_close: bool = False, even_if_known: bool = False
) -> Child:
    """Refine a proposal; see `develop`."""
    if proposed.genes in task.known and not even_if_known:
        return Child()
    return Child(refined(proposed, task, is_close=is_close), proposed)


def refined(proposed: Candidate, task: Task, *, is_close: bool = False) -> Candidate | None:
    """In a small problem it is polished too, lest good choices be judged by poor flows."""
    if not proposed.problem.is_small:
        return develop(proposed, task.budget, task.cutoff, is_close=is_close)
    found = develop(proposed, task.budget, is_close=is_close)
    return polished(found, task.budget) if found and found.feasible else found
