"""Local time.

A *wall* is what a clock on the wall shows, and an *instant* is a point in UTC. Both are counted in
minutes from 1970, so that they differ by the offset in force.
"""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

DAY = 1440
EPOCH = datetime(1970, 1, 1)
MINUTE = timedelta(minutes=1)


def wall_of(moment: date) -> int:
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    return round((moment.replace(tzinfo=None) - EPOCH) / MINUTE)


def naive(wall: int) -> datetime:
    return EPOCH + int(wall) * MINUTE


def shown(wall: int) -> str:
    return f"{naive(wall):%Y-%m-%d %H:%M}"


@dataclass(frozen=True)
class Clock:
    """That of a time zone, else of the offsets in a file, else one that never changes."""

    zone: tzinfo | None = None
    changes: tuple[tuple[int, int], ...] = ()
    """Each instant from which an offset holds, and that offset."""
    name: str | None = None
    """Of one that never changes: what the files call it, if they do."""

    @property
    def is_aware(self) -> bool:
        return bool(self.zone or self.changes)

    def offset(self, instant: int) -> int:
        if self.zone:
            offset = naive(instant).replace(tzinfo=UTC).astimezone(self.zone).utcoffset()
            return round((offset or timedelta()) / MINUTE)
        if not self.changes:
            return 0
        index = bisect_right(self.changes, instant, key=lambda change: change[0])
        return self.changes[max(index - 1, 0)][1]

    def instants(self, wall: int) -> list[int]:
        """When the clock shows this: once, or never or twice on the days that it changes."""
        offsets = {self.offset(wall - DAY), self.offset(wall + DAY)}
        return sorted(wall - offset for offset in offsets if self.offset(wall - offset) == offset)

    def reaches(self, wall: int) -> int:
        """When the clock first shows this, or jumps past it."""
        return min(self.instants(wall), default=wall - self.offset(wall - DAY))

    def wall(self, instant: int) -> int:
        return instant + self.offset(instant)

    def local(self, instant: int) -> datetime:
        offset = timezone(self.offset(instant) * MINUTE) if self.is_aware else None
        return naive(self.wall(instant)).replace(tzinfo=offset)

    def instant(self, moment: datetime) -> int:
        offset = moment.utcoffset()
        if offset is None or not self.is_aware:
            return self.reaches(wall_of(moment))
        return wall_of(moment - offset)
