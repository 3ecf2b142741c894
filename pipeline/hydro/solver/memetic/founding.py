"""The moves that lead to a first schedule, from the relaxation or from a plan that breaks rules."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints
from hydro.solver.memetic.child import CLOSE, STRETCHES, WIDE, Child, Order, raised
from hydro.solver.memetic.genome import Genome
from hydro.solver.program.curve import Detail, Near
from hydro.solver.program.linear import Linear
from hydro.solver.program.plan import Plan
from hydro.solver.program.program import Program
from hydro.solver.search.branching import Neighbourhood, rechoose
from hydro.solver.search.refinement import NEAR, refine
from hydro.solver.search.relaxation import Relaxation


@dataclass(frozen=True, eq=False)
class Founder:
    genome: Genome
    relaxation: Relaxation
    start: Plan
    """The relaxation with each choice rounded by itself or, without one, random genes."""
    balance: Ints
    """The rows of the balance of power."""

    @property
    def optimum(self) -> Near:
        return self.relaxation.optimum or self.start.near

    def as_it_is(self, order: Order) -> Child:
        """Where there is nothing to round."""
        if self.start.problem.is_rough and (child := raised(self.start, order)).plan:
            return child
        return Child(refine(self.start, order.budget), self.start)

    def round(self, order: Order) -> Child:
        """The relaxation's fractions made whole: in turn, to the nearest, and then at random."""
        genome, start, fractions = self.genome, self.start, self.optimum.point

        def roundings() -> Iterator[Floats]:
            if not order.known:
                yield genome.rounded(fractions, None)
                yield start.point
            yield genome.rounded(fractions, order.random)

        for point in roundings():
            if (child := raised(Plan.at(start.problem, point, start.duals), order)).plan:
                break
        return child

    def complete(self, order: Order, nodes: int = 0) -> Child:
        """Branch where the relaxation has fractions, and within `size` periods of them."""
        genome, start, problem = self.genome, self.start, self.start.problem
        cells = genome.widened(genome.differing(self.optimum.point, start.point), int(order.size))
        thorough = (problem.is_linear or order.size > 1) and problem.width < WIDE
        found = rechoose(
            start,
            Neighbourhood(start.point, genome.genes(cells)),
            Detail(self.optimum, both_sides=self.relaxation.loose, linear=True),
            order.budget,
            nodes=100 if thorough else nodes,
            gap=(100 * CLOSE if order.size == 1 else 0.02) * abs(start.objective),
            seed=order.seed,
            cuts=thorough,
        )
        return raised(found.plan, order, outlined=True) if found.plan else Child()

    def complete_closely(self, order: Order) -> Child:
        return self.complete(order, nodes=150)

    def owner_by_owner(self, order: Order) -> Child:
        waiting = np.any(self.genome.differing(self.optimum.point, self.start.point), axis=1)
        return self._one_by_one(replace(order, mother=self.start), self.optimum, waiting)

    def repair(self, order: Order) -> Child:
        """For a plan that breaks a rule: any choices near it that closer envelopes allow."""
        random, mother, genome = order.random, order.mother, self.genome
        problem = mother.problem
        if mother.breach < NEAR and random.random() < 0.3:
            # So near, it is the pull of the costs that leads each step astray.
            return Child(refine(mother, order.budget, priced=False, damping=1.0), mother)
        strained = np.isin(np.arange(len(genome.open)), problem.machine_owner[mother.strained])
        if (
            strained.any()
            and mother is not self.start
            and (problem.is_crowded or random.random() < 0.3)
        ):
            return self._one_by_one(order, mother.near, strained)
        if problem.is_crowded:
            return self.owner_by_owner(order)
        pieces = min(
            int(random.choice([1, 1, 2, 3, 5, 8][: 2 + order.number // 4])),
            max(1, 2 * STRETCHES // max(1, problem.lanes)),
        )
        around = Neighbourhood(mother.point, problem.genes)
        if mother is not self.start:
            around = replace(around, radius=random.choice([np.inf, np.inf, 0.3, 0.1, 0.03]))
            if random.random() < 0.4:
                span = genome.span(genome.open, 2 * order.size, random)
                around = replace(around, genes=genome.genes(genome.open & span))

        def astray(program: Program) -> None:
            """Another pull on every input, so that each try ends somewhere else."""
            columns = np.flatnonzero(problem.curve_inputs | problem.genes)
            pull = random.normal(size=len(columns)) * random.choice([0.001, 0.03, 0.3])
            weights = pull * program.usual_cost / np.maximum(problem.ranges[columns], 1e-3)
            program.minimise(Linear.of_columns(columns) * weights)

        # A huge price can draw every try to the same gap between a curve and its envelope.
        priced = order.number < 6 or random.random() < 0.5
        found = rechoose(
            mother,
            around,
            Detail(
                mother.near if priced else Near(mother.point, 0 * mother.point),
                pieces,
                both_sides=True,
                linear=True,
            ),
            order.budget,
            nodes=min(300, 5 * order.number + 10),
            gap=np.inf,
            seed=order.seed,
            local=random.random() < 0.5,
            aim=astray,
            priced=priced,
            cuts=random.random() < min(0.6, order.number / 20),
        )
        if found.plan is None:
            return Child()
        kept = None if priced else refine(found.plan, order.budget, priced=False)
        child = raised(kept or found.plan, order, outlined=True, again=True)
        if kept and not (child.plan and child.plan.standing < kept.standing):
            return Child(kept, found.plan)
        return child

    def _one_by_one(self, order: Order, near: Near, waiting: Flags) -> Child:
        """Each of these owners chooses anew while the others rest or, failing that, give way."""
        genome, mother = self.genome, order.mother
        has_machines = np.isin(np.arange(len(waiting)), mother.problem.machine_owner)
        for owner in order.random.permutation(np.flatnonzero(waiting)):
            own = np.arange(len(waiting)) == owner
            waiting = waiting & ~own
            # Only a machine can rest in a fraction, since its curve rests with it.
            for loose in (own | waiting & ~has_machines, own | waiting):
                genes, fractions = (
                    genome.genes(genome.open & one[:, None]) for one in (own, loose & waiting)
                )
                found = rechoose(
                    mother,
                    Neighbourhood(
                        near.point, genes, owners=loose, fractions=fractions, traded=self.balance
                    ),
                    Detail(
                        near,
                        both_sides=self.relaxation.loose and not mother.problem.is_crowded,
                        linear=True,
                    ),
                    order.budget,
                    nodes=50,
                    gap=20 * CLOSE * abs(mother.objective),
                    seed=order.seed,
                )
                if found.point is not None:
                    near = replace(near, point=found.point[: len(near.point)])
                    break
            if order.budget.spent:
                return Child()
        return raised(
            Plan.at(mother.problem, near.point, mother.duals), order, outlined=True, again=True
        )
