"""The horizon as an axis and in words: in local time if the case has a day, else in periods."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from hydro.case import Case
from hydro.prose import listing, named_periods, runs
from hydro.reporting.charts import Axis

_MOST_TICKS, _MOST_SPANS = 4, 24
# Hours between ticks, and between the finer ones that a wide chart has room for.
_TICK_HOURS = {1: 1, 2: 1, 3: 1, 6: 3, 12: 6, 24: 12, 48: 24, 168: 168, 336: 168, 720: 360}
_LONGEST = 2400


class Clock:
    def __init__(self, case: Case) -> None:
        count, minutes = case.settings.periods, case.settings.step_minutes
        periods = [f"Period {t}" for t in range(1, count + 1)]
        fitting = (h for h in _TICK_HOURS if count * minutes <= 60 * h * _MOST_TICKS)
        hours = next(fitting, _LONGEST)
        self._count, self._edges = count, case.edges
        starts = self._edges[:-1]
        self._dated = bool(starts) and starts[0].date() != starts[-1].date()
        self.times = [self._at(start) for start in starts]
        """The start of each period, if known."""

        if starts:
            title, finer = "", self._ticks(starts, _TICK_HOURS.get(hours, hours))
            ticks = end_ticks = self._ticks(starts, hours)
            periods = [f"{p}, from {time}" for p, time in zip(periods, self.times, strict=True)]
        else:
            stride = max(1, 60 * hours // minutes)
            title, finer = "period", {}
            ticks = {(t - 0.5) / count: str(t) for t in {1, *range(stride, count + 1, stride)}}
            ticks = dict(sorted(ticks.items()))
            end_ticks = {t / count: str(t) for t in range(0, count + 1, stride)}

        self.periods = Axis(title, periods, ticks, finer=finer)
        ends = ["Start", *(f"End of period {t}" for t in range(1, count + 1))]
        if starts:
            ends = [f"{end}, {self._at(edge)}" for end, edge in zip(ends, self._edges, strict=True)]
        self.ends = Axis(title, ends, end_ticks, stretches=False, finer=finer)
        """For volumes, which belong to instants."""

    @property
    def horizon(self) -> str:
        """Its two ends, unless it is simply a day, or has none."""
        if not self._edges:
            return ""
        span = self._span(self._edges[0], self._edges[-1])
        return "" if span == "00:00–24:00" else span

    def when(self, slots: Collection[int]) -> str:
        if len(slots) == self._count > 1:
            return "throughout"
        if not self._edges:
            return named_periods(slot + 1 for slot in slots)
        spans = (self._span(self._edges[a], self._edges[b + 1]) for a, b in runs(slots))
        return listing(spans, _MOST_SPANS)

    def _at(self, moment: datetime) -> str:
        return f"{moment:%d %b %H:%M}" if self._dated else f"{moment:%H:%M}"

    def _span(self, start: datetime, end: datetime) -> str:
        if (end - timedelta(minutes=1)).date() != start.date():
            return f"{self._at(start)} – {self._at(end)}"
        return f"{self._at(start)}–{end:%H:%M}".replace("–00:00", "–24:00")

    def _ticks(self, starts: Sequence[datetime], hours: int) -> dict[float, str]:
        """On round local times. The first of each day bears its date, if there are several."""
        midnight = starts[0].replace(hour=0, minute=0, second=0, tzinfo=None)
        clock = [
            (start.replace(tzinfo=None) - midnight) / timedelta(hours=hours) for start in starts
        ]
        slots = [
            t for t, (a, b) in enumerate(pairwise([clock[0] - 1e-9, *clock])) if a // 1 < b // 1
        ]
        ticks, day = {}, None
        for slot in slots or [0]:
            start = starts[slot]
            label = f"{start:%H:%M}"
            if self._dated and start.date() != day:
                label = f"{start:%d %b} {label}".removesuffix(" 00:00")
            ticks[slot / self._count], day = label, start.date()
        return ticks
