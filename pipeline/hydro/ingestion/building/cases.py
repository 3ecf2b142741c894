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
from hydro.ingestion.checks.series import SERIES
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.request import check_extent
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
        cases = _cases(Inputs(sources, day, findings), days, hours, after)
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
        inputs = Inputs(sources, day, findings)
        if inputs.day:
            return inputs.day
        series = inputs.series(("load", "market"), None)
        return own_day(inputs.lead(series), choose_clock(inputs.zone, series))
    raise findings.error()


def _cases(inputs: Inputs, days: int, hours: float | None, after: EarlierRun | None) -> list[Case]:
    findings, settings = inputs.findings, inputs.settings
    system = inputs.system()
    series = inputs.series(SERIES, system.plant_names)
    clock = choose_clock(inputs.zone, series)
    horizons: list[Horizon] = []
    with findings.gathering():
        lead, step = inputs.lead(series), settings.get("step_minutes")
        horizons = plan_horizons(lead, clock, step, inputs.day, days, hours, findings)

    carried = State({}, {}, {})
    with findings.gathering():
        if after and horizons and system.generators is not None and settings["name"]:
            run = after(settings["name"], horizons[0].local_start)
            carried = carried_state(run, system, settings, horizons[0], findings)

    daily = DailyTables(inputs, system, horizons)
    for table, one in series.items():
        with findings.gathering():
            daily.add_series(table, one, is_cut=hours is not None)
    with findings.gathering():
        daily.add_limits(clock, is_cut=hours is not None)
    with findings.gathering():
        daily.add_releases(carried)
    with findings.gathering():
        daily.add_reservoirs(carried)
    findings.stop_if_faulty()
    return daily.cases(carried)
