"""The rule of maintenance."""

from hydro.prose import runs
from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.replay.rows import Row
from hydro.verifier.tolerance import HOURS_SLACK, Breach, Breaches, Place


def maintenance(horizon: Horizon) -> Breaches:
    """Within first to last, the machine is stopped and holds no reserve for `hours` on end.

    If the schedule says when, that is the time, and it names no other. If not, any time will do.
    """
    if not horizon.maintenance:
        return
    at_rest, stated = _at_rest(horizon), horizon.in_maintenance
    unexplained = set(stated)
    for job in horizon.maintenance:
        window = {(job.name, t) for t in range(job.first, job.last + 1)}
        unexplained -= window
        own = sorted(t for _, t in window & stated if t)
        place = job.name, own[0] if own else job.first
        usable = window & at_rest & (stated or window)
        stretches = runs(t for _, t in usable if t)
        longest = max((_hours_on_end(horizon, job, *ends) for ends in stretches), default=0.0)
        if longest < job.hours - HOURS_SLACK:
            yield Breach(*place, longest, job.hours)
        elif len(own) * horizon.step_h > job.hours + HOURS_SLACK:
            yield Breach(*place, len(own) * horizon.step_h, job.hours)
    for name, period in sorted(unexplained):
        yield Breach(name, period, horizon.step_h, 0.0)


def _hours_on_end(horizon: Horizon, job: Row, first: int, last: int) -> float:
    """A stop that lasts to the end of the horizon can go on to the end of its window."""
    end: int = job.last if last == horizon.settings.periods else last
    return (end - first + 1) * horizon.step_h


def _at_rest(horizon: Horizon) -> set[Place]:
    """Stopped, and holding no product. Only what runs has headroom for `reserve_mw`."""
    states = [*horizon.machines, *(plant.state for plant in horizon.plants)]
    stopped: set[Place] = {state.place for state in states if not state.on}
    plant_of = {turbine.state.place[0]: turbine.state.machine.plant for turbine in horizon.turbines}
    for s in horizon.periods:
        for holding in (holding for product in s.products for holding in product.holdings):
            if not holding.mw <= horizon.reserve_slack:
                stopped -= {(holding.name, s.period), (plant_of.get(holding.name), s.period)}
    return stopped
