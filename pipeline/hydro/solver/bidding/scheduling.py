"""Each scenario's schedule, for the position that the curves give it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from hydro.bids import Curve, cleared
from hydro.case import Case
from hydro.scenarios import Scenario
from hydro.schedule import Run
from hydro.solver.options import ANY_SCHEDULE, Options
from hydro.solver.program.decisions import Decisions
from hydro.solver.running.interrupts import Flag
from hydro.solver.running.pool import Pool
from hydro.solver.running.trial import Trial, decided_trial

LAST_RESORT_SECONDS = 300.0
"""A scenario that had no schedule within its share of the time may take so long to find any."""


@dataclass(frozen=True, eq=False)
class Round:
    curves: Sequence[Curve]
    scenarios: Sequence[Scenario]
    runs: list[Run]
    decisions: list[Decisions | None]

    @property
    def objective(self) -> float:
        """Infinite if a scenario has no schedule."""
        objectives = [run.record.objective for run in self.runs]
        if None in objectives:
            return math.inf
        pairs = zip(self.scenarios, objectives, strict=True)
        return math.fsum(scenario.probability * (own or 0.0) for scenario, own in pairs)


def schedule_all(
    curves: Sequence[Curve],
    scenarios: Sequence[Scenario],
    options: Options,
    seed: int,
    pool: Pool,
    seconds: float,
    starts: Sequence[Decisions | None] = (),
) -> Round:
    """All of them together have so many seconds."""
    turns = math.ceil(len(scenarios) / pool.slots)
    own = replace(options, time_limit=max(seconds / turns, 1e-3))
    tasks = [
        partial(_schedule, cleared(scenario.case, curves), own, seed, start)
        for scenario, start in zip(scenarios, starts or [None] * len(scenarios), strict=True)
    ]
    runs, decisions = zip(*pool.map(tasks), strict=True)
    return Round(curves, scenarios, list(runs), list(decisions))


def _schedule(
    case: Case, options: Options, seed: int, start: Decisions | None, cores: int, interrupted: Flag
) -> tuple[Run, Decisions | None]:
    run, decisions = decided_trial(Trial(case, options, seed, start), cores, interrupted)
    if run.record.status != "not_found":
        return run, decisions
    # Without this one there is no bid at all, so not even Ctrl-C ends it.
    any_schedule = replace(ANY_SCHEDULE, time_limit=LAST_RESORT_SECONDS)
    return decided_trial(Trial(case, any_schedule, seed), cores)
