"""Live through past days with each way of selling: bid, clear, schedule, verify and carry on."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from hydro.bids import bid_periods, cleared, with_positions
from hydro.case import Case
from hydro.errors import BrokenRuleError, NoScheduleError, UsageError
from hydro.ingestion import Outlook
from hydro.plans.figures import Solution
from hydro.schedule import Run
from hydro.solver.bidding import Unscheduled
from hydro.solver.budget import Budget, Progress
from hydro.solver.running.pool import Pool, open_pool
from hydro.solver.running.trial import Trial, run_trial
from hydro.solver.waiting import result_of
from hydro.stages.bid import bidder_of, check_job, no_bid, outlooks_of
from hydro.stages.repeats import Repeats
from hydro.stages.run import Horizons
from hydro.stages.solve import Job
from hydro.stages.totals import Part, sums_of
from hydro.stages.verify import judge_run
from hydro.store import history, layout
from hydro.store.folders import write_run
from hydro.store.results import new_id
from hydro.verifier import TOLERANCE
from hydro.verifier.wording import broken

CURVES, FIXED, FORESIGHT = STRATEGIES = ("curves", "fixed", "foresight")


@dataclass(frozen=True)
class Score:
    """What one strategy made of the days."""

    strategy: str
    days: int
    revenue: float
    """Sales less purchases, and less what the imbalance cost."""
    imbalance_mwh: float
    cost: float
    penalty_cost: float
    water_worth: float
    objective: float
    loss: float
    """Its objective less that of foresight."""
    loss_share: float | None
    """Of what foresight sold."""


class Backtest:
    """Its runs lie in a store of their own, so that no plan or comparison takes them for real."""

    def __init__(self, asked: Horizons, job: Job, count: int | None, out: Path) -> None:
        check_job(job, count)
        if asked.hours is not None and asked.hours < 24:
            raise UsageError(f"--hours {asked.hours:g}: each run has to reach the next day.")
        self.asked, self.job, self.count, self.out = asked, job, count, out
        self.store = out / layout.BACKTESTS / new_id("backtest")
        self.chains: dict[str, list[Part]] = {strategy: [] for strategy in STRATEGIES}
        self._repeats = Repeats()

    def live(self, progress: Progress | None) -> None:
        """A signal or an error ends it, and the days that are done still have their scores."""
        days = list(self.asked.one_by_one())
        job, interrupts = self.job, self.job.interrupts
        try:
            with interrupts.caught(), open_pool(job.workers, job.scheduler, interrupts) as pool:
                for done, today in enumerate(days):
                    if progress:
                        progress(f"{today.day}", done / len(days))
                    runs = self._day(today, pool)
                    if interrupts.skips_next():  # A search that was cut short proves nothing.
                        return
                    for strategy, run in runs.items():
                        self._keep(strategy, run)
        finally:
            history.record(self.store)

    def scores(self) -> list[Score]:
        """Over the days that every strategy got through."""
        days = min(map(len, self.chains.values()))
        if not days:
            return []
        chains = {strategy: parts[:days] for strategy, parts in self.chains.items()}
        best = sums_of(chains[FORESIGHT]).objective
        sales = sum(max(0.0, own) for run, end in chains[FORESIGHT] for own in run.revenues[:end])
        scores = []
        for strategy, parts in chains.items():
            sums = sums_of(parts)
            score = Score(
                strategy=strategy,
                days=days,
                revenue=sum(sum(run.revenues[:end]) for run, end in parts),
                imbalance_mwh=sum(sum(run.imbalances_mwh[:end]) for run, end in parts),
                cost=sums.cost,
                penalty_cost=sums.penalty_cost,
                water_worth=sums.water_worth,
                objective=sums.objective,
                loss=sums.objective - best,
                loss_share=(sums.objective - best) / sales if sales else None,
            )
            scores.append(score)
        return scores

    def _day(self, today: Horizons, pool: Pool) -> dict[str, Run]:
        [options], seed = self.job.methods, self.job.seed

        def solving(case: Case) -> partial[Run]:
            return partial(run_trial, Trial(case, options, seed))

        outlooks = {CURVES: self._outlook(today, self.chains[CURVES])}
        budget = Budget(options.time_limit, self.job.interrupts.flag)
        # The bid spends most of its time in one engine on one core, so the others go on beside it.
        with ThreadPoolExecutor(1) as beside:
            bidding = beside.submit(bidder_of(outlooks[CURVES], self.job, pool, budget).curves)
            for strategy in (FIXED, FORESIGHT):
                outlooks[strategy] = self._outlook(today, self.chains[strategy])
            known = pool.submit(
                solving(_sold_ahead(_as_it_turned_out(outlooks[FORESIGHT], whole=True)))
            )
            planned = pool.submit(solving(_sold_ahead(_as_expected(outlooks[FIXED]))))
            curves = result_of(bidding)
        if isinstance(curves, Unscheduled):
            raise no_bid([curves])
        cases = [
            cleared(_as_it_turned_out(outlooks[CURVES]), curves),
            with_positions(_as_it_turned_out(outlooks[FIXED]), _sales(result_of(planned))),
        ]
        runs = [*pool.map([solving(case) for case in cases]), result_of(known)]
        return dict(zip(STRATEGIES, runs, strict=True))

    def _outlook(self, today: Horizons, parts: list[Part]) -> Outlook:
        """From the state that these runs leave."""
        if parts:
            today = replace(today, after=self.store / layout.RUNS / parts[-1][0].run_id)
        with self._repeats.left_out():
            [outlook] = outlooks_of(today, self.count, self.out, is_backtest=True)
        # From the second on they would only tell of the backtest's own runs.
        self._repeats.has_notes = False
        return outlook

    def _keep(self, strategy: str, run: Run) -> None:
        record = replace(run.record, after_run_id=run.case.after_run_id)
        record = replace(record, run_id=f"{record.run_id}-{strategy}")
        path = write_run(replace(run, record=record), self.store)
        if run.schedule is None:
            raise NoScheduleError(record.status, f"{record.day}, {strategy}: {record.message}")
        _, verdict = judge_run(path, TOLERANCE)
        if not verdict.verified:
            raise BrokenRuleError(broken(verdict))
        solution = Solution(record.run_id, run.case, run.schedule, verdict)
        self.chains[strategy].append((solution, bid_periods(run.case)))


def summary(scores: list[Score]) -> list[str]:
    if not scores:
        return []
    curves, fixed, _ = scores
    gain = fixed.objective - curves.objective
    lost = "" if curves.loss_share is None else f", {abs(curves.loss_share):.2%} of its sales"
    return [
        f"The curves did {abs(gain):,.2f} {'better' if gain >= 0 else 'worse'} than one fixed "
        f"schedule, and {abs(curves.loss):,.2f} {'worse' if curves.loss >= 0 else 'better'} than "
        f"perfect foresight of each day{lost}."
    ]


def _as_expected(outlook: Outlook) -> Case:
    """At the scenarios' mean prices."""
    case = outlook.scenarios[0].case
    price = np.mean([one.case.market["price"].to_numpy() for one in outlook.scenarios], axis=0)
    spread = pl.col("price") - pl.col("sell_price")
    market = case.market.with_columns(price=price, sell_price=pl.Series(price) - spread)
    return case.with_tables(market=market)


def _as_it_turned_out(outlook: Outlook, *, whole: bool = False) -> Case:
    """After the auction only the first day is known, unless foresight knows the `whole`."""
    case, outcome = _as_expected(outlook), outlook.outcome
    assert outcome is not None
    known = outcome if whole else outcome.head(bid_periods(case))
    market = case.market.update(known, on="period", include_nulls=True)
    if "sell_price" not in known:
        spread = case.market["price"] - case.market["sell_price"]
        market = market.with_columns(sell_price=pl.col("price") - spread)
    return case.with_tables(market=market)


def _sold_ahead(case: Case) -> Case:
    """What is sold in the auction earns the price itself, whatever a later sale would."""
    later = pl.when(pl.col("period") > bid_periods(case)).then("sell_price")
    return case.with_tables(market=case.market.with_columns(later))


def _sales(run: Run) -> list[float]:
    """What a schedule sells on its first day."""
    if run.schedule is None:
        record = run.record
        raise NoScheduleError(record.status, f"{record.day}, {FIXED}: {record.message}")
    return (-run.schedule.system["market_mw"].head(bid_periods(run.case))).to_list()
