"""What the water is worth, by stochastic dual dynamic programming (Pereira and Pinto, 1991).

1. `stages.py` makes a linear program of each stage, from the tables of a night's case.
2. `states.py` sorts the scenarios by wetness and price, so that droughts last.
3. `policy.py` makes the cuts. Several policies train side by side, and swap their cuts each round.
4. `results.py` simulates the scenarios, and picks the cuts for today's state.
"""

import copy
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from hydro.seasons import Season
from hydro.solver.budget import Budget
from hydro.solver.running.pool import Pool
from hydro.solver.seasons.planes import Terminal
from hydro.solver.seasons.policy import Cut, Policy, Problem
from hydro.solver.seasons.results import Simulation, cuts_for_today, simulate
from hydro.solver.seasons.stages import StageModel
from hydro.solver.seasons.states import States, states_of

FIRST_FILLS = [0.5, 0.05, 1.0]
LAST_FILLS = [0.0, 0.15, 0.3, 0.5, 0.7, 0.85, 1.0]
"""Paths seldom reach some levels, and the page and a real night may need the values there."""
ROUND_STAGES = 400
"""The stages that a policy passes through in a round, before it learns from the others."""
FEWEST_ROUNDS = 4
FEWEST_PASSES = 150


@dataclass(frozen=True, eq=False)
class Values:
    cuts: pl.DataFrame
    simulation: Simulation
    lower_bound: float
    states: States
    passes: int
    stopped: str
    """Why, as the end of a sentence."""


def value_water(season: Season, seed: int, pool: Pool, budget: Budget, settled: float) -> Values:
    """The bound has `settled` once the latter half of the passes has raised it by that share."""
    budget.show("stating the stages", 0.0)
    problem = _problem_of(season)
    first = Policy(problem, (seed, 0))
    began = budget.elapsed
    first.sweep(FIRST_FILLS)
    made, first.news = first.news, []
    # The last sweep and the simulation take about as long for each solve as this one did.
    a_sweep = (budget.elapsed - began) / len(FIRST_FILLS)
    a_solve = (budget.elapsed - began) / max(1, first.solves)
    reserved = 1.5 * len(LAST_FILLS) * a_sweep + 2.5 * len(season.names) * season.stages * a_solve

    policies = [first, *(_twin(first, (seed, number)) for number in range(1, pool.slots))]
    bounds = [first.lower_bound()]
    passes = max(2, min(ROUND_STAGES // season.stages, FEWEST_PASSES // FEWEST_ROUNDS))
    stopped = "ended as the bound had settled"
    while not _has_settled(bounds, sum(one.passes for one in policies), settled, problem):
        if (seconds := budget.left - reserved) <= 0:
            stopped = budget.reason
            break
        policies = pool.map([partial(one.train, passes, seconds) for one in policies])
        made += _swapped(policies)
        bounds.append(policies[0].lower_bound())
        done = sum(one.passes for one in policies)
        share = min(1.0, budget.elapsed / budget.seconds)
        budget.show(f"pass {done:,}: lower bound {bounds[-1]:,.2f}", share)

    policy = policies[0]
    if budget.left > reserved / 2:
        policy.sweep(LAST_FILLS)
        made += policy.news
    bound = max(*bounds, policy.lower_bound())
    budget.show("simulating the scenarios", 1.0)
    simulation = simulate(policy, season)
    cuts = cuts_for_today(policy, season, made, simulation.volumes)
    return Values(cuts, simulation, bound, problem.states, sum(p.passes for p in policies), stopped)


def _problem_of(season: Season) -> Problem:
    terminal = Terminal(season.case)
    model = StageModel(season, terminal.most_value)
    rivers = model.rivers
    stages = [model.stage(number) for number in range(season.stages)]
    states = states_of(season, rivers.yields)
    return Problem(stages, states, terminal, rivers.initial, rivers.empty, rivers.full)


def _twin(policy: Policy, seed: tuple[int, int]) -> Policy:
    """With the same cuts, and paths of its own."""
    twin = copy.deepcopy(policy, {id(policy.problem): policy.problem})
    twin.random = np.random.default_rng(seed)
    return twin


def _swapped(policies: list[Policy]) -> list[Cut]:
    """Each learns the others' new cuts. Returns them all."""
    for policy in policies:
        for other in policies:
            policy.learn(other.news if other is not policy else [])
    news = [cut for policy in policies for cut in policy.news]
    for policy in policies:
        policy.news = []
    return news


def _has_settled(bounds: list[float], passes: int, settled: float, problem: Problem) -> bool:
    if len(bounds) <= FEWEST_ROUNDS or passes < FEWEST_PASSES:
        return False
    scale = max(abs(bounds[-1]), problem.stages[0].layout.money)
    return bounds[-1] - bounds[len(bounds) // 2] <= settled * scale
