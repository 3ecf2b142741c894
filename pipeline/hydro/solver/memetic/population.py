"""The schedules that live on: the best found, no two alike."""

from dataclasses import dataclass, field

import numpy as np

from hydro.solver.program.candidate import Candidate

TOURNAMENT = 3


@dataclass
class Population:
    size: int
    members: list[Candidate] = field(default_factory=list)
    """The best first. Until there are enough schedules, some may break rules."""
    history: list[tuple[float, float, float]] = field(default_factory=list)

    @property
    def best(self) -> Candidate | None:
        """The best feasible member."""
        return self.members[0] if self.members and self.members[0].feasible else None

    @property
    def cutoff(self) -> float:
        """The objective that a child has to undercut."""
        full = len(self.members) == self.size and self.members[-1].feasible
        return self.members[-1].objective if full else np.inf

    def admit(self, child: Candidate) -> None:
        distinct: dict[bytes, Candidate] = {}
        for member in sorted([*self.members, child], key=lambda one: one.rank):
            distinct.setdefault(member.genes, member)
        self.members = list(distinct.values())[: self.size]

    def pick(self, random: np.random.Generator) -> Candidate:
        return self.members[int(random.integers(len(self.members), size=TOURNAMENT).min())]

    def close_generation(self) -> None:
        costs = [member.objective for member in self.members] or [np.nan]
        feasible = sum(member.feasible for member in self.members)
        self.history.append((costs[0], float(np.mean(costs)), feasible))
