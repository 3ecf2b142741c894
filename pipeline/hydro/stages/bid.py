"""Before the auction: scenarios in, a verified bid out."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, date, datetime
from math import fsum, isfinite
from pathlib import Path
from typing import TYPE_CHECKING

import hydro
from hydro.bids import BID_FORMAT, Bid, BidRecord, ScenarioRun, bid_periods, curves_table
from hydro.errors import NoScheduleError, UsageError
from hydro.prose import counted, listing
from hydro.schedule import Run, Verdict
from hydro.solver.budget import Budget, Progress
from hydro.stages.ingest import refuse_stored
from hydro.stages.report import report_bid
from hydro.stages.run import Horizons
from hydro.stages.solve import Job
from hydro.stages.verify import judge_bid
from hydro.store import history
from hydro.store.bids import write_bid
from hydro.store.layout import output_folder, prepare_store
from hydro.store.lookup import Predecessor
from hydro.store.results import new_id
from hydro_schemas import limits

if TYPE_CHECKING:
    from hydro.ingestion import Outlook
    from hydro.solver.bidding import Bidder, BidOutcome
    from hydro.solver.running.pool import Pool

log = logging.getLogger("hydro")


@dataclass(frozen=True)
class StoredBid(BidRecord):
    """A bid's `bid.json`, the folder that it is in, and the verdict on it."""

    path: Path
    verdict: Verdict


def bid(
    *sources: str | Path,
    day: date | str | None = None,
    hours: float | None = None,
    start: datetime | str | None = None,
    after: str | Path | None = None,
    scenarios: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
) -> StoredBid:
    """Write, verify and record the bid for one day, and return it.

    `scenarios` is how many to make from `price_history`. The other arguments are those of `ingest`
    and `solve`. Raises InputError for bad input, and HydroError if a scenario has no schedule.
    """
    asked = Horizons([Path(source) for source in sources], day, 1, hours, after, start)
    job = Job.of(
        "memetic",
        seed=seed,
        trials=1,
        workers=workers,
        scheduler=scheduler,
        time_limit=time_limit,
        gap=gap,
    )
    [stored] = bidding(asked, job, scenarios, output_folder(out))
    if job.interrupts.terminated:
        raise job.interrupts.end()
    return stored


def bidding(
    asked: Horizons, job: Job, count: int | None, out: Path, progress: Progress | None = None
) -> Iterator[StoredBid]:
    """A bid for each day. Each starts from the same state."""
    from hydro.solver.running.pool import open_pool

    check_job(job, count)
    outlooks = outlooks_of(asked, count, out)
    # A folder that cannot be written should not cost a search first.
    prepare_store(out)
    interrupts = job.interrupts
    try:
        with interrupts.caught(), open_pool(job.workers, job.scheduler, interrupts) as pool:
            for outlook in outlooks:
                if interrupts.skips_next():
                    raise interrupts.end()
                budget = Budget(job.methods[0].time_limit, interrupts.flag, progress)
                outcome = bidder_of(outlook, job, pool, budget).bid()
                made = _bid_of(outlook, outcome, job, budget.elapsed)
                yield _stored(made, out, is_made=outlook.is_made)
    finally:
        history.record(out)


def check_job(job: Job, count: int | None) -> None:
    if len(job.methods) > 1 or job.trials > 1:
        raise UsageError("A day has one bid: give one --method, and no --trials.")
    if count is not None and not 1 <= count <= limits.SCENARIOS:
        raise UsageError(f"--scenarios is from 1 to {limits.SCENARIOS:,}, not {count}.")


def outlooks_of(
    asked: Horizons, count: int | None, out: Path, *, is_backtest: bool = False
) -> list["Outlook"]:
    from hydro.ingestion import read_outlooks

    refuse_stored(asked.sources)
    earlier = None if asked.after is None else Predecessor(asked.after, out)
    outlooks = read_outlooks(
        asked.sources,
        day=asked.day,
        days=asked.days,
        hours=asked.hours,
        start=asked.start,
        after=earlier,
        count=count,
        is_backtest=is_backtest,
    )
    if earlier:
        for outlook in outlooks:
            outlook.scenarios[:] = [
                one._replace(case=replace(one.case, after_run_id=earlier.run_id))
                for one in outlook.scenarios
            ]
    return outlooks


def bidder_of(outlook: "Outlook", job: Job, pool: "Pool", budget: Budget) -> "Bidder":
    from hydro.solver.bidding import Bidder

    [options] = job.methods
    options.check_size(outlook.scenarios[0].case)
    return Bidder(outlook.scenarios, outlook.terms, options, job.seed, pool, budget)


def no_bid(failed: Sequence[tuple[str, Run]]) -> NoScheduleError:
    """Of the scenarios that have no schedule, by name. The first says why."""
    name, run = failed[0]
    title = " ".join(filter(None, (run.record.case_name, run.record.day)))
    message = f"{title} has no bid. Scenario {name}: {run.record.message}"
    if others := [name for name, _ in failed[1:]]:
        message += f"\n{counted(len(others), 'more scenario')} had no schedule: {listing(others)}."
    return NoScheduleError(run.record.status, message)


def _bid_of(outlook: "Outlook", outcome: "BidOutcome", job: Job, seconds: float) -> Bid:
    from hydro.solver.search.outcome import gap_of

    case = outlook.scenarios[0].case
    runs = [
        ScenarioRun(one.name, one.probability, _following(run, case.after_run_id))
        for one, run in zip(outlook.scenarios, outcome.runs, strict=True)
    ]
    if failed := [(one.name, one.run) for one in runs if one.run.schedule is None]:
        raise no_bid(failed)
    objective = fsum(one.probability * (one.run.record.objective or 0.0) for one in runs)
    bound = outcome.bound if isfinite(outcome.bound) else None
    record = BidRecord(
        format_version=BID_FORMAT,
        bid_id=new_id("bid"),
        case_name=case.name,
        day=case.day.isoformat() if case.day else None,
        seed=job.seed,
        settings=job.methods[0].settings,
        terms=asdict(outlook.terms),
        scenarios=len(runs),
        objective=objective,
        lower_bound=bound,
        gap=None if bound is None else gap_of(objective, bound),
        revenue=fsum(one.probability * one.revenue for one in runs),
        imbalance_mwh=fsum(one.probability * one.imbalance_mwh for one in runs),
        seconds=seconds,
        created_at=datetime.now(UTC).isoformat(),
        version=hydro.__version__,
        message=outcome.message,
        after_run_id=case.after_run_id,
    )
    return Bid(record, curves_table(outcome.curves, case.times[: bid_periods(case)]), runs)


def _following(run: Run, after_run_id: str | None) -> Run:
    return replace(run, record=replace(run.record, after_run_id=after_run_id))


def _stored(made: Bid, out: Path, *, is_made: bool) -> StoredBid:
    path = write_bid(made, out, with_market=is_made)
    verdict = judge_bid(path)
    report_bid(path, made)
    return StoredBid(**vars(made.record), path=path, verdict=verdict)
