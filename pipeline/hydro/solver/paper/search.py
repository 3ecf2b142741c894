"""One trial of the paper's algorithm, with the choices that the paper leaves open."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from hydro.case import Case
from hydro.solver.arrays import Flags, Floats
from hydro.solver.budget import Budget
from hydro.solver.memetic import search as memetic
from hydro.solver.memetic.beginning import Beginning
from hydro.solver.model import Model
from hydro.solver.options import ANY_SCHEDULE, Options
from hydro.solver.paper.evolution import Genetics, Population, evolve
from hydro.solver.paper.repair import Individual, repair
from hydro.solver.paper.selection import COST
from hydro.solver.paper.sheet import Sheet, blank_sheet
from hydro.solver.paper.textbook import Textbook
from hydro.solver.paper.turns import new_turns
from hydro.solver.paper.variation import CUTS
from hydro.solver.search.outcome import Outcome
from hydro.solver.search.relaxation import Relaxation

CROSSOVER_RATE = 0.9
FLIPS = 2.0
"""Bits flipped in a child, on average."""
SHARPNESS = 100.0
"""The k of the fitness function."""
BEST_MULTIPLE = 2.0
PENALTY_FACTOR = 0.7
"""A violation costs this many times what the water or the power is worth."""
NEAR_ENOUGH = 0.005
"""Final volumes count as met within this share of what the turbines can pass over the horizon."""
SEARCH_SHARE = 0.8
"""The rest of a time limit is kept for the repair."""


def search(
    model: Model, relaxation: Relaxation, options: Options, seed: int, budget: Budget, cores: int
) -> Outcome:
    evolution = Evolution(Textbook.of(model.system.case), options, seed, cores)
    stopped = evolution.run(options.generations, budget)
    individual = evolution.best()
    history = evolution.population.history[: evolution.generations + 1]
    start = relaxation.rounded.point if relaxation.rounded else model.problem.narrowed.low
    best = repair(model, individual, start, budget.extended())
    bound = relaxation.bound
    if best is None and not budget.spent:
        # No choices near the individual's will do: take any that do, or a proof that none can.
        found = memetic.search(model, Beginning(relaxation), ANY_SCHEDULE, seed, budget, cores)
        bound = found.bound
        best = found.best and repair(model, individual, start, budget.extended(), found.best)
    if best and relaxation.rounded:
        # The water was held fast, which leaves it no price; the relaxation's stands in.
        duals = relaxation.rounded.duals.copy()
        duals[model.balance_rows] = best.duals[model.balance_rows]
        best = replace(best, duals=duals)
    return Outcome(
        best=best,
        bound=bound,
        search_cost=individual.objective,
        history=history,
        evaluations=options.population
        + evolution.generations * (options.population - options.elites),
        stopped=stopped,
    )


def compile_kernels(case: Case, options: Options) -> None:
    Evolution(Textbook.of(case), options, 0, 1).advance(0)


class Evolution:
    def __init__(self, system: Textbook, options: Options, seed: int, cores: int) -> None:
        self.system, self.generations = system, 0
        size, length = options.population, options.bits * system.river.supply.size
        cores = min(cores, size)
        blocks = min(size, 4 * cores)
        sheet = blank_sheet(system, PENALTY_FACTOR)
        sheet.outputs["wished"] = _cheaper_than_market(system)
        self.sheets = [Sheet(*(part.copy() for part in sheet)) for _ in range(cores)]
        self.genetics = Genetics(
            key=np.random.SeedSequence(seed).generate_state(1, np.uint64)[0],
            dynamic=options.method == "dynamic",
            adaptive=options.penalty == "adaptive",
            bits=options.bits,
            length=length,
            blocks=blocks,
            cuts=CUTS[options.crossover],
            elites=options.elites,
            crossover_rate=CROSSOVER_RATE,
            mutation_rate=min(0.5, FLIPS / max(1, length)),
            sharpness=SHARPNESS,
            best_multiple=BEST_MULTIPLE,
            near_enough=_near_enough(system, sheet.plants["per_volume"]),
        )
        self.population = Population(
            chromosomes=np.zeros((2, size, length // 64 + 2), np.uint64),
            scores=np.zeros((2, size, 3)),
            totals=np.zeros(size),
            wheel=np.zeros(size),
            best=np.zeros(max(1, options.elites), np.int64),
            turns=new_turns(blocks),
            history=np.zeros((options.generations + 1, 3)),
        )

    def run(self, generations: int, budget: Budget) -> str:
        """Evolve, in strides short enough for the clock and Ctrl-C, and say why it stopped."""
        stride = max(1, 3_000_000 // (self.system.size * len(self.population.totals)))
        for first in range(0, generations + 1, stride):
            last = min(first + stride, generations + 1)
            self.advance(last)
            self.generations = last - 1
            best = self.population.history[self.generations, 0]
            budget.show(
                f"generation {self.generations}, best {best:,.2f}", last / (generations + 1)
            )
            if last <= generations and (
                budget.spent or budget.elapsed > SEARCH_SHARE * budget.seconds
            ):
                return budget.reason
        return "bred every generation"

    def advance(self, end: int) -> None:
        def work(sheet: Sheet) -> None:
            evolve(self.genetics, self.population, sheet, np.zeros(32, np.uint64)[16:], end)

        with ThreadPoolExecutor(len(self.sheets)) as threads:
            list(threads.map(work, self.sheets))

    def best(self) -> Individual:
        self.advance(self.generations + 1)
        flows = self.sheets[0].flows[np.argsort(self.system.plants)]
        outputs = self.sheets[0].outputs[: len(self.system.units)].copy()
        cost = self.population.scores[self.generations % 2, self.population.best[0], COST]
        return Individual(
            flows["discharge"], flows["spill"], outputs["on"], outputs["power"], float(cost)
        )


def _near_enough(system: Textbook, per_volume: Floats) -> float:
    """The soft penalty up to which an individual counts as feasible."""
    river = system.river
    passable = river.step * river.discharge_max.sum(axis=1) * ~np.isnan(river.volume_final)
    return float(NEAR_ENOUGH * per_volume @ passable)


def _cheaper_than_market(system: Textbook) -> Flags:
    """Where a unit at full output earns more than it costs; nowhere without a market."""
    fleet = system.fleet
    full = fleet.power_max
    cost = (
        fleet.cost_fixed[:, None]
        + (fleet.cost_linear + fleet.cost_quadratic[:, None] * full) * full
    )
    return np.asarray((cost < fleet.cost_linear[-1] * full) & ~fleet.gives_reserve[-1])
