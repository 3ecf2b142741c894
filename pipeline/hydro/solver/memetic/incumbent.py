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
        self.bound = bound
        self.discarded_bounds = 0
        self.known: set[bytes] = set()
        """The genes that have been refined."""
        self.children = 0
        self.children_in_vain = 0
        """Since the last that made progress."""
        self.record = np.inf
        """The objective of that one."""
        self.search_cost: float | None = None
        """The best schedule's objective before it was refined."""

    @property
    def best(self) -> Candidate | None:
        return self.population.best

    @property
    def gap(self) -> float:
        return gap_of(self.best.objective, self.bound) if self.best else np.inf

    def admit(self, child: Child) -> None:
        self.children += 1
        self.children_in_vain += 1
        if self.best and is_disproved(child.bound, self.best):
            self.discarded_bounds += 1
        else:
            self.bound = max(self.bound, child.bound)
        if child.proposed is None:
            return
        self.known.add(child.proposed.genes)
        if child.refined is None:
            return
        self.population.admit(child.refined)
        if self.best is child.refined:
            self.search_cost = child.proposed.objective
            objective = child.refined.objective
            if objective < self.record - PROGRESS * abs(objective):
                self.record = objective
                self.children_in_vain = 0
