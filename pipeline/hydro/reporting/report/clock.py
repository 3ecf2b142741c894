"""The horizon as an axis: in local time if the case has a day, and in periods if not."""

from datetime import datetime

from hydro.case import Case
from hydro.reporting.charts import Axis

_MOST_TICKS = 4
_TICK_HOURS = (1, 2, 3, 6, 12, 24, 48, 168, 336, 720, 2400)


class Clock:
    def __init__(self, case: Case) -> None:
        count, minutes = case.settings.periods, case.settings.step_minutes
        periods = [f"Period {t}" for t in range(1, count + 1)]
        hours = next((h for h in _TICK_HOURS if count * minutes <= 60 * h * _MOST_TICKS), 2400)
        stride = max(1, 60 * hours // minutes)
        self.times: list[str] = []
        """The start of each period, if known."""

        if case.settings.start is None:
            title, named = "period", sorted({1, *range(stride, count + 1, stride)})
            ticks = {(t - 0.5) / count: str(t) for t in named}
            end_ticks = {t / count: str(t) for t in range(0, count + 1, stride)}
        else:
            starts = [datetime.fromisoformat(str(time)) for time in case.times]
            form = "%H:%M" if starts[0].date() == starts[-1].date() else "%d %b %H:%M"
            self.times = [f"{start:{form}}" for start in starts]
            title, form = "", "%d %b" if hours >= 24 else "%H:%M"
            ticks = end_ticks = {t / count: f"{starts[t]:{form}}" for t in range(0, count, stride)}
            periods = [f"{p}, from {time}" for p, time in zip(periods, self.times, strict=True)]

        self.periods = Axis(title, periods, ticks)
        ends = ["Start", *(f"End of {period.lower().split(',')[0]}" for period in periods)]
        self.ends = Axis(title, ends, end_ticks, stretches=False)
        """For volumes, which belong to instants."""
