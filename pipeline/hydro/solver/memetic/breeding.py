"""The moves that improve a schedule. Most pick genes, and branch and bound sets those anew.

Shapes and sizes are drawn at random within the ranges below, so that no two tries are alike.
"""

from dataclasses import dataclass, replace

import numpy as np

from hydro.solver.arrays import Flags, Ints
from hydro.solver.memetic.child import (
    MANY_VARIABLES,
    MOST_SEGMENTS,
    MOVE_GAP,
    Child,
    Task,
    child_of,
)
from hydro.solver.memetic.genome import Genome, widened
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Detail
from hydro.solver.search.branching import Branching, Subproblem, rechoose
from hydro.solver.search.neighbourhood import Neighbourhood
from hydro.solver.search.polishing import polished
from hydro.solver.search.relaxation import Relaxation, has_surplus

NODES = 120
"""A neighbourhood that needs more is too large, and its move makes the next one smaller."""
WINDOW_SHAPE = (0.4, 1.2)
"""The periods of a window, as a share of the side of a square with as many cells."""
FEWEST_OWNERS = 2
CELLS_PER_FURTHER_OWNER = 40
"""A move on a few owners takes two, since one has nobody to trade with, or more if it is large."""
MOST_WIDENING = 2
LEAST_FILL = 1 / 3
"""Picked cells are widened by up to so many periods, and then until they fill this of the size."""
THIN_OUT = 0.3
"""If they are too many: the chance of leaving out owners, and the least share of those kept."""
ODDS_OF_ANY = 0.05
ODDS_IF_MARGINAL = 0.3
ODDS_IF_MARGINAL_THEN = 1.0
"""An owner's odds of being picked rise if it is marginal at any time, and more if in the span."""
MOST_MARGIN = 4
"""Periods around the cells, in which flows and outputs may change while the others are frozen."""
FREEZE = 0.5
"""The chance of freezing those others. What is stored ties the periods together, so not always."""
WITH_CARE = 0.4
CAREFUL_PIECES = 3
CAREFUL_RADII = [np.inf, 0.3, 0.1]
"""With power in surplus the envelopes mislead. This is the chance of closer ones, and how close."""
MEND_GAP = 0.01
"""A mend is about a miss, which costs far more than this share of the objective."""
MEND_SPAN = (0.2, 1.0)
"""The share of the horizon on either side of the miss, in which the choices are free."""


@dataclass(frozen=True, eq=False)
class Breeder:
    genome: Genome
    relaxation: Relaxation

    def splice(self, task: Task) -> Child:
        """The father in a span of time, and the mother in the rest."""
        period = task.mother.problem.period
        first, last = np.sort(task.random.integers(0, self.genome.periods, 2))
        return _mixed(task, (first <= period) & (period <= last))

    def graft(self, task: Task, ancestor: Candidate) -> Child:
        """The mother, with what the father has gained over his own."""
        cells = self.genome.differing(task.father.point, ancestor.point)
        return _mixed(task, self.genome.genes(cells) | self.genome.machines(cells))

    def polish(self, task: Task) -> Child:
        """The same choices, from the heads and prices that they have led to."""
        child = child_of(task.mother, task, even_if_known=True)
        better = min(task.mother, child.refined or task.mother, key=lambda one: one.rank)
        return Child(polished(better, task.budget), task.mother) if better.feasible else child

    def crossover(self, task: Task) -> Child:
        """The best of the choices on which the parents differ."""
        return self._around(task, self.genome.differing(task.mother.point, task.father.point))

    def relaxation_induced(self, task: Task) -> Child:
        """RINS: the best of the choices on which the mother and the relaxation differ."""
        assert self.relaxation.optimum
        cells = self.genome.differing(task.mother.point, self.relaxation.optimum.point)
        return self._around(task, cells)

    def shift(self, task: Task) -> Child:
        """The best of starting, stopping or changing a little sooner or later."""
        return self._around(task, self.genome.switching(task.mother.point))

    def window(self, task: Task) -> Child:
        """The best choices of many owners in a short span of time."""
        return self._block(task, task.size**0.5 * task.random.uniform(*WINDOW_SHAPE))

    def few_owners(self, task: Task) -> Child:
        """The best choices of a few owners in a long span of time."""
        most = FEWEST_OWNERS + task.size / CELLS_PER_FURTHER_OWNER
        return self._block(task, task.size / task.random.uniform(FEWEST_OWNERS, most))

    def mend(self, task: Task, misses: Ints) -> Child:
        """Keep a limit that the mother misses at a price, whatever the envelopes advise."""
        genome, random, mother = self.genome, task.random, task.mother
        missed = misses[mother.point[misses] > 0]
        if not len(missed):
            return self.window(task)
        # What has no period is judged at the end of the horizon.
        period = mother.problem.period[missed] % genome.periods
        moment = np.arange(genome.periods) == random.choice(period)
        # The misses of that period alone are ruled out, or those near it, or all.
        kept = missed[widened(moment, random.choice([0, 3, genome.periods]))[period]]
        span = widened(moment, int(genome.periods * random.uniform(*MEND_SPAN)))
        subproblem = Subproblem(
            mother,
            Neighbourhood(mother.point, genome.genes(genome.open & span), at_least=kept),
            Detail(mother.operating_point, both_sides=True, linear=True),
        )
        branching = Branching(NODES, MEND_GAP * abs(mother.objective), task.draw_seed())
        found = rechoose(subproblem, branching, task.budget).candidate
        return child_of(found, task) if found else Child()

    def rechoose(
        self, task: Task, cells: Flags, span: Flags | None = None, nodes: int = NODES
    ) -> Child:
        """The best choices in these cells. `span` is their periods, if they do not show them."""
        mother, random, problem = task.mother, task.random, task.mother.problem
        neighbourhood = self._neighbourhood(
            task, cells, np.any(cells, axis=0) if span is None else span
        )
        in_surplus = self.relaxation.has_surplus or has_surplus(mother)
        with_care = in_surplus and random.random() < WITH_CARE
        pieces = 1
        if with_care:
            pieces = min(CAREFUL_PIECES, max(1, MOST_SEGMENTS // max(1, problem.curve_elements)))
            neighbourhood = replace(neighbourhood, radius=random.choice(CAREFUL_RADII))

        detail = Detail(mother.operating_point, pieces, both_sides=in_surplus, linear=True)
        branching = Branching(
            nodes,
            MOVE_GAP * abs(mother.objective),
            task.draw_seed(),
            cutting_planes=problem.is_linear or problem.has_many_curves,
        )
        found = rechoose(Subproblem(mother, neighbourhood, detail), branching, task.budget)
        if found.candidate is None:
            return Child(finished=found.finished)
        # With all periods free, branch and bound has made the convex step already.
        is_close = neighbourhood.periods is None and not problem.has_nonconvex_cost
        child = child_of(
            found.candidate,
            task,
            is_close=is_close or problem.has_many_curves,
            even_if_known=with_care,
        )
        return replace(child, finished=found.finished)

    def _neighbourhood(self, task: Task, cells: Flags, span: Flags) -> Neighbourhood:
        """The larger the problem, the less besides the genes of these cells is left free."""
        mother, problem = task.mother, task.mother.problem
        neighbourhood = Neighbourhood(mother.point, self.genome.genes(cells))
        periods = widened(span, int(task.random.integers(1, MOST_MARGIN + 1)))
        if not periods.all() and (problem.is_stated_in_rows or task.random.random() < FREEZE):
            neighbourhood = replace(neighbourhood, periods=periods)
        if problem.has_many_curves:
            return replace(neighbourhood, owners=np.any(cells, axis=1))
        if problem.width > MANY_VARIABLES and self.relaxation.optimum:
            is_marginal = np.abs(mother.point - self.relaxation.optimum.point) > 1e-5
            is_in_span = np.append(periods, False)[problem.period]
            return replace(neighbourhood, components=neighbourhood.genes | is_marginal & is_in_span)
        return neighbourhood

    def _around(self, task: Task, cells: Flags) -> Child:
        """These cells and those next to them in time, as far as the size allows."""
        genome, random = self.genome, task.random
        if not cells.any():
            return self.window(task)
        margin = int(random.integers(0, MOST_WIDENING + 1))
        while (
            genome.widened(cells, margin).sum() < LEAST_FILL * task.size and margin < genome.periods
        ):
            margin += 1
        cells = genome.widened(cells, margin)
        if cells.sum() > task.size and random.random() < THIN_OUT:
            kept = random.random(len(cells)) < max(THIN_OUT, task.size / cells.sum())
            cells &= kept[:, None]
        return self.rechoose(task, cells & genome.random_span(cells, task.size, random))

    def _block(self, task: Task, length: float) -> Child:
        """About `length` periods, and as many owners as the size then allows."""
        genome, random = self.genome, task.random
        owners = np.flatnonzero(genome.open.any(axis=1))
        length = int(np.clip(max(length, task.size / max(1, len(owners))), 2, genome.periods + 1))
        middle = random.integers(genome.periods)
        first = np.clip(middle - length // 2, 0, max(0, genome.periods - length))
        period = np.arange(genome.periods)
        span = (first <= period) & (period < first + length)

        cells = np.zeros(genome.open.shape, np.bool_)
        count = min(len(owners), max(FEWEST_OWNERS, round(task.size / span.sum())))
        if not count:
            # Without genes, it is the pieces of the curves that are chosen, in every period.
            return self.rechoose(task, cells, np.ones_like(span))
        marginal = self._marginal_cells(task)[owners]
        odds = ODDS_OF_ANY + ODDS_IF_MARGINAL * marginal.any(axis=1)
        odds += ODDS_IF_MARGINAL_THEN * marginal[:, span].any(axis=1)
        cells[random.choice(owners, count, replace=False, p=odds / odds.sum())] = span
        return self.rechoose(task, cells & genome.open, span)

    def _marginal_cells(self, task: Task) -> Flags:
        """Where the mother switches, or others disagree with her: most is to be gained there."""
        genome, mother = self.genome, task.mother.point
        marginal = genome.switching(mother) | genome.differing(mother, task.father.point)
        if self.relaxation.optimum:
            marginal |= genome.differing(mother, self.relaxation.optimum.point)
        return marginal


def _mixed(task: Task, from_father: Flags) -> Child:
    mother = task.mother
    point = np.where(from_father, task.father.point, mother.point)
    return child_of(Candidate.at(mother.problem, point, mother.duals), task)
