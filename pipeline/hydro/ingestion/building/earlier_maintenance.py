"""The maintenance that a chain of runs has done, begun or planned."""

from hydro.case import Case, Stop
from hydro.ingestion.timing.clock import DAY
from hydro.schedule import Schedule
from hydro_schemas import limits

REMEMBERED = limits.DAYS * DAY
"""Minutes. No window stays open for longer, and a chain's cases must not grow for ever."""


def earlier_maintenance(case: Case, schedule: Schedule, elapsed: int) -> tuple[Stop, ...]:
    """`Case.earlier_maintenance`, after a run of which `elapsed` minutes have passed."""
    step = case.settings.step_minutes
    # What the run before had only planned, this run has planned anew.
    stops = [stop for stop in case.earlier_maintenance if stop.begins < 0]
    for name, hours, first, last in case.maintenance.iter_rows():
        periods = schedule.in_maintenance.filter(name=name)["period"]
        start = min((period for period in periods if first <= period <= last), default=None)
        if start is None:
            continue
        begins = (start - 1) * step
        ends = begins + round(hours * 60)
        for under_way in [s for s in stops if s.name == name and s.begins < begins == 0 < s.ends]:
            stops.remove(under_way)
            begins = under_way.begins
        stops.append(Stop(name, begins, ends))
    return tuple(
        Stop(name, begins - elapsed, ends - elapsed)
        for name, begins, ends in stops
        if elapsed - ends < REMEMBERED
    )
