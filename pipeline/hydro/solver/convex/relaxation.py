"""The relaxation: a bound on every schedule, and a first guess at the best."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.convex.conic import solve_conic
from hydro.solver.convex.integer import solve_integer
from hydro.solver.convex.model import Model, Prices
from hydro.solver.convex.region import Region
from hydro.solver.plan import Plan

MARGIN = 2e-7
"""A bound is lowered by this share of itself, for the rounding in a schedule's own figures."""
BRANCHING_MARGIN = 2e-6
"""HiGHS gives no proof of its bound, which is good only to its tolerances."""
TWICE_UP_TO = 3000
"""Outputs."""


@dataclass(frozen=True, eq=False)
class Fractions:
    """The relaxation's optimum, where a plant may be partly in a piece, a unit partly on."""

    plan: Plan
    prices: Prices
    share: Floats
    piece_discharge: Floats
    on: Floats

    @cached_property
    def loose(self) -> bool:
        """Whether the envelope may be far from the curves where it matters."""
        convex = bool((self.plan.system.river.curve[:, 1] > 0).any())
        return convex or self.prices.wasteful(self.plan)

    @cached_property
    def decided(self) -> bool:
        """Whether it happens to make every discrete choice in full."""
        river, plan = self.plan.system.river, self.plan
        spills = river.overflows[:, None] & (plan.spill > 1e-5 * river.flow_scale[:, None])
        unfilled = river.volume_max - plan.volume > 1e-5 * river.volume_scale[:, None]
        shares = np.append(self.share, self.on)
        return bool(
            (np.abs(shares - shares.round()) < 1e-4).all() and not (spills & unfilled).any()
        )


@dataclass(frozen=True, eq=False)
class Relaxation:
    bound: float
    """Infinite if there is no schedule."""
    optimum: Fractions | None


def relax(region: Region, budget: Budget) -> Relaxation:
    """Output is kept from falling short of its curve only if it does, as that doubles the rows."""
    if region.empty:
        return Relaxation(np.inf, None)
    loose = _relax(region, budget, from_below=False)
    optimum, small = loose.optimum, region.system.size <= TWICE_UP_TO
    if not (small and optimum and optimum.prices.wasteful(optimum.plan)):
        return loose
    tight = _relax(region, budget, from_below=True)
    return Relaxation(max(loose.bound, tight.bound), tight.optimum or loose.optimum)


def _relax(region: Region, budget: Budget, *, from_below: bool) -> Relaxation:
    model = Model(region)
    model.curves.envelop(None, from_below=from_below)
    model.minimise_cost()
    solution = solve_conic(model.program, budget)
    bound, point, water = _lowered(solution.bound, MARGIN), solution.point, model.water
    if point is None:
        return Relaxation(bound, None)
    share = water.share.at(point)
    offset = water.flow_offset.at(point) / np.maximum(share, 1e-6)
    discharge = water.flow_middle + np.clip(offset, -water.flow_reach, water.flow_reach)
    prices, on = model.prices(solution.duals), model.units.on.at(point)
    return Relaxation(bound, Fractions(model.plan(point), prices, share, discharge, on))


def branch(
    region: Region,
    guide: Plan | None,
    budget: Budget,
    *,
    nodes: int,
    gap: float = 0.0,
    seed: int = 0,
    incumbent: bool = False,
) -> tuple[Plan | None, float]:
    """The relaxation with whole choices: its best plan, and a bound over the region.

    It is most accurate near `guide`, and starts from its choices if that is an `incumbent`.
    """
    model = Model(region, guide=guide)
    model.curves.envelop(guide, from_below=True)
    model.minimise_cost(linear=True)
    start = None
    if incumbent and guide is not None:
        start = [
            (model.water.share, region.pieces_of(guide)),
            (model.water.full, guide.spill > 0),
            (model.units.on, guide.on),
        ]
    solution = solve_integer(model.program, budget, nodes=nodes, gap=gap, seed=seed, start=start)
    plan = None if solution.point is None else whole_plan(model, solution.point)
    return plan, _lowered(solution.bound, BRANCHING_MARGIN)


def whole_plan(model: Model, point: Floats) -> Plan:
    """The plan at a point with whole choices, with flows that show those choices beyond doubt."""
    plan, water = model.plan(point), model.water
    running = water.running.at(point) > 0.5
    discharge = np.maximum(plan.discharge, water.region.least_running) * running
    spilling = ~water.region.overflow_choices | (water.full.at(point) > 0.5)
    return Plan(model.system, discharge, plan.spill * spilling, plan.on, plan.power)


def _lowered(bound: float, margin: float) -> float:
    return bound - margin * max(1.0, abs(bound)) if np.isfinite(bound) else bound
