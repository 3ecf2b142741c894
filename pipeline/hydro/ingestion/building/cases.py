"""One pass from sources to cases. A fault stops only what depends on it."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from pathlib import Path

from hydro.case import Case
from hydro.ingestion.building.carried_state import State, carried_state
from hydro.ingestion.building.daily_tables import DailyTables
from hydro.ingestion.building.horizons import choose_clock, own_day, plan_horizons
from hydro.ingestion.building.inputs import Inputs
from hydro.ingestion.building.plausibility import doubts
from hydro.ingestion.building.summary import summary
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.request import Request, check_extent, requested
from hydro.schedule import Run

EarlierRun = Callable[[str, datetime | None], Run]


def read_cases(
    sources: Sequence[Path],
    *,
    day: date | str | None = None,
    days: int = 1,
    hours: float | None = None,
    start: datetime | str | None = None,
    after: EarlierRun | None = None,
) -> list[Case]:
    """A case for each day. `after` finds the earlier run from the case's name and start.

    Logs what it detected and doubts, and raises InputError with every fault.
    """
    check_extent(days, hours, chained=after is not None)
    findings = Findings()
    cases: list[Case] = []
    with findings.gathering():
        inputs = Inputs(sources, findings)
        request = requested(day, start, inputs.settings.get("day"), inputs.zone, days, hours)
        cases = _cases(inputs, request, after)
        findings.note(summary(cases))
        for case in cases:
            for doubt in doubts(case):
                findings.warn(doubt)
    findings.tell()
    return cases


def first_day(
    sources: Sequence[Path], day: date | str | None, start: datetime | str | None = None
) -> date:
    """The first day to schedule: the one named, else the case's own, else its load's first."""
    findings = Findings()
    with findings.gathering():
        inputs = Inputs(sources, findings)
        if named := requested(day, start, inputs.settings.get("day"), inputs.zone).day:
            return named
        series = inputs.series(None, ("load", "market"))
        return own_day(inputs.lead(series), choose_clock(inputs.zone, series))
    raise findings.error()


def _cases(inputs: Inputs, request: Request, after: EarlierRun | None) -> list[Case]:
    findings, settings = inputs.findings, inputs.settings
    inputs.check_system()
    series = inputs.series(request.day)
    clock = choose_clock(inputs.zone, series)
    horizons: list[Horizon] = []
    with findings.gathering():
        lead, step = inputs.lead(series), settings.get("step_minutes")
        horizons = plan_horizons(lead, clock, step, request, findings)

    carried = State()
    with findings.gathering():
        if after and horizons and settings["name"]:
            run = after(settings["name"], horizons[0].local_start)
            carried = carried_state(run, inputs.system, horizons[0])
    return DailyTables(inputs.system, clock, horizons, carried).cases(list(series.values()))
