"""The schedules that live on: the best found, no two with the same discrete choices."""

from dataclasses import dataclass, field

import numpy as np

from hydro.solver.convex.refinement import Priced
from hydro.solver.convex.region import Region
from hydro.solver.plan import Plan


def standing(plan: Plan) -> tuple[float, float]:
    """Feasible plans come first, by their objective; then the others, by how nearly they are."""
    return 0.0 if plan.feasible else plan.breach, plan.objective


def choices(whole: Region, plan: Plan) -> int:
    """A fingerprint of the plan's discrete choices, its nearest valve points among them."""
    fleet = whole.system.fleet
    turns = (plan.power - fleet.valve_origin[:, None]) * fleet.valve_frequency[:, None] / np.pi
    sits = np.abs(turns - turns.round()) < 0.02
    valves = (2 * turns.round() + sits).astype(np.int64) * (fleet.valve_amplitude[:, None] > 0)
    parts = whole.pieces_of(plan), whole.overflow_choices & (plan.spill > 0), plan.on, valves
    return hash(b"".join(part.tobytes() for part in parts))


@dataclass
class Population:
    whole: Region
    size: int
    members: list[Priced] = field(default_factory=list)
    history: list[tuple[float, float, float]] = field(default_factory=list)

    @property
    def best(self) -> Priced | None:
        """The best feasible member."""
        return self.members[0] if self.members and self.members[0].plan.feasible else None

    @property
    def admission(self) -> float:
        """The objective that a child has to undercut."""
        full = len(self.members) == self.size and self.members[-1].plan.feasible
        return self.members[-1].plan.objective if full else np.inf

    def admit(self, child: Priced) -> None:
        distinct: dict[int, Priced] = {}
        for member in sorted([*self.members, child], key=lambda priced: standing(priced.plan)):
            distinct.setdefault(choices(self.whole, member.plan), member)
        self.members = list(distinct.values())[: self.size]

    def pick(self, random: np.random.Generator) -> Priced:
        """By a tournament of three."""
        return self.members[int(random.integers(len(self.members), size=3).min())]

    def close_generation(self) -> None:
        costs = [member.plan.objective for member in self.members] or [np.nan]
        feasible = sum(member.plan.feasible for member in self.members)
        self.history.append((costs[0], float(np.mean(costs)), feasible))
