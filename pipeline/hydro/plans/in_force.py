"""The plan in force: each moment belongs to the run published last that covers it.

A moment is counted in minutes since 1970, so that a clock change neither repeats nor skips one.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from math import inf
from operator import attrgetter

from hydro.prose import time_span
from hydro.zones import load_zone

_BEGIN, _END = attrgetter("begin"), attrgetter("end")


@dataclass(frozen=True)
class Publication:
    """That a run was put in force. It holds the run's horizon, and so outlives its folder."""

    number: int
    """Its place in the order of publishing, which no step of the machine's clock can upset."""
    published_at: str
    case_name: str
    run_id: str
    after_run_id: str | None
    fingerprint: str
    """Of the run's files as they were published."""
    start: str
    timezone: str | None
    step_minutes: int
    periods: int

    @property
    def zone(self) -> tzinfo | None:
        if self.timezone:
            return load_zone(self.timezone)
        return datetime.fromisoformat(self.start).tzinfo


@dataclass(frozen=True)
class Span:
    """A stretch of time over which one publication is in force."""

    publication: Publication
    begin: int
    end: int
    before: str | None = None
    """The run in force up to `begin`."""
    stale_since: int | None = None
    """The publication since which it starts from a state that the plan does not reach."""


@dataclass(frozen=True)
class Slot:
    """A period of a run or, where runs of unlike steps meet, the part of it that is in force."""

    run_id: str
    run_period: int
    period: int
    """In a plan, counted within its own day."""
    time: datetime | None
    begin: int
    end: int


class Plan:
    """That of one case."""

    def __init__(self, publications: Iterable[Publication]) -> None:
        self.publications = publications = sorted(publications, key=attrgetter("number", "run_id"))
        # A case that gains a time zone one day was on that zone's clock all along.
        self.zone = next((p.zone for p in reversed(publications) if p.zone), None)
        self.spans: list[Span] = []
        for publication in publications:
            self._lay_over(self.whole(publication))
        for index in range(1, len(self.spans)):
            self.spans[index] = self._joined(self.spans[index - 1], self.spans[index])

    def moment(self, local: datetime) -> int:
        if self.zone is None or local.tzinfo is None:
            local = local.replace(tzinfo=self.zone or UTC)
        return int(local.timestamp()) // 60

    def local(self, moment: int, publication: Publication) -> datetime:
        zone = publication.zone or self.zone
        return datetime.fromtimestamp(60 * moment, zone or UTC).replace(tzinfo=zone)

    def whole(self, publication: Publication) -> Span:
        """The run's horizon, in force or not."""
        begin = self.moment(datetime.fromisoformat(publication.start))
        return Span(publication, begin, begin + publication.step_minutes * publication.periods)

    def within(self, begin: int, end: int) -> list[Span]:
        """The spans that have any of that time."""
        return self.spans[self._overlap(begin, end)]

    def slots(
        self, first: date | None = None, last: date | None = None
    ) -> Iterator[tuple[Publication, Slot]]:
        """The periods in force on these days."""
        # A day to spare, since the offset of a case without a zone may differ from run to run.
        begin = self.moment(datetime.combine(first, time())) - 1440 if first else -inf
        end = self.moment(datetime.combine(last, time())) + 2 * 1440 if last else inf
        today, period = None, 0
        for span in self.spans[self._overlap(begin, end)]:
            step = span.publication.step_minutes
            for slot in self.slots_of(span):
                assert slot.time is not None
                day = slot.time.date()
                midnight = datetime.combine(day, time(), slot.time.tzinfo)
                by_the_clock = (slot.begin - self.moment(midnight)) // step + 1
                today, period = day, max(by_the_clock, period + 1 if day == today else 1)
                if (first or day) <= day <= (last or day):
                    yield span.publication, replace(slot, period=period)

    def slots_of(self, span: Span) -> Iterator[Slot]:
        publication = span.publication
        start, step = self.whole(publication).begin, publication.step_minutes
        for done in range((span.begin - start) // step, -((start - span.end) // step)):
            begin = max(span.begin, start + done * step)
            end = min(span.end, start + (done + 1) * step)
            local = self.local(begin, publication)
            yield Slot(publication.run_id, done + 1, done + 1, local, begin, end)

    def days(self, publication: Publication) -> tuple[date, date]:
        """The first and the last day that its horizon touches."""
        span = self.whole(publication)
        end = self.local(span.end, publication) - timedelta(minutes=1)
        return self.local(span.begin, publication).date(), end.date()

    def before(self, run_id: str) -> "Plan":
        """As it was until that run was last published; as it is, if the run never was."""
        last = max((p.number for p in self.publications if p.run_id == run_id), default=inf)
        return Plan(p for p in self.publications if p.number < last)

    def words(self, span: Span) -> str:
        begin, end = (self.local(moment, span.publication) for moment in (span.begin, span.end))
        return time_span(begin, end)

    def _overlap(self, begin: float, end: float) -> slice:
        first = bisect_right(self.spans, begin, key=_END)
        return slice(first, bisect_left(self.spans, end, key=_BEGIN))

    def _lay_over(self, new: Span) -> None:
        overlap = self._overlap(new.begin, new.end)
        covered = self.spans[overlap]
        self.spans[overlap] = [
            *(replace(old, end=new.begin) for old in covered if old.begin < new.begin),
            new,
            *(replace(old, begin=new.end) for old in covered if old.end > new.end),
        ]

    def _joined(self, earlier: Span, span: Span) -> Span:
        if earlier.end < span.begin:
            return span
        own, before = span.publication, earlier.publication
        resumes = span.begin > self.whole(own).begin
        follows = own.run_id if resumes else own.after_run_id
        since = None
        if follows not in (None, before.run_id):
            since = max(own.number, before.number)
        # Who follows a plan that is stale already has accepted it, so that ends the chain.
        elif follows and earlier.stale_since and own.number < earlier.stale_since:
            since = earlier.stale_since
        return replace(span, before=before.run_id, stale_since=since)


def plans_of(publications: Iterable[Publication]) -> dict[str, Plan]:
    """By the name of the case."""
    cases: dict[str, list[Publication]] = {}
    for publication in publications:
        cases.setdefault(publication.case_name, []).append(publication)
    return {name: Plan(cases[name]) for name in sorted(cases)}
