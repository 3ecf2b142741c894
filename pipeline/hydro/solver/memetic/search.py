"""The generations of the memetic algorithm, and when they end."""

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.convex.model import Prices
from hydro.solver.convex.refinement import EXACT, Priced, repriced
from hydro.solver.convex.region import Region
from hydro.solver.convex.relaxation import Relaxation, branch
from hydro.solver.memetic.annealing import Decoder
from hydro.solver.memetic.breeding import Breeder, Proposal
from hydro.solver.memetic.growth import finished, grown
from hydro.solver.memetic.population import Population, choices
from hydro.solver.memetic.valves import redispatch
from hydro.solver.options import Options
from hydro.solver.outcome import Outcome, gap_of
from hydro.solver.plan import Plan
from hydro.solver.system import System

PATIENCE = 100
"""Children in a row without progress, after which a search of the paper's size has stalled."""
PROGRESS = 2e-6
BRANCHING_AFTER = 24
"""Children without progress, after which branch and bound has one go at the whole problem."""
WIDE_GAP = 0.05
"""So poor a start calls for branch and bound at once."""
LARGE = 3000
"""Outputs. With more, every program is dear, and branch and bound only a last resort."""
PIECES = 300
"""Branch and bound divides the pieces into about this many; without a schedule, 8 times as many."""


def search(
    whole: Region, relaxation: Relaxation, options: Options, seed: int, budget: Budget, cores: int
) -> Outcome:
    with ThreadPoolExecutor(cores) as threads:
        return Search(whole, relaxation, options, seed, budget, threads).run()


def compile_kernels(system: System, options: Options) -> None:
    river = system.river
    plan = Decoder(system).decode(river.discharge_min, 0 * river.supply, system.fleet.must_run)
    if system.has_valves:
        redispatch(
            Priced(plan, Prices.typical(system)), Region.whole(system), np.random.default_rng(0)
        )


class Search:
    def __init__(
        self,
        whole: Region,
        relaxation: Relaxation,
        options: Options,
        seed: int,
        budget: Budget,
        threads: Executor,
    ) -> None:
        self.whole, self.options, self.budget, self.threads = whole, options, budget, threads
        self.system, self.bound = whole.system, relaxation.bound
        self.fractions = None if options.cold else relaxation.optimum
        self.random = np.random.default_rng(seed)
        self.breeder = Breeder(whole, Decoder(whole.system), self.fractions, budget)
        self.population = Population(whole, options.population)
        self.tried: set[int] = set()
        self.evaluations = self.idle = 0
        self.search_cost: float | None = None
        self.record = np.inf
        self.branchings = 0
        self.loose = bool(relaxation.optimum and relaxation.optimum.loose)

    def run(self) -> Outcome:
        population = self.population
        self._found()
        population.close_generation()
        while not (stopped := self._why_stop()):
            if self._time_to_branch():
                self._branch()
            else:
                randoms = self.random.spawn(population.size)
                self._raise(
                    [self.breeder.child(population, random, self.idle) for random in randoms]
                )
            population.close_generation()
            if population.best:
                objective = population.best.plan.objective
                share = max(self.idle / self._patience, self.budget.elapsed / self.budget.seconds)
                self.budget.show(f"best {objective:,.2f}, gap {self._gap:.3%}", share)
        best, history = population.best, np.array(population.history)
        if best and (self.system.has_valves or not self._large):
            best = repriced(best, self.budget.extended())
        return Outcome(best, self.bound, self.search_cost, history, self.evaluations, stopped)

    @property
    def _gap(self) -> float:
        best = self.population.best
        return gap_of(best.plan.objective, self.bound) if best else np.inf

    @property
    def _large(self) -> bool:
        return self.system.size > LARGE

    @property
    def _rugged(self) -> bool:
        """Valve points and commitment have far more near-equal choices than the water has."""
        return self.system.has_valves or bool(self.whole.unit_choices.any())

    @property
    def _patience(self) -> float:
        """Less for a large case, whose children are dear, and for a tiny one, which has few."""
        size = self.system.size
        return (
            PATIENCE
            * (4 if self._rugged or not self.population.best else 1)
            * min(1.0, (400 / size) ** 0.5, size / 100 + 0.1)
        )

    def _why_stop(self) -> str | None:
        if self.bound == np.inf:
            return "proved that there is no schedule"
        if self._gap <= self.options.gap:
            return "reached the gap"
        if self.budget.spent:
            return self.budget.reason
        if len(self.population.history) > self.options.generations:
            return "bred every generation"
        # If the relaxation makes whole choices by itself, a narrow gap is the envelope's, not ours.
        decided = self.fractions.decided if self.fractions else not self.whole.has_choices
        convex_costs = not (self.system.has_valves or (self.system.fleet.cost_quadratic < 0).any())
        if decided and convex_costs and self._gap < (WIDE_GAP if self._large else 0.01):
            return "had no discrete choice left to make"
        return "stalled" if self.idle >= self._patience and not self._time_to_branch() else None

    def _found(self) -> None:
        """The first member: the relaxation made exact or, without one, random genes."""
        fractions = self.fractions
        if fractions is None:
            self._raise([partial(self.breeder.at_random, self.random.spawn(1)[0])])
            return
        start = Priced(fractions.plan, fractions.prices)
        if fractions.decided and start.plan.breach <= EXACT and not self.system.has_valves:
            self._admit(start.plan, start)
            return
        rounded = self.breeder.rounded(fractions, None)
        if rounded.feasible:
            # A schedule already, should the time run out before it is refined.
            self._admit(rounded, Priced(rounded, fractions.prices))
        if fractions.decided:
            self._admit(start.plan, finished(self.whole, start, self.budget))
        else:
            self._raise([lambda: rounded], again=True)

    def _time_to_branch(self) -> bool:
        if not self.population.best:
            return len(self.population.history) > 1 + 3 * self.branchings and self.branchings < 5
        if self.branchings or self.options.cold or not (self.whole.has_choices or self.loose):
            return False
        # With plants and a rugged fleet together it is slow, and seldom closes the gap.
        slow = self._rugged and self.system.plants and self.system.size > 150
        wait = self._patience if slow else BRANCHING_AFTER
        due = self.idle >= min(wait, self._patience) or self._gap > WIDE_GAP
        return due and not self._large

    def _branch(self) -> None:
        """It may raise the bound, find a new family of schedules, or prove that there is none.

        For as long as no schedule is found, each go divides the pieces more finely.
        """
        best = self.population.best
        pieces = max(1, int(self.whole.piece_open.sum()))
        affordable = max(1, PIECES // pieces)
        parts = min(affordable, 4 if self.loose else 1)
        parts = min(parts * 2**self.branchings, max(1, 8 * PIECES // pieces))
        guide = best.plan if best else self.fractions.plan if self.fractions else None
        nodes, gap = (100, self.options.gap / 2) if best else (2000, 0.01)
        region = self.whole.divided(parts)
        plan, bound = branch(region, guide, self.budget, nodes=nodes, gap=gap, incumbent=bool(best))
        self.bound, self.branchings = max(self.bound, bound), self.branchings + 1
        self._raise([lambda: plan], again=True)

    def _raise(self, brood: Sequence[Proposal], *, again: bool = False) -> None:
        """Refine the children side by side. They are admitted in order, so no race decides."""
        whole, population = self.whole, self.population
        admission, has_best = population.admission, population.best is not None
        # Where the envelope is tight, the same choices are refined to the same plan.
        skips_repeats = has_best and not (again or self.loose)

        def grow(propose: Proposal) -> tuple[Plan | None, Priced | None]:
            plan = None if self.budget.spent else propose()
            if plan is None or (skips_repeats and choices(whole, plan) in self.tried):
                return None, None
            return plan, grown(
                whole, plan, admission, self.budget, persist=not has_best, loose=self.loose
            )

        for plan, child in list(self.threads.map(grow, brood)):
            self._admit(plan, child)

    def _admit(self, proposed: Plan | None, child: Priced | None) -> None:
        self.evaluations, self.idle = self.evaluations + 1, self.idle + 1
        if proposed:
            self.tried.add(choices(self.whole, proposed))
        if proposed and child:
            self.population.admit(child)
            objective = child.plan.objective
            if self.population.best is child:
                self.search_cost = proposed.objective
                if objective < self.record - PROGRESS * abs(objective):
                    self.record, self.idle = objective, 0
