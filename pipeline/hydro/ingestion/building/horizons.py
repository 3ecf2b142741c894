"""Choose the horizons: from the days and hours asked for, else from the load itself."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from hydro.errors import InputError, UsageError
from hydro.ingestion.checks.series import Numbered, Series, files_of
from hydro.ingestion.findings import Findings
from hydro.ingestion.timing.clock import DAY, Clock, naive, shown, wall_of
from hydro.ingestion.timing.horizon import Horizon
from hydro.ingestion.timing.request import Request
from hydro.ingestion.timing.series import Excerpt
from hydro.ingestion.timing.timeline import Timeline
from hydro_schemas import limits

DEFAULT_STEP = 60


def choose_clock(zone: ZoneInfo | None, series: dict[str, Series]) -> Clock:
    """Without a zone, the case goes by the first of its series that has times.

    A zone that is only named there matters once another series keeps a different time.
    """
    timed = [file for one in series.values() for file in _timed(one)]
    if zone or not timed:
        return Clock(zone)
    name = timed[0].zone_name
    if name and all(one.zone_name == name or not one.written_clock().is_aware for one in timed):
        return Clock(name=name)
    return timed[0].written_clock()


def _timed(series: Series) -> list[Timeline]:
    """Its files that have times, from the earliest."""
    timed = [file for file in files_of(series) if isinstance(file, Timeline)]
    return sorted(timed, key=lambda file: file.first)


def _by_period(lead: Series) -> Numbered | None:
    """Its longest file by period, if none has times."""
    numbered = [file for file in files_of(lead) if isinstance(file, Numbered)]
    return None if _timed(lead) else max(numbered, key=lambda file: file.periods)


def step_between(lead: Series, clock: Clock, start: int, end: int) -> int:
    """That of the first file that has rows in this time."""
    for file in _timed(lead):
        excerpt = Excerpt.around(file, clock, start, end)
        if step := excerpt.spans(next(iter(excerpt.marks), None), start, end, DEFAULT_STEP).step:
            return step if step <= DAY / 2 else DEFAULT_STEP
    return DEFAULT_STEP


def plan_horizons(
    lead: Series, clock: Clock, step: int | None, request: Request, findings: Findings
) -> list[Horizon]:
    day, days, hours = request.day, request.days, request.hours
    if day is None and days > 1:
        day = own_day(lead, clock)
    midnights = [clock.reaches(wall_of(day + timedelta(n))) for n in range(days + 1)] if day else []
    starts: Sequence[int | None]
    if numbered := _by_period(lead):
        step = step or DEFAULT_STEP
        if days > 1:
            findings.warn(f"{lead.sheet.origin} is by period, so every day has the same values")
        starts = midnights[:-1] or [None]
        lengths = [numbered.periods * step] * len(starts)
    else:
        if day is None:
            extents = [_extent(file, clock, step, hours, findings) for file in _timed(lead)]
            midnights = [min(start for start, _ in extents), max(end for _, end in extents)]
        step = step or step_between(lead, clock, midnights[0], midnights[1])
        starts, lengths = midnights[:-1], [end - start for start, end in pairwise(midnights)]
    horizons = [
        Horizon(clock, start, step, _periods(hours * 60 if hours else length, step), 0, bool(hours))
        for start, length in zip(starts, lengths, strict=True)
    ]
    if request.start:
        horizons[0] = _from(request.start, horizons[0], lead, request, midnights[:2], findings)
    return horizons


def _from(
    moment: datetime,
    whole: Horizon,
    lead: Series,
    request: Request,
    day: list[int],
    findings: Findings,
) -> Horizon:
    """From the period that holds the moment, to the end of its day or for the hours asked."""
    clock, step, (midnight, end) = whole.clock, whole.step, day
    skipped, rest = divmod(clock.instant(moment) - midnight, step)
    start = midnight + skipped * step
    periods = whole.periods if request.hours else -((start - end) // step)
    if rest:
        findings.note(f"--from: the period of {moment:%H:%M} starts at {shown(clock.wall(start))}")
    if numbered := _by_period(lead):
        # A table of several days counts from the first of them.
        first = clock.reaches(wall_of(request.own_day)) if request.own_day else midnight
        if 0 <= start - first < numbered.periods * step and (start - first) % step == 0:
            skipped = (start - first) // step
        if skipped >= numbered.periods:
            raise InputError(
                f"{lead.sheet.origin}: its {numbered.periods} periods end before "
                f"{shown(clock.wall(start))}, the time of --from"
            )
        periods = periods if request.hours else min(periods, numbered.periods - skipped)
    return Horizon(clock, start, step, periods, skipped, is_cut=True)


def own_day(lead: Series, clock: Clock) -> date:
    """The first whole day of a series."""
    if _by_period(lead):
        raise UsageError("The case has no day to count from: give --day.")
    first = _timed(lead)[0]
    start = _spans(first, clock, first.first, DEFAULT_STEP)[0]
    return naive(clock.wall(start) + DAY - 1).date()


def _spans(lead: Timeline, clock: Clock, last: int, fallback: int) -> tuple[int, int]:
    """When the rows up to about this wall start and end."""
    excerpt = Excerpt.around(lead, clock, lead.first, last)
    spans = excerpt.spans(
        next(iter(excerpt.marks), None), lead.first - 2 * DAY, last + 2 * DAY, fallback
    )
    if not len(spans.rows):
        raise InputError(f"{lead.sheet.origin}: none of its times exists in the local day")
    return int(spans.starts.min()), int(spans.ends.max())


def _extent(
    lead: Timeline, clock: Clock, step: int | None, hours: float | None, findings: Findings
) -> list[int]:
    """The start and end of a horizon that is all of a series."""
    if hours is not None:
        start = _spans(lead, clock, lead.first, step or DEFAULT_STEP)[0]
        return [start, start + round(hours * 60)]
    if lead.last - lead.first > limits.DAYS * DAY:
        raise InputError(
            f"{lead.sheet.origin}: runs from {lead.extent}, and the limit of a horizon is "
            f"{limits.DAYS} days. Choose one with --day"
        )
    for fault in lead.unreadable:
        findings.fault(fault)
    return list(_spans(lead, clock, lead.last, step or DEFAULT_STEP))


def _periods(minutes: float, step: int) -> int:
    periods = round(minutes / step)
    if periods < 1 or abs(periods * step - minutes) > 1e-6:
        raise InputError(
            f"A horizon of {minutes / 60:g} h is not a whole number of periods of {step} min. "
            "Change --hours, or step_minutes in case.toml"
        )
    return periods
