"""The extensive form: all scenarios in one program, which share the volumes of the curves.

minimise    Σ probability × the scenario's objective
subject to  position[s, t] = the curve of period t at price[s, t],  and no curve falls

With a point at each scenario's price, it admits every bid there is, so its relaxation is a lower
bound on them all.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hydro.bids import Curve
from hydro.solver.arrays import Floats
from hydro.solver.bidding.day import Day
from hydro.solver.budget import Budget
from hydro.solver.engines.conic import ACCURACY, BOUND_ACCURACY
from hydro.solver.parts import state_parts
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.decisions import Decisions, decisions_in, place
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.program.problem import Problem
from hydro.solver.program.statement import Statement
from hydro.solver.search.refinement import develop
from hydro.solver.search.relaxation import MANY_WEIGHTS_OF_A_RIVER, Relaxation, relax
from hydro.solver.system import System
from hydro.solver.system.scales import scales_of

PULL = 1e-4
"""Of the cost of an imbalance: what it costs to move a point that no scenario cares about."""


class ExtensiveForm:
    def __init__(self, day: Day, near: Sequence[Curve] | None = None) -> None:
        """With `near`, the curves have just those prices, and else one for each scenario."""
        self.day = day
        self.knots = [curve.prices for curve in near] if near else [*map(np.unique, day.prices.T)]
        scales = [scales_of(scenario.case) for scenario in day.scenarios]
        self.statement = Statement(float(day.probability @ [one.cost for one in scales]))
        self.volumes = self._define_curves(size=max(one.power for one in scales))
        if near:
            self._pull_towards(near)

        self.offered = [self._interpolated(prices) for prices in day.prices]
        edges = [len(self.statement.variable_blocks)]
        for (name, case, probability), offered in zip(day.scenarios, self.offered, strict=True):
            system = System(
                case, self.statement, scenario=name, weight=probability, offered=offered
            )
            state_parts(system)
            edges.append(len(self.statement.variable_blocks))
        self.blocks = [self.statement.variable_blocks[first:end] for first, end in pairwise(edges)]
        """Of each scenario's variables."""
        self.problem = Problem(self.statement)
        self.relaxation = Relaxation(-np.inf)

    def relax(self, budget: Budget) -> Floats | None:
        """The positions at the relaxation's optimum. None without one, or without time for it."""
        # The last digits take a third of the time, and the ticks would round them away.
        is_large = self.problem.relaxation_size > MANY_WEIGHTS_OF_A_RIVER
        self.relaxation = relax(self.problem, budget, BOUND_ACCURACY if is_large else ACCURACY)
        optimum = self.relaxation.optimum
        return self._positions(optimum.point) if optimum else None

    def refit(
        self, schedules: Sequence[Decisions], curves: Sequence[Curve], budget: Budget
    ) -> tuple[Floats, list[Decisions]] | None:
        """The best positions and flows with the machines that run in these schedules."""
        point = np.zeros(self.problem.width)
        for decisions, blocks in zip(schedules, self.blocks, strict=True):
            place(decisions, blocks, point)
        for period, (curve, knots) in enumerate(zip(curves, self.knots, strict=True)):
            point[self.volumes.column[period, : len(knots)]] = curve.at(knots)
        point[0] = 0.0
        assert self.relaxation.rounded
        best = develop(Candidate.at(self.problem, point, self.relaxation.rounded.duals), budget)
        if not (best and best.feasible):
            return None
        return self._positions(best.point), [decisions_in(best.point, own) for own in self.blocks]

    def curves_at(self, point: Floats) -> list[Curve]:
        volumes = self.volumes.at(point)
        return [Curve(knots, volumes[t, : len(knots)]) for t, knots in enumerate(self.knots)]

    def _define_curves(self, size: float) -> Linear:
        """bid_curve:  volume[t, k] ≤ volume[t, k+1], within the market's limits"""
        day, statement = self.day, self.statement
        counts = np.array([len(knots) for knots in self.knots])
        exists = np.arange(counts.max()) < counts[:, None]
        axes = Axes.periods(day.periods)
        low, high = day.lowest[:, None] * exists, day.highest[:, None] * exists
        volumes = statement.variables("bid_volume", axes, low, high, size=size)
        rise = volumes[:, 1:] - volumes[:, :-1]
        statement.require("bid_curve", axes, rise, low=0, where=exists[:, 1:])
        return volumes

    def _pull_towards(self, curves: Sequence[Curve]) -> None:
        targets = np.zeros(self.volumes.shape)
        for period, curve in enumerate(curves):
            targets[period, : len(curve.volumes)] = curve.volumes
        moved = self.volumes - targets
        axes = Axes.periods(self.day.periods).by(Axes.numbered(targets.shape[1]))
        distance = self.statement.maximum("bid_move", axes, Linear.side_by_side([moved, -moved]))
        self.statement.minimise(distance * (PULL * self.day.fee.mean(axis=0))[:, None])

    def _interpolated(self, prices: Floats) -> Linear:
        """By period: the volume at this price."""
        place = np.array(
            [
                np.interp(price, knots, np.arange(len(knots)))
                for price, knots in zip(prices, self.knots, strict=True)
            ]
        )
        period = np.arange(self.day.periods)
        below, above = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64)
        share = place - below
        of_below: Linear = self.volumes[period, below] * (1 - share)
        of_above: Linear = self.volumes[period, above] * share
        return of_below + of_above

    def _positions(self, point: Floats) -> Floats:
        return np.array([offered.at(point) for offered in self.offered])
