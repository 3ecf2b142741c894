"""The generations of the memetic algorithm, and when they end."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from hydro.case import Case
from hydro.solver.budget import Budget
from hydro.solver.memetic.child import Child, Order
from hydro.solver.memetic.effort import Effort, Move
from hydro.solver.memetic.genome import Genome
from hydro.solver.memetic.lanes import LANES, Job, Lanes
from hydro.solver.memetic.population import Population
from hydro.solver.memetic.proving import Prover
from hydro.solver.memetic.repertoire import Repertoire
from hydro.solver.memetic.valves import compile_valves
from hydro.solver.options import Options
from hydro.solver.parts import Model
from hydro.solver.program.plan import EXACT, TOLERANCE, Plan
from hydro.solver.search.outcome import Outcome, gap_of
from hydro.solver.search.refinement import repriced
from hydro.solver.search.relaxation import Relaxation

PATIENCE = 300
"""Children in a row without progress, after which a search with many genes has stalled."""
PROGRESS = 2e-6


def search(
    model: Model, relaxation: Relaxation, options: Options, seed: int, budget: Budget, cores: int
) -> Outcome:
    with ThreadPoolExecutor(min(cores, LANES)) as threads:
        lanes = Lanes(threads)
        try:
            return Search(model, relaxation, options, seed, budget, lanes).run()
        finally:
            lanes.call_off()


def compile_kernels(case: Case, options: Options) -> None:
    if case.thermal["valve_amplitude"].sum():
        compile_valves()


class Search:
    def __init__(
        self,
        model: Model,
        relaxation: Relaxation,
        options: Options,
        seed: int,
        budget: Budget,
        lanes: Lanes,
    ) -> None:
        self.problem, self.options, self.lanes = model.problem, options, lanes
        self.budget, self.bound = budget, relaxation.bound
        self.random, self.population = np.random.default_rng(seed), Population(options.population)
        self.genome = Genome(model.problem, model.system.periods)
        self.unit = 0.02 + 3e-6 * self.problem.statement.constraints().matrix.nnz
        """About the work of a quick child."""
        self.prover = Prover(self.problem, relaxation, options.gap, self.unit)
        self.proof = Move(lambda _: Child(), 0.0)
        self.relaxation = (
            Relaxation(relaxation.bound, loose=relaxation.loose) if options.cold else relaxation
        )
        self.start = self.relaxation.plan or self._at_random(model)
        self.repertoire = Repertoire(model, self.genome, self.relaxation, self.start, self.unit)
        self.queue: list[tuple[Move, Plan | None]] = [
            (move, None) for move in self.repertoire.opening([self.proof] * self.prover.has_cuts)
        ]
        """Moves that come before all others, each with the father that it needs, if any."""
        self.effort = Effort(self.repertoire.moves())
        self.known: set[bytes] = set()
        self.evaluations = self.idle = 0
        self.record = np.inf
        self.search_cost: float | None = None

    def run(self) -> Outcome:
        population, start = self.population, self.start
        if self.relaxation.decided and start.breach <= EXACT and not self.problem.is_rough:
            self._admit(Child(start, start))
        else:
            self._breed(until=lambda: population.best is not None)
        population.close_generation()
        while not (stopped := self._why_stop()):
            self._breed(until=partial(self._has_bred, self.evaluations + population.size))
            population.close_generation()
            if population.best:
                share = max(self.idle / self._patience, self.budget.elapsed / self.budget.seconds)
                self.budget.show(
                    f"best {population.best.objective:,.2f}, gap {self._gap:.3%}", share
                )
        # Once time is up, what is under way is all but done. Before, it must not count.
        while self.budget.spent and self.lanes.jobs:
            self._collect(self.lanes.next())
        self.lanes.call_off()
        best = population.best and repriced(population.best, self.budget.extended())
        return Outcome(
            best,
            self.bound,
            self.search_cost,
            np.array(population.history),
            self.evaluations,
            stopped,
        )

    def _at_random(self, model: Model) -> Plan:
        """Random genes and amounts, at the usual price of power."""
        program = self.problem.searched()
        return Plan.at(
            self.problem, self.random.uniform(program.low, program.high), model.system.usual_duals()
        )

    @property
    def _gap(self) -> float:
        best = self.population.best
        return gap_of(best.objective, self.bound) if best else np.inf

    @property
    def _patience(self) -> float:
        if self.population.best is None:
            return PATIENCE
        return min(
            PATIENCE,
            12 + int(self.genome.open.sum()) + 10 * self.problem.lanes * self.problem.is_rough,
        )

    def _has_bred(self, count: int) -> bool:
        return self.evaluations >= count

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
        decided = self.relaxation.decided or not self.genome.open.any()
        if decided and not self.problem.is_rough and self._gap < 0.01:
            return "had no discrete choice left to make"
        proving = self._may_prove() or self.lanes.busy_with(self.proof)
        return "stalled" if self.idle >= self._patience and not proving else None

    def _breed(self, until: Callable[[], bool]) -> None:
        while not until() and not self._why_stop():
            while self.lanes.has_room and (chosen := self._next_move()):
                self._launch(*chosen)
            self._collect(self.lanes.next())

    def _next_move(self) -> tuple[Move, Plan | None] | None:
        best, members = self.population.best, self.population.members
        if self.queue:
            return self.queue.pop(0)
        if self._may_prove() and not self.lanes.busy_with(self.proof) and self._is_time_to_prove():
            return self.proof, None
        if best:
            return (self.effort.next(), None) if self.idle < self._patience else None
        if self.lanes.jobs and self.evaluations < 2:
            return None  # The first children are the likeliest, and should have the cores.
        breeds = members and self.random.random() < 0.2
        return self.effort.next() if breeds else self.repertoire.repair, None

    def _may_prove(self) -> bool:
        best, problem = self.population.best, self.problem
        helps = self.genome.open.any() or problem.is_rough or self.relaxation.loose or not best
        return bool(helps) and self.prover.has_next(best is not None)

    def _is_time_to_prove(self) -> bool:
        """Proofs get no more work than the children, unless those have stalled."""
        if self.idle >= self._patience:
            return True
        wait = self.prover.wait(self.population.best is not None)
        return (
            self.idle >= wait and self.evaluations > 2 and self.proof.spent <= self.lanes.clock + 1
        )

    def _launch(self, move: Move, needed: Plan | None) -> None:
        population, random, make = self.population, self.random.spawn(1)[0], move.make
        mother = father = self.start
        if population.members and (population.best or random.random() < 0.7):
            mother, father = population.pick(random), population.pick(random)
            if random.random() < 0.5 or move is self.proof or needed:
                mother = population.members[0]
        if move is self.proof:
            make, move.work = self.prover.next(
                population.best is not None or self.problem.is_crowded
            )
        known, budget = frozenset(self.known), self.budget.share()
        self.lanes.launch(
            move,
            make,
            Order(
                mother,
                needed or father,
                random,
                move.size,
                self.evaluations,
                population.admission,
                known,
                budget,
            ),
        )

    def _collect(self, job: Job) -> None:
        child, move, mother = job.child.result(), job.move, job.order.mother
        best, gap, work = self.population.best, self._gap, job.order.budget.work + self.unit / 10
        self._admit(child)
        gain = 0.0
        if best and child.plan and child.plan.feasible:
            gain = best.objective - child.plan.objective
            if (
                mother is not best
                and mother.feasible
                and child.plan.objective < mother.objective - PROGRESS * abs(mother.objective)
            ):
                # Children are bred side by side, so the best may lack what this one has found.
                lesser = best if gain > 0 else child.plan
                if move in self.effort.moves and child.finished is not None:
                    graft = partial(self.repertoire.breeder.graft, ancestor=mother)
                    self.queue.append((Move(graft, self.unit), lesser))
        if move is self.proof:
            move.spent += work
            self.prover.note(child, work, 1 - self._gap / max(gap, 1e-12) if best else None)
        elif move in self.effort.moves:
            self.effort.record(
                move, job.expected, work, gain if gain > PROGRESS * abs(self.record) else 0.0
            )
            if child.finished is not None:
                # Patience buys larger neighbourhoods.
                quick = child.finished and work < self.unit * (6 + self.idle / 4)
                move.size = float(
                    np.clip(move.size * (1.4 if quick else 0.75), 8, 2 * self.genome.open.sum() + 8)
                )
        elif (
            move.make == self.repertoire.founder.complete
            and not self.population.members
            and move.size < self.genome.periods
        ):
            self.queue.append((Move(move.make, move.work, size=12 * move.size), None))

    def _admit(self, child: Child) -> None:
        self.evaluations, self.idle = self.evaluations + 1, self.idle + 1
        best = self.population.best
        # A bound above a schedule shows that the engine has failed.
        if best is None or gap_of(best.objective, child.bound) > -TOLERANCE:
            self.bound = max(self.bound, child.bound)
        if child.proposed:
            self.known.add(child.proposed.genes)
        if child.plan and child.proposed:
            self.population.admit(child.plan)
            if self.population.best is child.plan:
                self.search_cost, objective = child.proposed.objective, child.plan.objective
                if objective < self.record - PROGRESS * abs(objective):
                    self.record, self.idle = objective, 0
