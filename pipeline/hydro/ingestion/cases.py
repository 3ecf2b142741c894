"""One pass from sources to cases. A fault stops only what depends on it."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from pathlib import Path

from hydro.case import Case
from hydro.ingestion import planning
from hydro.ingestion.carry import State, carried_state
from hydro.ingestion.days import check_extent
from hydro.ingestion.doubts import doubts
from hydro.ingestion.drafts import Drafts
from hydro.ingestion.findings import Findings
from hydro.ingestion.forecast import SERIES
from hydro.ingestion.reading import Reading
from hydro.ingestion.summary import summary
from hydro.ingestion.timing.horizon import Horizon
from hydro.schedule import Run

EarlierRun = Callable[[str, datetime | None], Run]


def read_cases(
    sources: Sequence[Path],
    *,
    day: date | str | None = None,
    days: int = 1,
    hours: float | None = None,
    after: EarlierRun | None = None,
) -> list[Case]:
    """A case for each day. `after` finds the earlier run from the case's name and start.

    Logs what it detected and doubts, and raises InputError with every fault.
    """
    check_extent(days, hours, chained=after is not None)
    findings = Findings()
    cases: list[Case] = []
    with findings.gathering():
        cases = _cases(Reading(sources, day, findings), days, hours, after)
        findings.note(summary(cases))
        for case in cases:
            for doubt in doubts(case):
                findings.warn(doubt)
    findings.tell()
    return cases


def first_day(sources: Sequence[Path], day: date | str | None) -> date:
    """The first day to schedule: the one named, else the case's own, else its load's first."""
    findings = Findings()
    with findings.gathering():
        reading = Reading(sources, day, findings)
        if reading.day:
            return reading.day
        series = reading.series(("load", "market"), None)
        return planning.own_day(reading.lead(series), planning.choose_clock(reading.zone, series))
    raise findings.error()


def _cases(
    reading: Reading, days: int, hours: float | None, after: EarlierRun | None
) -> list[Case]:
    findings, settings = reading.findings, reading.settings
    system = reading.system()
    series = reading.series(SERIES, system.plant_names)
    clock = planning.choose_clock(reading.zone, series)
    horizons: list[Horizon] = []
    with findings.gathering():
        lead, step = reading.lead(series), settings.get("step_minutes")
        horizons = planning.plan_horizons(lead, clock, step, reading.day, days, hours, findings)

    carried = State({}, {}, {})
    with findings.gathering():
        if after and horizons and system.generators is not None and settings["name"]:
            run = after(settings["name"], horizons[0].local_start)
            carried = carried_state(run, system, settings, horizons[0], findings)

    drafts = Drafts(reading, system, horizons)
    for table, one in series.items():
        with findings.gathering():
            drafts.add_series(table, one, is_cut=hours is not None)
    with findings.gathering():
        drafts.add_limits(clock, is_cut=hours is not None)
    with findings.gathering():
        drafts.add_releases(carried)
    with findings.gathering():
        drafts.add_reservoirs(carried)
    findings.stop_if_faulty()
    return drafts.cases(carried)
