"""Where children come from. A move proposes choices, and refinement makes a plan of them."""

from dataclasses import dataclass, replace

import numpy as np

from hydro.solver.arrays import Flags
from hydro.solver.budget import Budget
from hydro.solver.engines.tree import dive
from hydro.solver.memetic.genome import Genome, Random
from hydro.solver.program.curve import Detail, Near
from hydro.solver.program.linear import Linear
from hydro.solver.program.plan import Plan
from hydro.solver.program.program import Program
from hydro.solver.search.branching import Neighbourhood, rechoose
from hydro.solver.search.refinement import grow
from hydro.solver.search.relaxation import Relaxation, wasteful

NODES = 150
CLOSE = 3e-6
"""Branch and bound stops within this share of the objective."""
STRETCHES = 600
"""About how many stretches of curves branch and bound can choose among at once."""


@dataclass(frozen=True, eq=False)
class Order:
    """All that one child is made from."""

    mother: Plan
    father: Plan
    random: Random
    size: float
    admission: float
    known: frozenset[bytes]
    """The genes that have been refined already."""
    budget: Budget


@dataclass(frozen=True, eq=False)
class Child:
    plan: Plan | None = None
    proposed: Plan | None = None
    finished: bool | None = None
    """Whether branch and bound, if it had a part, got to the end."""
    bound: float = -np.inf


def raised(proposed: Plan, order: Order, *, outlined: bool = False) -> Child:
    if proposed.genes in order.known:
        return Child()
    return Child(grow(proposed, order.budget, order.admission, outlined=outlined), proposed)


@dataclass(frozen=True, eq=False)
class Breeder:
    genome: Genome
    relaxation: Relaxation

    def round(self, order: Order) -> Child:
        """The relaxation's fractions made whole at random."""
        optimum, plan = self.relaxation.optimum, self.relaxation.plan
        assert optimum and plan
        for turn in range(1 if order.known else 4):
            point = self.genome.rounded(optimum.point, order.random if order.known or turn else None)
            if (child := raised(Plan.at(plan.problem, point, plan.duals), order)).plan:
                break
        return child

    def complete(self, order: Order) -> Child:
        """The best choices in which the relaxation's whole ones are kept, but for `size` periods.

        With many curves, one owner at a time is made whole while the others rest.
        """
        genome, optimum, plan = self.genome, self.relaxation.optimum, self.relaxation.plan
        assert optimum and plan
        cells = genome.widened(genome.differing(optimum.point, plan.point), int(order.size))
        if not self.genome.problem.is_crowded:
            return self._rechoose(
                replace(order, mother=plan), cells, near=optimum, close=100 * CLOSE
            )
        return self._one_by_one(replace(order, mother=plan), optimum, cells.any(axis=1))

    def _one_by_one(self, order: Order, near: Near, waiting: Flags) -> Child:
        """Each of these owners chooses anew while the others rest or, failing that, give way."""
        genome, mother, gap = self.genome, order.mother, 20 * CLOSE * abs(order.mother.objective)
        for owner in order.random.permutation(np.flatnonzero(waiting)):
            own = np.arange(len(waiting)) == owner
            waiting, detail = waiting & ~own, Detail(near, linear=True)
            for loose in (own, own | waiting):
                genes, fractions = (
                    genome.genes(genome.open & one[:, None]) for one in (own, loose & ~own)
                )
                around = Neighbourhood(near.point, genes, owners=loose, fractions=fractions)
                found = rechoose(
                    mother,
                    around,
                    detail,
                    order.budget,
                    nodes=NODES,
                    gap=gap,
                    seed=_seed(order.random),
                )
                if found.point is not None:
                    near = replace(near, point=found.point[: len(near.point)])
                    break
            if order.budget.spent:
                return Child()
        proposed = Plan.at(mother.problem, near.point, mother.duals)
        return Child(grow(proposed, order.budget, order.admission, outlined=True), proposed)

    def descend(self, order: Order) -> Child:
        """A dive from where the relaxation's engine stands."""
        engine, plan = self.relaxation.engine, self.relaxation.plan
        assert engine and plan
        point = dive(engine, order.budget, nodes=0, gap=0.0, seed=_seed(order.random))
        return Child() if point is None else raised(Plan.at(plan.problem, point, plan.duals), order)

    def splice(self, order: Order) -> Child:
        """The father in a span of time, and the mother in the rest."""
        mother, problem = order.mother, order.mother.problem
        first, last = np.sort(order.random.integers(0, self.genome.periods, 2))
        his = (first <= problem.period) & (problem.period <= last)
        return raised(
            Plan.at(problem, np.where(his, order.father.point, mother.point), mother.duals), order
        )

    def cross(self, order: Order) -> Child:
        """The best of the choices on which the parents differ."""
        differing = self.genome.differing(order.mother.point, order.father.point)
        return self._near(order, differing)

    def towards_relaxation(self, order: Order) -> Child:
        assert self.relaxation.optimum
        return self._near(
            order, self.genome.differing(order.mother.point, self.relaxation.optimum.point)
        )

    def shift(self, order: Order) -> Child:
        """The best of starting, stopping or changing a little sooner or later."""
        return self._near(order, self.genome.switching(order.mother.point))

    def window(self, order: Order) -> Child:
        """The best choices of many owners in a short span of time."""
        return self._block(order, order.size**0.5 * order.random.uniform(0.4, 1.2))

    def owners(self, order: Order) -> Child:
        """The best choices of a few owners in a long span of time."""
        return self._block(order, order.size / order.random.uniform(2, 2 + order.size / 40))

    def repair(self, order: Order) -> Child:
        """For a plan that breaks a rule: any choices near it that closer envelopes allow."""
        random, mother = order.random, order.mother
        problem, genome = mother.problem, self.genome
        strained = np.isin(np.arange(len(genome.open)), problem.machine_owner[mother.strained])
        if strained.any() and order.known and (problem.is_crowded or random.random() < 0.3):
            return self._one_by_one(order, mother.near, strained)
        pieces = min(
            int(random.choice([1, 2, 3, 5, 8])), max(1, 4 * STRETCHES // max(1, problem.lanes))
        )
        detail = Detail(mother.near, pieces, both_sides=True, linear=True)
        around = Neighbourhood(
            mother.point, problem.genes, radius=random.choice([np.inf, np.inf, 0.3, 0.1, 0.03])
        )
        if random.random() < 0.3 and order.known:
            cells = genome.open & genome.span(genome.open, 4 * order.size, random)
            around = replace(around, genes=genome.genes(cells))

        def astray(program: Program) -> None:
            """Another pull on every input, so that each try ends somewhere else."""
            columns = np.flatnonzero(problem.curve_inputs | problem.genes)
            weights = random.normal(size=len(columns)) / np.maximum(problem.ranges[columns], 1e-3)
            program.minimise(
                Linear(
                    columns, weights * program.usual_cost * random.choice([0.01, 0.3]), np.zeros(())
                )
            )

        gap = 0.02 * max(abs(mother.objective), problem.statement.usual_cost)
        found = rechoose(
            mother,
            around,
            detail,
            order.budget,
            nodes=300,
            gap=gap,
            seed=_seed(random),
            local=random.random() < 0.5,
            aim=astray,
        )
        if found.plan is None:
            return Child()
        return Child(grow(found.plan, order.budget, outlined=True), found.plan)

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
        return self._rechoose(order, cells & genome.span(cells, order.size, random))

    def _block(self, order: Order, length: float) -> Child:
        genome, random, mother = self.genome, order.random, order.mother.point
        owners = np.flatnonzero(genome.open.any(axis=1))
        length = int(np.clip(max(length, order.size / max(1, len(owners))), 2, genome.periods + 1))
        first = np.clip(
            random.integers(-length // 2, genome.periods - length // 2 + 1),
            0,
            max(0, genome.periods - length),
        )
        span = (first <= np.arange(genome.periods)) & (np.arange(genome.periods) < first + length)
        # Those that are on the edge somewhere are the likeliest to have something to gain.
        lively = genome.switching(mother) | genome.differing(mother, order.father.point)
        if self.relaxation.optimum:
            lively |= genome.differing(mother, self.relaxation.optimum.point)
        odds = (0.05 + 0.3 * lively.any(axis=1) + lively[:, span].any(axis=1))[owners]
        cells = np.zeros(genome.open.shape, np.bool_)
        count = min(len(owners), max(2, round(order.size / span.sum())))
        if count:
            cells[random.choice(owners, count, replace=False, p=odds / odds.sum())] = span
        return self._rechoose(order, cells & genome.open, span=span)

    def _rechoose(
        self,
        order: Order,
        cells: Flags,
        *,
        span: Flags | None = None,
        near: Near | None = None,
        close: float = CLOSE,
    ) -> Child:
        mother, random, genome = order.mother, order.random, self.genome
        problem, span = mother.problem, cells.any(axis=0) if span is None else span
        periods = np.convolve(span, np.ones(2 * int(random.integers(1, 5)) + 1)) > 0
        periods = periods[(len(periods) - len(span)) // 2 :][: len(span)]
        # What is stored ties the periods together, so then they are often all left free.
        frozen = near is None and not periods.all() and (problem.is_linear or random.random() < 0.5)
        loose = self.relaxation.loose or wasteful(mother)
        pieces = (
            min(3, max(1, STRETCHES // max(1, problem.lanes)))
            if loose and random.random() < 0.5
            else 1
        )
        radius = random.choice([np.inf, 0.3, 0.1]) if loose and near is None else np.inf
        around = Neighbourhood(
            mother.point,
            genome.genes(cells),
            periods if frozen else None,
            cells.any(axis=1) if self.genome.problem.is_crowded else None,
            radius,
        )
        detail = Detail(near or mother.near, pieces, both_sides=loose, linear=True)
        found = rechoose(
            mother,
            around,
            detail,
            order.budget,
            nodes=NODES,
            gap=close * abs(mother.objective),
            seed=_seed(random),
            cuts=problem.is_linear,
        )
        if found.plan is None:
            return Child(finished=found.finished)
        order = replace(order, known=frozenset()) if loose else order
        return replace(
            raised(found.plan, order, outlined=not frozen or self.genome.problem.is_crowded),
            finished=found.finished,
        )


def _seed(random: Random) -> int:
    return int(random.integers(2**31))
