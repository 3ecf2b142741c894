"""The moves that improve a schedule. Each picks genes, and branch and bound sets them anew."""

from dataclasses import dataclass, replace

import numpy as np

from hydro.solver.arrays import Flags, Ints
from hydro.solver.memetic.child import CLOSE, STRETCHES, WIDE, Child, Order, raised
from hydro.solver.memetic.genome import Genome
from hydro.solver.program.curve import Detail
from hydro.solver.program.plan import Plan
from hydro.solver.search.branching import Neighbourhood, rechoose
from hydro.solver.search.relaxation import Relaxation, wasteful

NODES = 120


@dataclass(frozen=True, eq=False)
class Breeder:
    genome: Genome
    relaxation: Relaxation

    def splice(self, order: Order) -> Child:
        """The father in a span of time, and the mother in the rest."""
        mother, problem = order.mother, order.mother.problem
        first, last = np.sort(order.random.integers(0, self.genome.periods, 2))
        his = (first <= problem.period) & (problem.period <= last)
        return raised(
            Plan.at(problem, np.where(his, order.father.point, mother.point), mother.duals), order
        )

    def graft(self, order: Order, ancestor: Plan) -> Child:
        """The mother, with what the father has gained over his own."""
        mother, problem = order.mother, order.mother.problem
        cells = self.genome.differing(order.father.point, ancestor.point)
        his = self.genome.genes(cells) | self.genome.machines(cells)
        return raised(
            Plan.at(problem, np.where(his, order.father.point, mother.point), mother.duals), order
        )

    def polish(self, order: Order) -> Child:
        """The same choices, from the heads and prices that they have led to."""
        return raised(order.mother, order, again=True)

    def cross(self, order: Order) -> Child:
        """The best of the choices on which the parents differ."""
        return self._near(order, self.genome.differing(order.mother.point, order.father.point))

    def towards_relaxation(self, order: Order) -> Child:
        assert self.relaxation.optimum
        return self._near(
            order, self.genome.differing(order.mother.point, self.relaxation.optimum.point)
        )

    def mend(self, order: Order, misses: Ints) -> Child:
        """Keep a limit that the mother misses at a price, whatever the envelopes advise."""
        genome, random, mother = self.genome, order.random, order.mother
        if not len(missed := misses[mother.point[misses] > 0]):
            return self.window(order)
        # What has no period is judged at the end of the horizon.
        when = mother.problem.period[missed] % genome.periods
        span = np.arange(genome.periods) == random.choice(when)
        kept = missed[genome.widened_span(span, random.choice([0, 3, genome.periods]))[when]]
        span = genome.widened_span(span, int(genome.periods * random.uniform(0.2, 1.0)))
        found = rechoose(
            mother,
            Neighbourhood(mother.point, genome.genes(genome.open & span), least=kept),
            Detail(mother.near, both_sides=True, linear=True),
            order.budget,
            nodes=NODES,
            gap=0.01 * abs(mother.objective),
            seed=order.seed,
        )
        return raised(found.plan, order) if found.plan else Child()

    def shift(self, order: Order) -> Child:
        """The best of starting, stopping or changing a little sooner or later."""
        return self._near(order, self.genome.switching(order.mother.point))

    def window(self, order: Order) -> Child:
        """The best choices of many owners in a short span of time."""
        return self._block(order, order.size**0.5 * order.random.uniform(0.4, 1.2))

    def owners(self, order: Order) -> Child:
        """The best choices of a few owners in a long span of time."""
        return self._block(order, order.size / order.random.uniform(2, 2 + order.size / 40))

    def _near(self, order: Order, cells: Flags) -> Child:
        """These cells and those next to them in time, as far as the size allows."""
        genome, random = self.genome, order.random
        if not cells.any():
            return self.window(order)
        periods = int(random.integers(0, 3))
        while genome.widened(cells, periods).sum() < order.size / 3 and periods < genome.periods:
            periods += 1
        cells = genome.widened(cells, periods)
        if cells.sum() > order.size and random.random() < 0.3:
            cells &= (random.random(len(cells)) < max(0.3, order.size / cells.sum()))[:, None]
        return self.rechoose(order, cells & genome.span(cells, order.size, random))

    def _block(self, order: Order, length: float) -> Child:
        genome, random, mother = self.genome, order.random, order.mother.point
        owners, period = np.flatnonzero(genome.open.any(axis=1)), np.arange(genome.periods)
        length = int(np.clip(max(length, order.size / max(1, len(owners))), 2, genome.periods + 1))
        first = np.clip(
            random.integers(genome.periods) - length // 2, 0, max(0, genome.periods - length)
        )
        span = (first <= period) & (period < first + length)
        # Those that are on the edge somewhere are the likeliest to have something to gain.
        lively = genome.switching(mother) | genome.differing(mother, order.father.point)
        if self.relaxation.optimum:
            lively |= genome.differing(mother, self.relaxation.optimum.point)
        odds = 0.05 + 0.3 * np.any(lively[owners], axis=1) + np.any(lively[owners][:, span], axis=1)
        cells = np.zeros(genome.open.shape, np.bool_)
        if count := min(len(owners), max(2, round(order.size / span.sum()))):
            cells[random.choice(owners, count, replace=False, p=odds / odds.sum())] = span
        return self.rechoose(order, cells & genome.open, span if count else np.ones_like(span))

    def rechoose(
        self, order: Order, cells: Flags, span: Flags | None = None, nodes: int = NODES
    ) -> Child:
        mother, random, genome, problem = (
            order.mother,
            order.random,
            self.genome,
            order.mother.problem,
        )
        around = Neighbourhood(mother.point, genome.genes(cells))
        periods = genome.widened_span(
            np.any(cells, axis=0) if span is None else span, int(random.integers(1, 5))
        )
        # What is stored ties the periods together, so then they are often all left free.
        if frozen := not periods.all() and (problem.is_linear or random.random() < 0.5):
            around = replace(around, periods=periods)
        if problem.is_crowded:
            around = replace(around, owners=np.any(cells, axis=1))
        elif problem.width > WIDE and self.relaxation.optimum:
            marginal = np.abs(mother.point - self.relaxation.optimum.point) > 1e-5
            around = replace(
                around, moving=around.genes | marginal & np.append(periods, False)[problem.period]
            )
        pieces, loose = 1, self.relaxation.loose or wasteful(mother)
        if careful := loose and random.random() < 0.4:
            pieces = min(3, max(1, STRETCHES // max(1, problem.lanes)))
            around = replace(around, radius=random.choice([np.inf, 0.3, 0.1]))
        found = rechoose(
            mother,
            around,
            Detail(mother.near, pieces, both_sides=loose, linear=True),
            order.budget,
            nodes=nodes,
            gap=CLOSE * abs(mother.objective),
            seed=order.seed,
            cuts=problem.is_linear or problem.is_crowded,
        )
        if found.plan is None:
            return Child(finished=found.finished)
        child = raised(
            found.plan,
            order,
            outlined=not (frozen or problem.is_rough) or problem.is_crowded,
            again=careful,
        )
        return replace(child, finished=found.finished)
