"""What a search comes back with."""

from dataclasses import dataclass

from hydro.solver.arrays import Floats
from hydro.solver.program.plan import Plan


@dataclass(frozen=True, eq=False)
class Outcome:
    best: Plan | None
    """None if no schedule was found."""
    bound: float
    """Infinite if there is none."""
    search_cost: float | None
    history: Floats
    """By generation: the best cost, the mean cost and the number feasible."""
    evaluations: int
    stopped: str


def gap_of(objective: float, bound: float) -> float:
    return (objective - bound) / max(1.0, abs(objective))
