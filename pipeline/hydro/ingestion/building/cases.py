"""One pass from sources to cases. A fault stops only what depends on it."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from pathlib import Path

from hydro.case import Case
from hydro.doubts import doubtful_figures
from hydro.ingestion.building.carried_state import State, carried_state
from hydro.ingestion.building.daily_tables import DailyTables
from hydro.ingestion.building.horizons import choose_clock, own_day, plan_horizons
from hydro.ingestion.building.inputs import Inputs
from hydro.ingestion.building.plausibility import doubts
from hydro.ingestion.building.summary import summary
from hydro.ingestion.checks.series import Series
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.request import Request, check_extent, requested
from hydro.prose import listing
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
    scenario: str | None = None,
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
        inputs.check_system()
        series = inputs.series(request.day).picked(scenario)
        _tell_of_histories(inputs)
        cases = daily_tables(inputs, series, request, after).cases(list(series.values()))
        review(cases, findings)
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
        series = inputs.series(None, ("load", "market")).longest
        return own_day(inputs.lead(series), choose_clock(inputs.zone, series))
    raise findings.error()


def daily_tables(
    inputs: Inputs, series: dict[str, Series], request: Request, after: EarlierRun | None
) -> DailyTables:
    """For the horizons that are asked for, from the state that `after` leaves."""
    findings, settings = inputs.findings, inputs.settings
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
    return DailyTables(inputs.system, clock, horizons, carried)


def review(cases: Sequence[Case], findings: Findings) -> None:
    findings.note(summary(cases))
    for case in cases:
        for doubt in doubts(case):
            findings.warn(doubt)
        for figure in doubtful_figures(case):
            findings.warn_once(f"{figure.plants}: {figure.what}", str(figure))


def _tell_of_histories(inputs: Inputs) -> None:
    system = inputs.system
    if system.stand_ins:
        inputs.findings.note("There is no table market, so the prices are those of price_history.")
    others = ("scenarios", "price_history", "inflow_history")
    if unread := [
        name for name in others if name in system and name not in system.stand_ins.values()
    ]:
        inputs.findings.note(f"{listing(unread)}: read only by hydro bid and hydro value")
