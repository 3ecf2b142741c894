"""Which job comes next and from which parents, and what is learnt from one that has finished."""

from functools import partial
from typing import NamedTuple

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.memetic.child import Child, Task
from hydro.solver.memetic.effort import Effort, Move
from hydro.solver.memetic.incumbent import PROGRESS, Incumbent
from hydro.solver.memetic.jobs import Job, Jobs
from hydro.solver.memetic.proving import Prover
from hydro.solver.memetic.repertoire import Repertoire
from hydro.solver.memetic.stopping import StoppingRule
from hydro.solver.program.candidate import Candidate

FIRST_CHILDREN = 2
"""These are the likeliest to give a schedule, and have the cores to themselves."""
BEST_AS_MOTHER = 0.5
"""The chance that the best member is the mother, whoever wins the tournament."""
FRESH_START = 0.3
BREED_INFEASIBLE = 0.2
"""While there is no schedule: the chance of starting from the relaxation again, and that of an
ordinary move in place of a repair."""
PROOF_HEAD_START = 1.0
"""The work that proofs may be ahead of the children."""
OVERHEAD = 0.1
"""What a job costs besides its solves, as a share of a quick child's work."""
QUICK = 6
QUICK_PER_CHILD_IN_VAIN = 0.25
"""A neighbourhood grows if it was searched within the work of so many quick children. The allowance
rises while nothing is gained, so that patience buys larger neighbourhoods."""


class _Planned(NamedTuple):
    move: Move
    father: Candidate | None = None
    """If the move needs a particular one."""


class Dispatcher:
    def __init__(
        self,
        incumbent: Incumbent,
        repertoire: Repertoire,
        prover: Prover,
        stopping: StoppingRule,
        jobs: Jobs,
        random: np.random.Generator,
        budget: Budget,
    ) -> None:
        self.incumbent = incumbent
        self.repertoire = repertoire
        self.prover = prover
        self.stopping = stopping
        self.jobs = jobs
        self.random = random
        self.budget = budget
        self.effort = Effort(repertoire.moves())
        self.proof = Move(lambda _: Child(), work=0.0, needs_the_best=True)
        """Stands for whichever try at the bound the prover has next."""
        early_proofs = [self.proof] if prover.begins_early else []
        self.queue = [_Planned(move) for move in repertoire.opening(early_proofs)]
        """These come before all others."""

    @property
    def is_proving(self) -> bool:
        """Whether a try at the bound is under way, or still to come."""
        return self._has_a_proof or self.jobs.include(self.proof)

    def launch_jobs(self) -> None:
        while self.jobs.have_room and (planned := self._next()):
            self._launch(planned)

    def collect_one(self) -> None:
        """Wait for the next job, admit its child, and credit its move."""
        job = self.jobs.next_finished()
        child = job.child.result()
        incumbent = self.incumbent
        best_before, gap_before = incumbent.best, incumbent.gap
        if best_before:
            child = self.repertoire.caught_up(child, job.task.mother, best_before)
        work = job.task.budget.work + OVERHEAD * self.repertoire.child_work
        incumbent.admit(child, work)

        if job.move is self.proof:
            self.proof.spent += work
            closed = 1 - incumbent.gap / max(gap_before, 1e-12) if best_before else None
            self.prover.note(child, work, closed)
        elif job.move in self.effort.moves:
            self._credit(job, child, work, best_before)
        elif not incumbent.population.members and (wider := self.repertoire.retry(job.move)):
            self.queue.append(_Planned(wider))

    def _next(self) -> _Planned | None:
        incumbent = self.incumbent
        if self.queue:
            return self.queue.pop(0)
        if self._is_time_to_prove():
            return _Planned(self.proof)
        if incumbent.best:
            return None if self.stopping.breeding_has_stalled else _Planned(self.effort.next())
        if self.jobs.running and incumbent.children < FIRST_CHILDREN:
            return None
        breeds = incumbent.population.members and self.random.random() < BREED_INFEASIBLE
        return _Planned(self.effort.next() if breeds else self.repertoire.repair)

    @property
    def _has_a_proof(self) -> bool:
        has_schedule = self.incumbent.best is not None
        helps = self.repertoire.has_anything_to_branch_on or not has_schedule
        return helps and self.prover.has_next(has_schedule)

    def _is_time_to_prove(self) -> bool:
        """One at a time, and with no more work than the children, unless those have stalled."""
        incumbent = self.incumbent
        if not self._has_a_proof or self.jobs.include(self.proof):
            return False
        if self.stopping.breeding_has_stalled:
            return True
        has_waited = incumbent.children_in_vain >= self.prover.wait(incumbent.best is not None)
        is_within_share = self.proof.spent <= self.jobs.clock + PROOF_HEAD_START
        return has_waited and is_within_share and incumbent.children > FIRST_CHILDREN

    def _launch(self, planned: _Planned) -> None:
        move, incumbent = planned.move, self.incumbent
        [random] = self.random.spawn(1)
        needs_the_best = move.needs_the_best or planned.father is not None
        mother, father = self._parents(random, needs_the_best)
        make = move.make
        if move is self.proof:
            # A problem with many curves gets no tree, so its one proof need not wait.
            make, move.work = self.prover.next(
                bool(incumbent.best) or mother.problem.has_many_curves
            )
        task = Task(
            mother=mother,
            father=planned.father or father,
            random=random,
            size=move.size,
            number=incumbent.children,
            cutoff=incumbent.population.cutoff,
            known=frozenset(incumbent.known),
            budget=self.budget.fork(),
        )
        self.jobs.launch(move, make, task)

    def _parents(
        self, random: np.random.Generator, needs_the_best: bool
    ) -> tuple[Candidate, Candidate]:
        population = self.incumbent.population
        if not population.members or (not population.best and random.random() >= 1 - FRESH_START):
            return self.repertoire.start, self.repertoire.start
        mother = population.pick(random)
        father = population.pick(random)
        if random.random() < BEST_AS_MOTHER or needs_the_best:
            mother = population.members[0]
        return mother, father

    def _credit(self, job: Job, child: Child, work: float, best_before: Candidate | None) -> None:
        gain = 0.0
        if best_before and child.refined and child.refined.feasible:
            gain = best_before.objective - child.refined.objective
            if child.finished is not None:
                self._graft_if_useful(job.task.mother, child.refined, best_before)
        is_progress = gain > PROGRESS * abs(self.incumbent.record)
        self.effort.record(job.move, job.expected, work, gain if is_progress else 0.0)

        if child.finished is not None:
            allowed = QUICK + QUICK_PER_CHILD_IN_VAIN * self.incumbent.children_in_vain
            was_quick = child.finished and work < allowed * self.repertoire.child_work
            job.move.resize(was_quick=was_quick, cells=self.repertoire.genome.open.sum())

    def _graft_if_useful(self, mother: Candidate, child: Candidate, best: Candidate) -> None:
        """Children are bred side by side, so the best may lack what this one has found."""
        has_gained = child.objective < mother.objective - PROGRESS * abs(mother.objective)
        if has_gained and mother.feasible and mother is not best:
            graft = partial(self.repertoire.breeder.graft, ancestor=mother)
            worse = best if child.objective < best.objective else child
            self.queue.append(_Planned(Move(graft, self.repertoire.child_work), father=worse))
