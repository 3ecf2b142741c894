"""Positions for a day whose extensive form is too large: progressive hedging, scenario by scenario.

After Rockafellar and Wets (1991). With x for a scenario's position, and z for the nearest curves
that do not fall, each pass does:

    x = argmin  the scenario's relaxed objective + λ·x + ρ/2 |x − z|²
    z = the isotonic regression of x + λ/ρ on price, in each period, weighted by probability
    λ += ρ (x − z)

The first pass has neither λ nor ρ, and so knows the prices: the mean of its bounds is a lower
bound. Any later λ gives one too, since Σ probability × λ·z ≤ 0 for all curves z that do not fall.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from hydro.case import Case
from hydro.solver.arrays import Floats
from hydro.solver.bidding.day import Day
from hydro.solver.budget import Budget
from hydro.solver.engines.conic import solve_conic
from hydro.solver.parts import state_parts
from hydro.solver.program.curve import Detail
from hydro.solver.program.names import Axes
from hydro.solver.program.problem import Problem
from hydro.solver.program.statement import Statement
from hydro.solver.running.interrupts import Flag
from hydro.solver.running.pool import Pool
from hydro.solver.search.relaxation import BOUND_LEEWAY, lowered
from hydro.solver.system import System
from hydro.solver.system.scales import scales_of

MOST_PASSES = 20
ACCURACY = 1e-6
"""Of each solve. The positions only guide, and a bound is true at any accuracy."""
STIFFNESS = 1.5
"""ρ is such that a position as far off as the spread of all positions costs so many times the
imbalance's price. Measured on a river of 15 plants, with 10 to 30 scenarios."""
AGREED = 2e-3
"""The share of that spread by which the positions miss the curves, on average, when it ends."""
BOUND_FROM = 8
"""Passes. After fewer, λ seldom gives a better bound than none."""


class Hedged(NamedTuple):
    positions: Floats | None
    """None if some scenario has no point."""
    bound: float
    passes: int


@dataclass(frozen=True, eq=False)
class _Terms:
    """What is added to one scenario's objective, by period:  λ·x + ρ/2 |x − z|²"""

    lowest: Floats
    highest: Floats
    price: Floats
    stiffness: float = 0.0
    centre: Floats | float = 0.0


def hedge(day: Day, pool: Pool, budget: Budget) -> Hedged:
    """It makes its first pass, however long that takes, and then as many as there is time for."""
    prices = np.zeros(day.prices.shape)
    positions, bound = _pass(day, pool, prices)
    if positions is None:
        return Hedged(None, bound, 1)
    pass_seconds = budget.elapsed
    spread = max(float(positions.std(axis=0).mean()), day.terms.volume_tick)
    stiffness = STIFFNESS * float(day.fee.mean()) / spread
    passes, agreed = 1, positions
    while True:
        before = agreed
        agreed = _rising(day, positions + prices / (stiffness or 1.0))
        prices = prices + stiffness * (positions - agreed)
        # They may agree for a pass while they still move together.
        unsettled = np.abs(positions - agreed).mean() + np.abs(agreed - before).mean()
        is_agreed = unsettled < AGREED * spread
        if is_agreed or not stiffness or passes == MOST_PASSES or budget.left < pass_seconds:
            break
        budget.show(f"hedging the positions, pass {passes + 1}", budget.elapsed / budget.seconds)
        positions, _ = _pass(day, pool, prices, stiffness, agreed)
        if positions is None:
            break
        passes += 1
    if passes >= BOUND_FROM and not budget.interrupted.is_set():
        bound = max(bound, _pass(day, pool, prices)[1])
    return Hedged(agreed, bound, passes)


def _pass(
    day: Day, pool: Pool, prices: Floats, stiffness: float = 0.0, centres: Floats | None = None
) -> tuple[Floats | None, float]:
    centres = np.zeros(prices.shape) if centres is None else centres
    tasks = [
        partial(_respond, scenario.case, _Terms(day.lowest, day.highest, own, stiffness, centre))
        for scenario, own, centre in zip(day.scenarios, prices, centres, strict=True)
    ]
    positions, bounds = zip(*pool.map(tasks), strict=True)
    bound = np.inf if np.inf in bounds else lowered(float(day.probability @ bounds))
    return None if any(one is None for one in positions) else np.array(positions), bound


def _respond(case: Case, terms: _Terms, cores: int, flag: Flag) -> tuple[Floats | None, float]:
    """One scenario's best position, and a bound on its objective with these terms."""
    scales = scales_of(case)
    statement = Statement(scales.cost)
    axes = Axes.periods(len(terms.price))
    position = statement.variables("position", axes, terms.lowest, terms.highest, size=scales.power)
    state_parts(System(case, statement, offered=position))
    problem = Problem(statement)
    if not problem.possible:
        return None, np.inf
    program = problem.relaxed(Detail())
    program.minimise(position * terms.price)
    program.minimise_squares(position - terms.centre, terms.stiffness / 2)
    solution = solve_conic(program, Budget(np.inf), leeway=BOUND_LEEWAY, accuracy=ACCURACY)
    return None if solution.point is None else position.at(solution.point), solution.bound


def _rising(day: Day, positions: Floats) -> Floats:
    """The nearest positions that are the same at the same price, and never fall as it rises."""
    fitted = np.zeros(positions.shape)
    for period in range(day.periods):
        _, rank = np.unique(day.prices[:, period], return_inverse=True)
        weights = np.bincount(rank, day.probability)
        means = np.bincount(rank, day.probability * positions[:, period]) / weights
        fitted[:, period] = isotonic_regression(means, weights=weights).x[rank]
    return fitted
