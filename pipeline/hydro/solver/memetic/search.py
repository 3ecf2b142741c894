"""The generations of the memetic algorithm, and when they end."""

import os
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hydro.case import Case
from hydro.solver.budget import Budget
from hydro.solver.memetic.breeding import Breeder, Child, Order
from hydro.solver.memetic.effort import Effort, Move
from hydro.solver.memetic.genome import Genome
from hydro.solver.memetic.population import Population
from hydro.solver.memetic.proving import Prover
from hydro.solver.memetic.valves import ValveMove, compile_valves
from hydro.solver.options import Options
from hydro.solver.parts import Model
from hydro.solver.program.plan import EXACT, TOLERANCE, Plan
from hydro.solver.search.outcome import Outcome, gap_of
from hydro.solver.search.refinement import grow, repriced
from hydro.solver.search.relaxation import Relaxation

LANES = 3
"""Children in the making at once, on any number of cores."""
PATIENCE = 300
"""Children in a row without progress, after which a search with many genes has stalled."""
PROGRESS = 2e-6


def search(
    model: Model, relaxation: Relaxation, options: Options, seed: int, budget: Budget, cores: int
) -> Outcome:
    with ThreadPoolExecutor(min(cores, LANES)) as threads:
        return Search(model, relaxation, options, seed, budget, threads).run()


def compile_kernels(case: Case, options: Options) -> None:
    if case.thermal["valve_amplitude"].sum():
        compile_valves()


@dataclass(frozen=True, eq=False)
class Job:
    move: Move
    order: Order
    begins: float
    expected: float
    """Both in counted work, so that the order in which children are admitted is no race."""
    child: Future[Child]


class Search:
    def __init__(
        self,
        model: Model,
        relaxation: Relaxation,
        options: Options,
        seed: int,
        budget: Budget,
        threads: Executor,
    ) -> None:
        self.problem, self.options, self.threads = model.problem, options, threads
        self.budget, self.bound = budget, relaxation.bound
        self.random, self.population = np.random.default_rng(seed), Population(options.population)
        self.genome = Genome(model.problem, model.system.periods)
        self.relaxation = (
            Relaxation(relaxation.bound, loose=relaxation.loose) if options.cold else relaxation
        )
        self.founder = self.relaxation.plan or _at_random(model, self.genome, self.random)
        self.rough = any(curve.is_rough for curve in self.problem.curves)
        self.breeder = breeder = Breeder(self.genome, self.relaxation)
        self.unit = unit = 0.02 + 3e-6 * self.problem.statement.constraints().matrix.nnz
        """About the work of a quick child."""
        self.prover = Prover(self.problem, relaxation, options.gap, unit)
        self.proof, self.repair = Move(self.prover.next, 0.0), Move(breeder.repair, 5 * unit)
        fractional = self.relaxation.plan is not None and not self.relaxation.decided
        self.round, self.complete = (
            Move(breeder.round, unit / 2, weight=0.2),
            Move(breeder.complete, 5 * unit, size=1),
        )
        self.opening = [self.round, self.complete] if fractional else [Move(self._as_it_is, unit)]

        if fractional and self.relaxation.engine:
            self.opening[0] = Move(breeder.descend, 4 * unit)
        moves = [Move(breeder.splice, unit / 2, weight=0.3)]
        if self.genome.open.any() or relaxation.loose:
            blocks = [breeder.shift, breeder.window, breeder.owners, breeder.cross]
            moves += [
                Move(
                    make,
                    3 * unit,
                    size=60 + 4 * self.genome.open.sum() ** 0.5 * self.problem.is_linear,
                )
                for make in blocks + [breeder.towards_relaxation] * fractional
            ]
        if valves := ValveMove.of(model):
            moves.append(Move(valves.move, unit, weight=3.0))
        self.effort = Effort(moves + [self.round] * fractional)
        self.jobs: list[Job] = []
        self.known: set[bytes] = set()
        self.evaluations = self.idle = 0
        self.clock, self.record = 0.0, np.inf
        self.search_cost: float | None = None

    def run(self) -> Outcome:
        population, founder = self.population, self.founder
        if self.relaxation.decided and founder.breach <= EXACT and not self.rough:
            self._admit(Child(founder, founder))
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
        self._finish()
        best = population.best and repriced(population.best, self.budget.extended())
        return Outcome(
            best,
            self.bound,
            self.search_cost,
            np.array(population.history),
            self.evaluations,
            stopped,
        )

    @property
    def _gap(self) -> float:
        best = self.population.best
        return gap_of(best.objective, self.bound) if best else np.inf

    @property
    def _patience(self) -> float:
        if self.population.best is None:
            return PATIENCE
        lanes = sum(len(curve.output.constant) for curve in self.problem.curves if curve.is_rough)
        return min(PATIENCE, 12 + 2 * int(self.genome.open.sum()) + 10 * lanes)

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
        if (
            (self.relaxation.decided or not self.genome.open.any())
            and not self.rough
            and self._gap < 0.01
        ):
            return "had no discrete choice left to make"
        proving = self._may_prove() or any(job.move is self.proof for job in self.jobs)
        return "stalled" if self.idle >= self._patience and not proving else None

    def _breed(self, until: Callable[[], bool]) -> None:
        while not until() and not self._why_stop():
            while len(self.jobs) < LANES and (move := self._next_move()):
                self._launch(move)
            if not self.jobs:
                return
            job = min(self.jobs, key=lambda job: job.begins + job.expected)
            self.jobs.remove(job)
            self._collect(job)

    def _next_move(self) -> Move | None:
        members, best = self.population.members, self.population.best
        if self.opening:
            return self.opening.pop(0)
        if self._may_prove() and not any(job.move is self.proof for job in self.jobs):
            waited = self.idle >= (
                0
                if best and self.prover.singles and self.evaluations > 8
                else min(12, self._patience)
                if best
                else 4
            )
            if waited and (self.proof.spent <= self.clock + 1 or self.idle >= self._patience):
                return self.proof
        if best:
            return self.effort.next() if self.idle < self._patience else None
        if self.jobs and (not members or self.evaluations < 2) and self.evaluations < 4:
            return None  # The first children are the likeliest, and should have the cores.
        if not members and self.complete.size < self.genome.periods and self.complete.spent:
            self.complete.size *= 3
            return self.complete
        return self.effort.next() if members and self.random.random() < 0.3 else self.repair

    def _may_prove(self) -> bool:
        helps = (
            self.genome.open.any()
            or self.rough
            or self.relaxation.loose
            or not self.population.best
        )
        return bool(helps) and self.prover.has_next(self.population.best is not None)

    def _launch(self, move: Move) -> None:
        population, random = self.population, self.random.spawn(1)[0]
        mother = father = self.founder
        if population.members and (population.best or random.random() < 0.7):
            mother, father = population.pick(random), population.pick(random)
            if random.random() < 0.5 or move is self.proof:
                mother = population.members[0]
        order = Order(
            mother,
            father,
            random,
            move.size,
            population.admission,
            frozenset(self.known),
            self.budget.share(),
        )
        make = move.make
        if move is self.proof:
            make, move.work = self.prover.next(population.best is not None)
        self.jobs.append(Job(move, order, self.clock, move.work, self.threads.submit(make, order)))

    def _collect(self, job: Job) -> None:
        child, move, best = job.child.result(), job.move, self.population.best
        work = job.order.budget.work + self.unit / 10
        self.clock = max(self.clock, job.begins + min(work, job.expected))
        gap = self._gap
        self._admit(child)
        gain = (
            best.objective - child.plan.objective
            if best and child.plan and child.plan.feasible
            else 0.0
        )
        if os.environ.get("HYDRO_TRACE"):
            print(
                f"{self.budget.elapsed:6.2f} {move.make.__name__[:9]:9} size {job.order.size:5.0f} work {work:6.3f} fin {child.finished} {child.plan and child.plan.standing} gain {gain:.2f} bound {self.bound:.2f}"
            )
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
        else:
            move.spent += work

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

    def _finish(self) -> None:
        """Once time is up, what is under way is all but done. Before, it must not count."""
        wanted = self.budget.spent
        for job in self.jobs:
            job.order.budget.seconds = 0.0
        for job in self.jobs:
            if wanted:
                self._collect(job)

    def _as_it_is(self, order: Order) -> Child:
        founder = self.founder
        if self.relaxation.plan is None and self.genome.open.any():
            return self.breeder.repair(replace(order, mother=founder))
        return Child(
            grow(founder, order.budget, outlined=not self.rough), founder
        )


def _at_random(model: Model, genome: Genome, random: np.random.Generator) -> Plan:
    """Random genes and amounts, at the usual price of power."""
    program = model.problem.searched()
    point = random.uniform(program.low, program.high)
    return Plan.at(model.problem, point, model.system.usual_duals())
