"""A plan and its meters on one grid of minutes, where steps of any length can be compared.

NaN stands for a minute that is not planned, or not metered.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime

import numpy as np
from numpy.typing import NDArray

from hydro.meters import Meter, Meters, Reading, figure_of
from hydro.plans.figures import Figure, Solution
from hydro.plans.in_force import Slot
from hydro.zones import load_zone
from hydro_schemas.kinds import BY_NOUN

Course = NDArray[np.float64]
"""A value for each minute."""


def start_of(run: Solution) -> int:
    """The moment at which its horizon begins. A clock without a zone counts as UTC."""
    start = run.case.edges[0]
    return int(start.replace(tzinfo=start.tzinfo or UTC).timestamp()) // 60


class Minutes:
    def __init__(self, slots: Sequence[Slot], runs: Mapping[str, Solution], meters: Meters) -> None:
        self.slots, self.runs, self.meters = slots, runs, meters
        self.case = runs[slots[-1].run_id].case
        # Water that was metered before the plan begins may still be on its way.
        self.origin = min(slots[0].begin, *(own[0].begin for own in meters.values()))
        self.length = slots[-1].end - self.origin
        self.slot_at = self.course([Reading(s.begin, s.end, at) for at, s in enumerate(slots)])
        """The place among the slots that each minute has."""
        self.days: dict[date, slice] = {}
        for slot in slots:
            assert slot.time, "only a plan with times is set against meters"
            own = self.span(slot.begin, slot.end)
            self.days[slot.time.date()] = slice(
                self.days.get(slot.time.date(), own).start, own.stop
            )

    def span(self, begin: int, end: int) -> slice:
        return slice(max(0, begin - self.origin), max(0, end - self.origin))

    def course(self, readings: Sequence[Reading]) -> Course:
        values = np.full(self.length, np.nan)
        for begin, end, value in readings:
            values[self.span(begin, end)] = value
        return values

    def of_runs(self, read: Callable[[Solution], Sequence[float] | None]) -> Course:
        """`read` gives a run's value for each of its periods."""
        series = {run_id: read(run) for run_id, run in self.runs.items()}
        return self.course(
            [
                Reading(slot.begin, slot.end, own[slot.run_period - 1])
                for slot in self.slots
                if (own := series[slot.run_id])
            ]
        )

    def planned(self, meter: Meter) -> Course:
        figure = Figure(meter.kind, meter.name, str(figure_of(BY_NOUN[meter.kind], meter.column)))
        return self.of_runs(lambda run: run.figures.get(figure))

    def metered(self, meter: Meter) -> Course:
        """Where a plant has no reading of its own, it has the sum of all its turbines'."""
        own = self.course(self.meters.get(meter, ()))
        if parts := self._turbines(meter):
            own = np.where(np.isnan(own), np.sum([self.metered(p) for p in parts], axis=0), own)
        return own

    def is_metered(self, meter: Meter) -> bool:
        return meter in self.meters or bool(self._turbines(meter))

    def readings(self, meter: Meter) -> Sequence[Reading]:
        """Its own, or else those of one of its turbines, which show its step."""
        return self.meters.get(meter) or self.meters[self._turbines(meter)[0]]

    def by_day(self, values: Course) -> Iterator[tuple[date, NDArray[np.intp]]]:
        """Each day that has any of the values, with the minutes that have one."""
        for day, span in self.days.items():
            if (known := span.start + np.flatnonzero(~np.isnan(values[span]))).size:
                yield day, known

    def time(self, moment: int) -> str:
        """Local, in ISO 8601."""
        name = self.case.settings.timezone
        zone = load_zone(name) if name else self.case.edges[0].tzinfo
        return datetime.fromtimestamp(60 * moment, zone or UTC).replace(tzinfo=zone).isoformat()

    def _turbines(self, meter: Meter) -> list[Meter]:
        """Those of a plant, if each of them has such a meter."""
        names = self.case.turbines.filter(plant=meter.name)["turbine"]
        parts = [Meter("turbine", name, meter.column) for name in names]
        return parts if meter.kind == "plant" and all(p in self.meters for p in parts) else []
