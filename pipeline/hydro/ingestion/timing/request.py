"""The days and hours that a command asks for."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

from hydro.errors import InputError, UsageError
from hydro.ingestion.timing.dates import is_plausible
from hydro_schemas import limits

DAYS_AHEAD = {"today": 0, "tomorrow": 1}


@dataclass(frozen=True)
class Request:
    day: date | None
    days: int
    hours: float | None
    start: datetime | None
    """The moment of `--from`, which lies in `day`."""
    own_day: date | None
    """The day of `case.toml`, unless the command names another."""


def requested(
    day: date | str | None,
    start: datetime | str | None,
    own_day: date | None,
    zone: ZoneInfo | None,
    days: int = 1,
    hours: float | None = None,
) -> Request:
    first = named_day(day, zone) if day else own_day
    if start is None:
        return Request(first, days, hours, None, first)
    moment = _named_moment(start, first, zone)
    if day and moment.date() != first:
        raise UsageError(f"--from {moment:%Y-%m-%d %H:%M} does not lie in --day {first}.")
    return Request(moment.date(), days, hours, moment, first)


def _named_moment(start: datetime | str, day: date | None, zone: ZoneInfo | None) -> datetime:
    """A time of day alone is of `day`, or else of today."""
    text, now = str(start).strip(), datetime.now(zone).astimezone(zone)
    if text.lower() == "now":
        return now
    with suppress(ValueError, OverflowError):
        if re.fullmatch("[0-9]{1,2}:[0-9]{2}", text):
            return datetime.combine(day or now.date(), time.fromisoformat(text.zfill(5)))
        if is_plausible(moment := datetime.fromisoformat(text)):
            return moment.astimezone(zone) if zone and moment.tzinfo else moment
    raise UsageError(f'--from: "{start}" is not now or a time such as "2026-03-01 14:00".')


def named_day(day: date | str, zone: tzinfo | None) -> date:
    """Today is that of the zone, or else of this machine."""
    text = day.isoformat()[:10] if isinstance(day, date) else day.strip().lower()
    if text in DAYS_AHEAD:
        return datetime.now(zone).date() + timedelta(DAYS_AHEAD[text])
    try:
        if is_plausible(parsed := date.fromisoformat(text)):
            return parsed
    except ValueError:
        pass
    raise UsageError(f'--day: "{day}" is not today, tomorrow or a day such as 2026-03-01.')


def check_extent(days: int, hours: float | None, *, chained: bool) -> None:
    if days < 1:
        raise UsageError(f"--days: {days} is below 1.")
    if hours is not None and not hours > 0:
        raise UsageError(f"--hours: {hours:g} is not above 0.")
    if days > limits.DAYS:
        raise InputError(f"--days: {days:,} is above the limit of {limits.DAYS}")
    if hours is not None and hours > limits.HOURS:
        raise InputError(f"--hours: {hours:g} is above the limit of {limits.HOURS:,}")
    if chained and days > 1:
        raise UsageError(
            "--after starts one day only, since the next must wait for this one's schedule. "
            "To chain several days, use hydro run with --days and --after."
        )
