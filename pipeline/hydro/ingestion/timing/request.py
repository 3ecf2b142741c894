"""The days and hours that a command asks for."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from hydro.errors import InputError, UsageError
from hydro.ingestion.timing.dates import is_plausible
from hydro_schemas import limits

DAYS_AHEAD = {"today": 0, "tomorrow": 1}


def named_day(day: date | str, zone: ZoneInfo | None) -> date:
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
