"""What the plants can make up for when units change their valve points, for `valve_path.py`.

In each period they can give from `least` to `most` MW more, and x MW more use water that is worth
(price + bend × x) × x. This is only an estimate, so it is drawn with errors, and each child tries
another.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.curves.polynomial import Polynomial, curve_at
from hydro.solver.kernels.records import Records, records
from hydro.solver.memetic.child import Task
from hydro.solver.parts.plant import Plants
from hydro.solver.program.names import UNLABELLED
from hydro.solver.program.program import Program
from hydro.solver.search.refinement import convex_step
from hydro.solver.system import System

TOKEN_REWARD = 0.01
"""A share of the usual price: too little to spend fuel for."""
MOST_SURPLUS = 20
"""A surplus is rewarded up to one part in so many of the system's power."""
AT_A_LIMIT = 0.3
"""A plant at a limit of its flow can move only one way, and counts for this much."""
PRICE_ERRORS = [0.003, 0.01, 0.03]
BEND_ERROR = (0.3, 0.5)
"""The mean and spread of the logarithm of a factor on the bend, which is too low as a rule."""
MOVING_PERIODS = [0.25, 0.5, 1.0]
"""Leaving some periods as they are makes for smaller steps, which the estimate foresees better."""


def no_supply(periods: int) -> Records:
    return records((periods,), price=0.0, bend=0.0, least=0.0, most=0.0)


def hydro_supply(plants: Plants, task: Task, *, across_bands: bool) -> tuple[Records, float]:
    """The supply by period, and the worth of the water that is to spare."""
    system, random, point = plants.system, task.random, task.mother.point
    curves = _running_curves(plants, point, across_bands)
    periods = system.horizon.periods

    def by_period(values: Floats) -> Floats:
        return np.bincount(curves.key % periods, values, periods).astype(np.float64)

    head = curves.head.at(point)
    flow = curves.flow.at(point)
    output, _, slope = curve_at(curves.coefficients, head, flow)
    lowest = np.minimum(curve_at(curves.coefficients, head, curves.low)[0], output)
    highest = np.maximum(curve_at(curves.coefficients, head, curves.high)[0], output)
    least = by_period(np.clip(lowest, curves.least, curves.most) - output)
    most = by_period(np.clip(highest, curves.least, curves.most) - output)

    # The water for x MW more grows by x² / Σ (slope² / |c2|), when the plants share it best.
    is_free = np.minimum(flow - curves.low, curves.high - flow) > 1e-3 * curves.high
    concavity = np.maximum(-curves.coefficients[:, 1], 1e-12)
    elasticity = by_period(np.where(is_free, 1.0, AT_A_LIMIT) * slope**2 / concavity)

    price, surplus = _scarcity(system, task)
    price = np.maximum(price, 0) + 1e-9 * system.scales.price
    price *= system.scales.price / price.mean()
    price *= 1 + random.choice(PRICE_ERRORS) * random.normal(size=periods)
    bend = price / np.maximum(elasticity, 1e-6) * random.lognormal(*BEND_ERROR)
    moving = random.random(periods) < random.choice(MOVING_PERIODS)
    supply = records(price.shape, price=price, bend=bend, least=least * moving, most=most * moving)
    return supply, surplus * float(price.sum())


def reward_surplus(system: System, program: Program, share: float) -> None:
    """For a surplus of power that is the same in every period, at this share of the usual price."""
    rows = system.balance.rows
    buses, periods = rows.present.shape
    surplus = program.variables("surplus", UNLABELLED, [0.0], system.scales.power / MOST_SURPLUS)
    program.minimise(surplus * (-share * system.scales.price * periods))
    program.amend(rows.numbers, surplus[np.zeros(len(rows.numbers), np.int64)] * (-1 / buses))


def _running_curves(plants: Plants, point: Floats, across_bands: bool) -> Polynomial:
    assert plants.polynomial
    curves = plants.polynomial[plants.polynomial.share.at(point) > 0.5]
    if not across_bands:
        return curves
    low = plants.bands.low.min(axis=2, where=plants.bands.is_open, initial=np.inf)
    high = plants.bands.high.max(axis=2)
    return replace(curves, low=low.ravel()[curves.key], high=high.ravel()[curves.key])


def _scarcity(system: System, task: Task) -> tuple[Floats, float]:
    """Units on their valve points leave the plants nothing to earn, and power without a price.

    A token reward for a surplus shows when power is scarcest, and how many MW are to spare.
    """
    mother, balance = task.mother, system.balance.rows
    if "scarcity" not in mother.notes:
        # Its work is not counted, since a race decides which child of this mother does it.
        reward = partial(reward_surplus, system, share=TOKEN_REWARD)
        sketch = convex_step(mother, task.budget.fork(), reward) or mother
        rows = system.program.constraints()
        surplus = (rows.matrix @ sketch.point - rows.floor)[balance.numbers].sum()
        prices = balance.pick(sketch.duals).mean(axis=0)
        mother.notes["scarcity"] = prices, float(surplus) / system.horizon.periods
    scarcity: tuple[Floats, float] = mother.notes["scarcity"]
    return scarcity
