"""Before the nights: a season's scenarios in, the cuts that value the water out."""

import logging
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import hydro
from hydro.errors import NoScheduleError
from hydro.schedule import Verdict
from hydro.seasons import VALUE_FORMAT, Season, Valuation, ValueRecord
from hydro.solver.budget import Budget, Progress
from hydro.stages.ingest import refuse_stored
from hydro.stages.report import report_valuation
from hydro.stages.solve import Job
from hydro.stages.verify import judge_valuation
from hydro.store import history
from hydro.store.layout import output_folder, prepare_store
from hydro.store.lookup import Predecessor
from hydro.store.results import new_id
from hydro.store.values import write_valuation
from hydro.verifier.seasons import check_valuation
from hydro.verifier.wording import gave_way, scenarios_with_misses

if TYPE_CHECKING:
    from hydro.solver.running.pool import Pool

log = logging.getLogger("hydro")

USUAL_SECONDS = 240.0
SETTLED = 1e-3
"""Without a time limit: the share by which the latter half of the work may raise the bound."""
SETTLED_WITH_A_LIMIT = 2e-5
"""Whoever gives a time limit has said that the work is worth so long."""


@dataclass(frozen=True)
class Asked:
    """The arguments of `value` that say what is to be valued, and for how long."""

    sources: list[Path]
    day: date | str | None = None
    stages: int | None = None
    after: str | Path | None = None
    skip_gaps: bool = False
    time_limit: float | None = None


@dataclass(frozen=True)
class StoredValues(ValueRecord):
    """A valuation's `value.json`, the folder that it is in, and the verdict on it."""

    path: Path
    verdict: Verdict


def value(
    *sources: str | Path,
    day: date | str | None = None,
    stages: int | None = None,
    after: str | Path | None = None,
    skip_gaps: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
) -> StoredValues:
    """Write, verify and record the water values of a season, and return them.

    Their `path` is a source for `ingest`. Raises InputError for bad input, and HydroError if a
    limit cannot be kept in any scenario.
    """
    job = Job.of(
        "memetic", seed=seed, trials=1, workers=workers, scheduler=scheduler, time_limit=time_limit
    )
    asked = Asked([Path(source) for source in sources], day, stages, after, skip_gaps, time_limit)
    stored = valuing(asked, job, output_folder(out))
    if job.interrupts.terminated:
        raise job.interrupts.end()
    return stored


def valuing(asked: Asked, job: Job, out: Path, progress: Progress | None = None) -> StoredValues:
    from hydro.ingestion import read_season
    from hydro.solver.running.pool import open_pool

    budget = Budget(asked.time_limit or USUAL_SECONDS, progress=progress)
    refuse_stored(asked.sources)
    earlier = None if asked.after is None else Predecessor(asked.after, out)
    season, made = read_season(
        asked.sources, day=asked.day, stages=asked.stages, after=earlier, skip_gaps=asked.skip_gaps
    )
    # A folder that cannot be written should not cost a search first.
    prepare_store(out)
    interrupts = job.interrupts
    try:
        with interrupts.caught():
            with open_pool(job.workers, job.scheduler, interrupts) as pool:
                budget.interrupted = interrupts.flag
                valuation = _valued(season, job.seed, pool, budget, asked.time_limit)
            _refuse_if_impossible(valuation)
            path = write_valuation(valuation, made, out)
            verdict = judge_valuation(path)
            report_valuation(path, valuation)
    finally:
        history.record(out)
    return StoredValues(**vars(valuation.record), path=path, verdict=verdict)


def _valued(
    season: Season, seed: int, pool: "Pool", budget: Budget, time_limit: float | None
) -> Valuation:
    from hydro.solver.seasons import value_water
    from hydro.solver.seasons.omissions import left_out

    omitted = ", ".join(left_out(season))
    log.info("The stages leave out %s.", omitted or "nothing of the case")
    settled = SETTLED_WITH_A_LIMIT if time_limit else SETTLED
    values = value_water(season, seed, pool, budget, settled)
    case, simulation = season.case, values.simulation
    record = ValueRecord(
        format_version=VALUE_FORMAT,
        value_id=new_id("value"),
        case_name=case.name,
        day=case.day.isoformat() if case.day else None,
        seed=seed,
        settings={"time_limit": time_limit, "persistence": season.persistence},
        stages=season.stages,
        stage_h=season.stage_h,
        step_minutes=case.settings.step_minutes,
        discount_rate=season.discount_rate,
        scenarios=len(season.names),
        states=values.states.count,
        wetness=values.states.wetness,
        lower_bound=float(values.lower_bound),
        simulated=float(season.probability @ simulation.objectives),
        iterations=values.passes,
        seconds=budget.elapsed,
        created_at=datetime.now(UTC).isoformat(),
        version=hydro.__version__,
        left_out=omitted,
        message=f"The search {values.stopped}.",
    )
    tables = simulation.plants, simulation.diversions, simulation.outcomes
    return Valuation(record, case, values.cuts, *tables)


def _refuse_if_impossible(valuation: Valuation) -> None:
    """Values that rest on a forced limit in every scenario say nothing of the water."""
    verdict = check_valuation(valuation)
    likely = set(valuation.outcomes.filter(valuation.outcomes["probability"] > 0)["scenario"])
    if likely <= scenarios_with_misses(verdict, likely):
        raise NoScheduleError(
            "infeasible",
            f"{valuation.case.name} has no water values: the policy breaks a limit in every "
            f"scenario.\n{gave_way(verdict)}\nEase those limits, or give them a price: penalty in "
            "limits, final_penalty in reservoirs, or unserved_cost.",
        )
