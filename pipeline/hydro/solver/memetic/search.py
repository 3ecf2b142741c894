"""The generations of the memetic algorithm. `stopping.py` says when they end."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from hydro.case import Case
from hydro.prose import counted
from hydro.solver.budget import Budget
from hydro.solver.memetic.beginning import Beginning
from hydro.solver.memetic.child import Child
from hydro.solver.memetic.dispatcher import Dispatcher
from hydro.solver.memetic.incumbent import Incumbent
from hydro.solver.memetic.jobs import AT_ONCE, Jobs
from hydro.solver.memetic.population import Population
from hydro.solver.memetic.proving import Prover
from hydro.solver.memetic.repertoire import Repertoire
from hydro.solver.memetic.rolling import RollingRepertoire
from hydro.solver.memetic.stopping import REACHED_THE_GAP, StoppingRule, stretch_of
from hydro.solver.memetic.valves import compile_valves
from hydro.solver.model import Model
from hydro.solver.options import Options
from hydro.solver.program.candidate import CONVERGED, Candidate
from hydro.solver.search.outcome import NO_SCHEDULE, Outcome
from hydro.solver.search.polishing import polished
from hydro.solver.search.refinement import repriced
from hydro.solver.search.relaxation import Relaxation


def search(
    model: Model, beginning: Beginning, options: Options, seed: int, budget: Budget, cores: int
) -> Outcome:
    if beginning.relaxation.bound == np.inf:
        return NO_SCHEDULE
    with ThreadPoolExecutor(min(cores, AT_ONCE)) as threads:
        jobs = Jobs(threads)
        try:
            return Search(model, beginning, options, seed, budget, jobs).run()
        finally:
            jobs.call_off()


def compile_kernels(case: Case, options: Options) -> None:
    if case.thermal["valve_amplitude"].sum():
        compile_valves()


class Search:
    def __init__(
        self,
        model: Model,
        beginning: Beginning,
        options: Options,
        seed: int,
        budget: Budget,
        jobs: Jobs,
    ) -> None:
        self.budget = budget
        self.jobs = jobs
        relaxation, self.first, self.window = beginning
        random = np.random.default_rng(seed)
        # A cold search keeps the relaxation's bound, and is told nothing of its optimum.
        blind = Relaxation(relaxation.bound, has_surplus=relaxation.has_surplus)
        self.relaxation = blind if options.cold else relaxation
        if self.window and self.first:
            self.start = self.first
            repertoire: Repertoire = RollingRepertoire(model, relaxation, self.first, self.window)
        else:
            self.start = self.relaxation.rounded or _at_random(model, random)
            repertoire = Repertoire(model, self.relaxation, self.start)

        # A search that stops by itself does not wait long for a proof either.
        patience = stretch_of(repertoire) / 2 if options.stops_by_itself else np.inf
        prover = Prover(
            model.problem,
            relaxation,
            options.gap,
            repertoire.child_work,
            patience,
            is_long=bool(self.window),
        )
        self.incumbent = Incumbent(Population(options.population), relaxation.bound)
        self.stopping = StoppingRule(self.incumbent, repertoire, prover, options, budget)
        self.dispatcher = Dispatcher(
            self.incumbent, repertoire, prover, self.stopping, jobs, random, budget
        )

    def run(self) -> Outcome:
        incumbent = self.incumbent
        if self.first:
            incumbent.admit(Child(self.first, self.first))
        self._find_a_first_schedule()
        while not (stopped := self.why_stop()):
            self._breed_a_generation()

        self.budget.offer(incumbent.best, incumbent.bound)
        # Once time is up, what is under way is all but done. Before, it must not count.
        while self.jobs.running and (self.budget.spent or self._awaits_its_first_bound):
            self.dispatcher.collect_one()
        self.jobs.call_off()
        best = incumbent.best
        if best and not self.window and stopped != REACHED_THE_GAP:
            best = polished(best, self.budget)
        # A long horizon keeps the prices of its stages, since one solve of it all takes minutes.
        if best and not self.window:
            best = repriced(best, self.budget.extended())
        return Outcome(
            best=best,
            bound=incumbent.bound,
            search_cost=incumbent.search_cost,
            history=np.array(incumbent.population.history),
            evaluations=incumbent.children,
            stopped=stopped,
            discarded_bounds=incumbent.discarded_bounds,
        )

    def why_stop(self) -> str | None:
        return self.stopping.reason(is_proving=self.dispatcher.is_proving)

    @property
    def _awaits_its_first_bound(self) -> bool:
        """A long horizon's relaxation is solved beside the search, and may outlast it."""
        return self.incumbent.bound == -np.inf and self.jobs.include(self.dispatcher.proof)

    def _find_a_first_schedule(self) -> None:
        start = self.start
        is_a_schedule = self.relaxation.is_integral and start.violation <= CONVERGED
        if is_a_schedule and not start.problem.has_nonconvex_cost:
            self.incumbent.admit(Child(start, start))
        else:
            self._breed(until=lambda: self.incumbent.best is not None)
        self.incumbent.population.close_generation()

    def _breed_a_generation(self) -> None:
        incumbent = self.incumbent
        enough = incumbent.children + incumbent.population.size
        self._breed(until=lambda: incumbent.children >= enough)
        incumbent.population.close_generation()

    def _breed(self, until: Callable[[], bool]) -> None:
        while not until() and not self.why_stop():
            self.budget.offer(self.incumbent.best, self.incumbent.bound)
            self.dispatcher.launch_jobs()
            self.dispatcher.collect_one()
            self.budget.show(self._standing, self.stopping.share_done)

    @property
    def _standing(self) -> str:
        incumbent = self.incumbent
        if incumbent.best is None:
            return f"no schedule yet, after {counted(incumbent.children, 'attempt')}"
        best = f"best {incumbent.best.objective:,.2f}"
        if incumbent.bound == -np.inf:
            return f"{best}, no bound yet"
        return f"{best}, gap {incumbent.gap_in_money:,.2f} ({incumbent.gap:.3%})"


def _at_random(model: Model, random: np.random.Generator) -> Candidate:
    """Random genes and amounts, at the usual price of power."""
    box = model.problem.without_curves()
    return Candidate.at(model.problem, random.uniform(box.low, box.high), model.usual_duals())
