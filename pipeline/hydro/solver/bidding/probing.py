"""What the plants would sell at prices that no scenario has.

The scenarios leave a curve free between and beyond their prices, and real prices land there. So one
scenario's system is solved again at other prices, which traces its marginal costs:

    a sweep   the whole day's prices rise together, from far below the lowest scenario, through the
              quantiles of the scenarios' prices, to far above the highest
    spikes    one period alone is at the cap, or at the floor: all that it can deliver, and only
              what it must
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from hydro.bids import Terms
from hydro.case import Case
from hydro.solver.arrays import Floats, column
from hydro.solver.bidding.day import Day
from hydro.solver.budget import Budget
from hydro.solver.engines.highs import Repricing, solve_integer
from hydro.solver.model import model_of
from hydro.solver.program.curve import Detail
from hydro.solver.running.interrupts import Flag
from hydro.solver.search.relaxation import relax

QUANTILES = np.linspace(0, 1, 5)
BEYOND = np.array([0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0])
"""How far the sweep goes past the scenarios, in multiples of the usual price."""
SWEEP_WORK = 1.5
MOST_SWEEPS = 400
"""Steps of the sweep are halved, those that matter most first, for so much work or so often."""
FEW_CHOICES = 100
"""With no more, a probe keeps them integer, so that a minimum load shows as the step that it is."""
NODES = 50
LARGE = 10_000
"""Variables. With more, the periods of an hour have their spike together."""

Sales = Callable[[Floats], Floats | None]
"""The best net sales at these prices, both by period of the day."""


class Probes(NamedTuple):
    """By probe and period."""

    prices: Floats
    sales: Floats
    at_floor: Floats
    at_cap: Floats
    """By period. NaN where the spike found nothing."""


@dataclass(frozen=True, eq=False)
class Prober:
    """A task for a worker."""

    case: Case
    prices: Floats
    """By scenario and period of the day."""
    terms: Terms

    @classmethod
    def of(cls, day: Day) -> "Prober":
        """On the scenario whose prices are nearest to those that are expected."""
        distance = np.abs(day.prices - day.probability @ day.prices).sum(axis=1)
        return cls(day.scenarios[int(distance.argmin())].case, day.prices, day.terms)

    def __call__(self, cores: int, interrupted: Flag) -> Probes:
        budget = Budget(np.inf, interrupted)
        sales_at, width = self._responder(budget)
        at_floor, at_cap = (
            self._spikes(sales_at, price, width)
            for price in (self.terms.price_floor, self.terms.price_cap)
        )
        swept = self._sweep(sales_at, budget)
        prices = np.array([self._path(place) for place in swept]).reshape(-1, len(at_cap))
        return Probes(prices, np.reshape(list(swept.values()), prices.shape), at_floor, at_cap)

    def _responder(self, budget: Budget) -> tuple[Sales, int]:
        periods = self.prices.shape[1]
        # What is sold ahead earns the price itself.
        later = pl.when(pl.col("period") > periods).then("sell_price")
        case = self.case.with_tables(market=self.case.market.with_columns(later))
        model = model_of(case)
        problem, sales = model.problem, model.system.balance.net_sales[:periods]
        near = None if problem.is_stated_in_rows else relax(problem, budget).optimum
        program = problem.without_curves()
        for curve in problem.curves:
            # Below a price of 0 it pays to make less, and a curve must not let power vanish.
            curve.add_local_model(program, Detail(near, both_sides=True, linear=True))
        own, hours = column(case.market, "price")[:periods], model.system.horizon.hours
        engine = Repricing(program, sales, budget)

        def sales_at(prices: Floats) -> Floats | None:
            point = None
            if 0 < problem.genes.sum() <= FEW_CHOICES:
                repriced = program.copy()
                repriced.minimise(sales * (hours * (own - prices)))
                point = solve_integer(repriced, budget, nodes=NODES).point
            point = engine.solve(hours * (own - prices)) if point is None else point
            return None if point is None else sales.at(point)

        return sales_at, problem.width

    def _spikes(self, sales_at: Sales, price: float, width: int) -> Floats:
        usual = np.median(self.prices, axis=0)
        together = max(1, 60 // self.case.settings.step_minutes) if width > LARGE else 1
        spike = np.arange(len(usual)) // together
        sold = np.full(len(usual), np.nan)
        for number in range(spike[-1] + 1):
            if (sales := sales_at(np.where(spike == number, price, usual))) is not None:
                sold[spike == number] = sales[spike == number]
        return sold

    def _sweep(self, sales_at: Sales, budget: Budget) -> dict[float, Floats]:
        """By place on the sweep, in order."""
        swept: dict[float, Floats] = {}
        waiting = [*-BEYOND[::-1], *QUANTILES, *(1 + BEYOND)]
        if not np.ptp(self.prices, axis=0).any():
            waiting = [place for place in waiting if not 0 < place < 1]
        most_work = budget.work + SWEEP_WORK
        while waiting:
            place = float(waiting.pop())
            if (sales := sales_at(self._path(place))) is None:
                break
            swept[place] = sales
            if not waiting and budget.work < most_work and len(swept) < MOST_SWEEPS:
                waiting = self._middle_of_the_widest(dict(sorted(swept.items())))
        return dict(sorted(swept.items()))

    def _middle_of_the_widest(self, swept: dict[float, Floats]) -> list[float]:
        """Of the step that leaves the most money in doubt:  Σ |rise of sales| × rise of price"""
        doubts = {}
        for low, high in pairwise(swept):
            rise = self._path(high) - self._path(low)
            moved = np.abs(swept[high] - swept[low])
            is_open = (rise > 2 * self.terms.price_tick) & (moved > self.terms.volume_tick)
            # Prices far from every scenario are seldom met.
            remoteness = 1 + max(0.0, -high, low - 1)
            doubts[(low + high) / 2] = float((rise * moved * is_open).sum()) / remoteness**2
        return [max(doubts, key=doubts.__getitem__)] if any(doubts.values()) else []

    def _path(self, place: float) -> Floats:
        """From 0 to 1, that quantile of each period's prices. Beyond, the last one shifted."""
        inside = min(max(place, 0.0), 1.0)
        usual = max(float(np.abs(self.prices).mean()), float(np.ptp(self.prices)) / 4, 1.0)
        prices = np.quantile(self.prices, inside, axis=0) + (place - inside) * usual
        return np.asarray(np.clip(prices, self.terms.price_floor, self.terms.price_cap))
