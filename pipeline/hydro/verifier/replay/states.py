"""When a unit, plant, turbine or pump starts and stops."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hydro.limits import Limits, is_outage
from hydro.verifier.replay.rows import Row


@dataclass(slots=True)
class State:
    """A machine in one period."""

    place: tuple[str, int]
    machine: Row
    """Its row of the case."""
    limits: Row
    """Those of this period."""
    outage: bool
    on: bool
    was_on: bool
    hours_before: float
    """How long it had been on, or off, when the period began."""

    @property
    def starts(self) -> bool:
        return self.on and not self.was_on

    @property
    def stops_by_choice(self) -> bool:
        return self.was_on and not self.on and not self.outage

    @property
    def start_cost(self) -> float:
        return float(self.machine.start_cost) if self.starts else 0.0


def states(
    name: str, machine: Row, running: Iterable[bool], in_force: Limits, step_h: float
) -> Iterator[State]:
    initial_hours = math.inf if machine.initial_hours is None else machine.initial_hours
    was_on, hours = initial_hours >= 0, abs(initial_hours)
    for t, on in enumerate(running, start=1):
        limits = in_force[t, name]
        yield State((name, t), machine, Row(**limits), is_outage(limits), on, was_on, hours)
        was_on, hours = on, step_h + (hours if on == was_on else 0.0)
