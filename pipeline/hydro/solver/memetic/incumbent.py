"""What the search has to show so far: its population, its bound, and how lately it has gained."""

import numpy as np

from hydro.solver.memetic.child import Child
from hydro.solver.memetic.population import Population
from hydro.solver.program.candidate import Candidate
from hydro.solver.search.outcome import gap_of, is_disproved

PROGRESS = 2e-6
"""A smaller share of the objective is no gain: refinement's own errors are about as large."""


class Incumbent:
    def __init__(self, population: Population, bound: float) -> None:
        self.population = population
        self._bounds = [bound]
        """Each that no schedule has disproved. A later, cheaper schedule still may."""
        self.discarded_bounds = 0
        self.known: set[bytes] = set()
        """The genes that have been refined."""
        self.children = 0
        """Every job counts as one, a try at the bound too."""
        self.children_in_vain = 0
        """Since the last that made progress."""
        self.work = 0.0
        """Counted, of all jobs together."""
        self._gains: list[tuple[float, float]] = []
        """The work and the objective at each new best."""
        self.record = np.inf
        """The objective of that one."""
        self.search_cost: float | None = None
        """The best schedule's objective before it was refined."""

    @property
    def best(self) -> Candidate | None:
        return self.population.best

    @property
    def bound(self) -> float:
        return max(self._bounds, default=-np.inf)

    @property
    def gap(self) -> float:
        return gap_of(self.best.objective, self.bound) if self.best else np.inf

    @property
    def gap_in_money(self) -> float:
        return self.best.objective - self.bound if self.best else np.inf

    def work_since(self, objective: float) -> float:
        """Since it first had a schedule as good as this."""
        return self.work - next(work for work, best in self._gains if best <= objective)

    def admit(self, child: Child, work: float = 0.0) -> None:
        self.work += work
        self.children += 1
        self.children_in_vain += 1
        if child.bound > -np.inf:
            self._bounds.append(child.bound)
        if child.proposed:
            self.known.add(child.proposed.genes)
            if child.refined:
                self._admit_schedule(child.refined, child.proposed)
        if best := self.best:
            kept = [bound for bound in self._bounds if not is_disproved(bound, best)]
            self.discarded_bounds += len(self._bounds) - len(kept)
            self._bounds = kept

    def _admit_schedule(self, refined: Candidate, proposed: Candidate) -> None:
        self.population.admit(refined)
        if self.best is refined:
            self._gains.append((self.work, refined.objective))
            self.search_cost = proposed.objective
            if refined.objective < self.record - PROGRESS * abs(refined.objective):
                self.record = refined.objective
                self.children_in_vain = 0
