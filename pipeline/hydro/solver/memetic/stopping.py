"""When the search stops. Only the time limit and Ctrl-C depend on anything but the seed."""

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.memetic.incumbent import Incumbent
from hydro.solver.memetic.proving import Prover
from hydro.solver.memetic.repertoire import Repertoire
from hydro.solver.options import Options

REACHED_THE_GAP = "reached the gap"

PATIENCE = 300
"""Children in a row without progress, after which a search with many genes has stalled."""
LEAST_PATIENCE = 12
"""A small case has stalled after so many, and one more for each cell: it has few to try."""
PER_CURVE_ELEMENT = 10
"""Valve points are choices too. With any, each element of a curve adds so many more."""
ENVELOPE_GAP = 0.01
"""With no choice to make, a gap below this is taken for the envelopes' rather than ours."""

WORTHWHILE = 2e-4
"""The share of the objective that a stretch of work has to gain for another to follow."""
LEAST_STRETCH = 30.0
STRETCH_PER_WEIGHT = 1.2e-4
"""A stretch of work is about twelve seconds of two cores. In a large problem it is longer, by the
weights of its matrix, so that the moves can get round to every part of it."""


def stretch_of(repertoire: Repertoire) -> float:
    weights = repertoire.model.problem.statement.constraints().matrix.nnz
    return max(LEAST_STRETCH, STRETCH_PER_WEIGHT * weights)


class StoppingRule:
    def __init__(
        self,
        incumbent: Incumbent,
        repertoire: Repertoire,
        prover: Prover,
        options: Options,
        budget: Budget,
    ) -> None:
        self.incumbent = incumbent
        self.prover = prover
        self.options = options
        self.budget = budget
        self.problem = problem = repertoire.model.problem
        self.stretch = stretch_of(repertoire)
        cells = int(repertoire.genome.open.sum())
        has_choices = cells > 0 and not repertoire.relaxation.is_integral
        self._has_nothing_to_choose = not (has_choices or problem.has_nonconvex_cost)
        curves = problem.curve_elements if problem.has_nonconvex_cost else 0
        self._patience = min(PATIENCE, LEAST_PATIENCE + cells + PER_CURVE_ELEMENT * curves)

    def reason(self, *, is_proving: bool) -> str | None:
        """Why the search stops now, worded to follow "The search"; None if it goes on."""
        incumbent, options = self.incumbent, self.options
        if incumbent.bound == np.inf:
            return "proved that there is no schedule"
        if incumbent.gap <= options.gap:
            return REACHED_THE_GAP
        if options.abs_gap is not None and incumbent.gap_in_money <= options.abs_gap:
            return REACHED_THE_GAP
        if self.budget.spent:
            return self.budget.reason
        if len(incumbent.population.history) > options.generations:
            return "bred every generation"
        # A small case goes on, since its trees can find another basin of its curves.
        is_settled = self._has_nothing_to_choose and not (self.problem.is_small and is_proving)
        if is_settled and incumbent.gap < ENVELOPE_GAP:
            return "had no discrete choice left to make"
        if self.breeding_has_stalled and not is_proving:
            return "stalled"
        if self._futility >= 1 and not (is_proving and self.prover.owes_a_bound):
            return "stopped when more work had ceased to pay"
        return None

    @property
    def breeding_has_stalled(self) -> bool:
        return self._patience_used >= 1

    @property
    def share_done(self) -> float:
        """How near it is to the nearest of its ends. A gain puts that further off again."""
        by_time = self.budget.elapsed / self.budget.seconds
        return min(1.0, max(self._patience_used, self._futility, by_time))

    @property
    def _patience_used(self) -> float:
        patience = self._patience if self.incumbent.best else PATIENCE
        return self.incumbent.children_in_vain / patience

    @property
    def _futility(self) -> float:
        """The work since it was worse by a worthwhile sum, in stretches. 0 if that is no end."""
        best = self.incumbent.best
        if best is None or not self.options.stops_by_itself:
            return 0.0
        # Once the power is sold the objective may be near 0, and is no measure of what is at stake.
        at_stake = max(abs(best.objective), self.problem.statement.usual_cost)
        return self.incumbent.work_since(best.objective + WORTHWHILE * at_stake) / self.stretch
