"""What a search comes back with."""

from dataclasses import dataclass

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.program.candidate import TOLERANCE, Candidate


@dataclass(frozen=True, eq=False)
class Outcome:
    best: Candidate | None
    """None if no schedule was found."""
    bound: float
    """Plus infinity if no schedule exists, and minus infinity if there is no bound."""
    search_cost: float | None
    history: Floats
    """By generation: the best cost, the mean cost and the number feasible."""
    evaluations: int
    stopped: str
    """Why, worded to follow "The search"."""
    discarded_bounds: int = 0
    """How many a schedule has shown to be false. Each is a fault in an engine or an envelope."""


NO_SCHEDULE = Outcome(None, np.inf, None, np.zeros((0, 3)), 0, "")
"""Of a case whose relaxation has no point."""


def gap_of(objective: float, bound: float) -> float:
    return (objective - bound) / max(1.0, abs(objective))


def is_disproved(bound: float, schedule: Candidate) -> bool:
    """A schedule may gain a hair from the tolerance. If it is further below, the bound is false."""
    return gap_of(schedule.objective, bound) <= -TOLERANCE
