"""From scenarios to a bid: the curves with the least expected objective.

1. The relaxation of all scenarios together gives the positions, and the bound: `extensive.py` or,
   if that is too large, `hedging.py`.
2. `probing.py` finds what the plants would sell at other prices.
3. `shaping.py` makes curves of both.
4. `scheduling.py` solves each scenario for its position, as any case is solved.
5. Where machines start and stop, or curves bend, the relaxation's positions are not quite those
   that the schedules can meet. So the positions are fitted again to the machines that run, and 3
   and 4 are repeated for as long as that gains.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hydro.bids import Curve, Terms
from hydro.prose import counted
from hydro.scenarios import Scenario
from hydro.schedule import Run
from hydro.solver.arrays import Floats
from hydro.solver.bidding.day import Day
from hydro.solver.bidding.extensive import ExtensiveForm
from hydro.solver.bidding.hedging import hedge
from hydro.solver.bidding.probing import Prober, Probes
from hydro.solver.bidding.scheduling import Round, schedule_all
from hydro.solver.bidding.shaping import shape
from hydro.solver.budget import Budget
from hydro.solver.model import model_of
from hydro.solver.options import Options
from hydro.solver.program.decisions import Decisions
from hydro.solver.running.pool import Pool
from hydro.solver.search.outcome import gap_of
from hydro.solver.solving import compile_kernels
from hydro.solver.waiting import result_of

LARGEST_EXTENSIVE_FORM = 400_000
"""Weights of its relaxation. One of that size takes about half a minute."""
POSITIONS_SHARE = 0.4
"""Of the time: the most that step 1 may take."""
WRITING_SHARE = 0.12
"""Of the time: what is kept for checking and writing the runs."""
ROUND_SHARE = 0.4
"""Of the time that is left: what a round takes if another may follow it."""
MOST_ROUNDS = 6
WORTH_A_ROUND = 2e-5
"""The share of the objective that a round has to gain for another to follow."""
PATIENT_ROUND_SECONDS = 1.5
"""Without any limit or gap, what each scenario has in a round, per thousand variables."""


@dataclass(frozen=True, eq=False)
class BidOutcome:
    curves: Sequence[Curve]
    runs: list[Run]
    """For each scenario, in their order. One without a schedule means that there is no bid."""
    bound: float
    message: str


class Unscheduled(NamedTuple):
    scenario: str
    run: Run


class Bidder:
    def __init__(
        self,
        scenarios: Sequence[Scenario],
        terms: Terms,
        options: Options,
        seed: int,
        pool: Pool,
        budget: Budget,
    ) -> None:
        self.scenarios = scenarios
        self.day = Day.of(scenarios, terms)
        self.options = options
        self.seed = seed
        self.pool = pool
        self.budget = replace(budget, seconds=budget.seconds * (1 - WRITING_SHARE))
        self.extensive: ExtensiveForm | None = None
        self.bound = -np.inf
        self.method = ""
        case = self.day.scenarios[0].case
        compile_kernels(case, options)
        self.problem = model_of(case).problem
        """Of one scenario, to tell what kind of problem they all are."""

    def curves(self) -> Sequence[Curve] | Unscheduled:
        """The bid alone, with no more schedules than it takes. Or why there is none."""
        if self.problem.is_stated_in_rows and not self.problem.genes.any():
            curves, _ = self._first_curves()
            if curves:
                return curves
        outcome = self.bid()
        for scenario, run in zip(self.scenarios, outcome.runs, strict=True):
            if run.schedule is None:
                return Unscheduled(scenario.name, run)
        return outcome.curves

    def bid(self) -> BidOutcome:
        curves, probes = self._first_curves()
        best, rounds = self._best_round(curves, probes)
        runs = dict(zip((one.name for one in best.scenarios), best.runs, strict=True))
        # These come last, so that they cannot even take time from a decision.
        if unlikely := [one for one in self.scenarios if one.name not in runs]:
            seconds = self._round_seconds(1.0) or sum(run.record.seconds for run in best.runs)
            more = schedule_all(best.curves, unlikely, self.options, self.seed, self.pool, seconds)
            runs |= zip((one.name for one in unlikely), more.runs, strict=True)
        message = f"The positions came from {self.method}, and the schedules took "
        message += f"{counted(rounds, 'round')}."
        bound = min(self.bound, best.objective)
        if gap_of(best.objective, self.bound) < -1e-6:
            bound = -np.inf
            message += " It discarded a bound that lay above its own objective."
        return BidOutcome(best.curves, [runs[one.name] for one in self.scenarios], bound, message)

    def _first_curves(self) -> tuple[list[Curve], Probes]:
        """No curves, if some scenario has no point. Its run will then say why."""
        self.budget.show("finding the positions", 0.0)
        probing = self.pool.submit(Prober.of(self.day))
        positions = self._positions()
        probes = result_of(probing)
        return [] if positions is None else self._shaped(positions, probes), probes

    def _positions(self) -> Floats | None:
        weights = self.problem.relaxation_size * len(self.day.scenarios)
        budget = replace(self.budget, seconds=POSITIONS_SHARE * self.budget.seconds)
        if weights <= LARGEST_EXTENSIVE_FORM:
            extensive = ExtensiveForm(self.day)
            positions = extensive.relax(budget)
            self.bound = extensive.relaxation.bound
            if positions is not None or self.bound == np.inf:
                self.extensive, self.method = extensive, "all scenarios together"
                return positions
        hedged = hedge(self.day, self.pool, budget)
        self.bound = max(self.bound, hedged.bound)
        self.method = f"{counted(hedged.passes, 'pass')} over the scenarios"
        return hedged.positions

    def _shaped(self, positions: Floats, probes: Probes) -> list[Curve]:
        curves, is_faithful = shape(self.day, positions, probes)
        if is_faithful or not self.extensive:
            return curves
        # Too few points, or too coarse a tick: the best volumes are others at the prices that stay.
        coarse = ExtensiveForm(self.day, near=curves)
        if coarse.relax(self.budget) is None or coarse.relaxation.optimum is None:
            return curves
        return [
            Curve(prices, np.maximum.accumulate(self.day.on_volume_ticks(period, volumes)))
            for period, (prices, volumes) in enumerate(
                coarse.curves_at(coarse.relaxation.optimum.point)
            )
        ]

    def _best_round(self, curves: Sequence[Curve], probes: Probes) -> tuple[Round, int]:
        is_exact = self.problem.is_stated_in_rows and not self.problem.genes.any()
        most = MOST_ROUNDS if self.extensive and curves and not is_exact else 1
        best = self._round(curves, 1, is_last=most == 1)
        for number in range(2, most + 1):
            assert self.extensive
            schedules = [one for one in best.decisions if one]
            if len(schedules) < len(best.runs) or self._is_good_enough(best) or self.budget.spent:
                return best, number - 1
            if (refitted := self.extensive.refit(schedules, best.curves, self.budget)) is None:
                return best, number - 1
            positions, starts = refitted
            new = self._round(self._shaped(positions, probes), number, number == most, starts)
            gain = gap_of(best.objective, new.objective)
            best = new if gain > 0 else best
            if gain < WORTH_A_ROUND:
                return best, number
        return best, most

    def _round(
        self, curves: Sequence[Curve], number: int, is_last: bool, starts: Sequence[Decisions] = ()
    ) -> Round:
        self.budget.show(f"scheduling the scenarios, round {number}", self._share_done)
        seconds = self._round_seconds(1.0 if is_last else ROUND_SHARE)
        scenarios, seed = self.day.scenarios, self.seed + number - 1
        return schedule_all(curves, scenarios, self.options, seed, self.pool, seconds, starts)

    def _round_seconds(self, share: float) -> float:
        seconds = share * self.budget.left
        if not self.options.stops_by_itself:
            return seconds
        each = PATIENT_ROUND_SECONDS * max(1.0, self.problem.width / 1000)
        return min(seconds, each * len(self.day.scenarios) / self.pool.slots)

    def _is_good_enough(self, best: Round) -> bool:
        options = self.options
        is_near = options.abs_gap is not None and best.objective - self.bound <= options.abs_gap
        return is_near or gap_of(best.objective, self.bound) <= options.gap

    @property
    def _share_done(self) -> float:
        return min(1.0, self.budget.elapsed / self.budget.seconds)
