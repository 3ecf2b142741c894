"""When the search stops. Only the time limit and Ctrl-C depend on anything but the seed."""

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.memetic.genome import Genome
from hydro.solver.memetic.incumbent import Incumbent
from hydro.solver.options import Options
from hydro.solver.search.relaxation import Relaxation

REACHED_THE_GAP = "reached the gap"
PATIENCE = 300
"""Children in a row without progress, after which a search with many genes has stalled."""
LEAST_PATIENCE = 12
"""A small case has stalled after so many, and one more for each cell: it has few to try."""
PER_NONCONVEX_COST = 10
"""And so many more for each unit and period with valve points, which are choices too."""
ENVELOPE_GAP = 0.01
"""If the relaxation makes every choice in full, a gap below this is the envelopes', not ours."""


class StoppingRule:
    def __init__(
        self,
        incumbent: Incumbent,
        genome: Genome,
        relaxation: Relaxation,
        options: Options,
        budget: Budget,
    ) -> None:
        self.incumbent = incumbent
        self.options = options
        self.budget = budget
        problem = genome.problem
        has_choices = genome.open.any() and not relaxation.is_integral
        self._has_nothing_to_choose = not has_choices and not problem.has_nonconvex_cost
        valve_points = problem.curve_elements if problem.has_nonconvex_cost else 0
        by_size = LEAST_PATIENCE + int(genome.open.sum()) + PER_NONCONVEX_COST * valve_points
        self._patience = min(PATIENCE, by_size)

    @property
    def patience_used(self) -> float:
        """From 0, just after a gain, to 1, when breeding has stalled."""
        patience = self._patience if self.incumbent.best else PATIENCE
        return self.incumbent.children_in_vain / patience

    @property
    def breeding_has_stalled(self) -> bool:
        return self.patience_used >= 1

    def reason(self, *, is_proving: bool) -> str | None:
        """Why the search stops now, worded to follow "The search"; None if it goes on."""
        incumbent = self.incumbent
        if incumbent.bound == np.inf:
            return "proved that there is no schedule"
        if incumbent.gap <= self.options.gap:
            return REACHED_THE_GAP
        if self.options.abs_gap is not None and incumbent.gap_in_money <= self.options.abs_gap:
            return REACHED_THE_GAP
        if self.budget.spent:
            return self.budget.reason
        if len(incumbent.population.history) > self.options.generations:
            return "bred every generation"
        if self._has_nothing_to_choose and incumbent.gap < ENVELOPE_GAP:
            return "had no discrete choice left to make"
        if self.breeding_has_stalled and not is_proving:
            return "stalled"
        return None
