"""What a chain of runs, each of which follows the one before, comes to."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from hydro.plans.figures import Solution
from hydro.verifier import growth, worth_of_water

Part = tuple[Solution, int]
"""A run, and how many of its periods count."""


@dataclass(frozen=True)
class Sums:
    hours: float
    cost: float
    penalty_cost: float
    water_worth: float
    """Of all the water gained over the span, at the last day's values."""
    volumes: dict[str, float]
    """At the end."""

    @property
    def objective(self) -> float:
        return self.cost + self.penalty_cost - self.water_worth


def sums_of(parts: Sequence[Part]) -> Sums:
    cost = penalty_cost = hours = 0.0
    grown: dict[str, float] = defaultdict(float)
    for run, periods in parts:
        hours += periods * run.case.settings.step_minutes / 60
        cost += sum(run.costs[:periods])
        penalty_cost += sum((run.penalties or [])[:periods])
        for plant, volume in growth(run.case, run.schedule, periods).items():
            grown[plant] += volume
    initial = dict(parts[0][0].case.reservoirs.select("plant", "volume_initial").rows())
    last, periods = parts[-1]
    volumes = {plant: last.volume(plant, periods) or 0.0 for plant in initial}
    return Sums(hours, cost, penalty_cost, worth_of_water(last.case, initial, grown), volumes)
