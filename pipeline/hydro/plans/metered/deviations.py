"""How far each thing was from its plan, day by day, over the time that is metered."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from hydro.case import Case
from hydro.limits import along, points
from hydro.meters import METERED, Meter, Meters, Reading
from hydro.plans.figures import Solution
from hydro.plans.in_force import Slot
from hydro.plans.metered.inflows import Inflow, implied_inflows
from hydro.plans.metered.minutes import Course, Minutes, start_of
from hydro_schemas.meters import STOCKS


@dataclass(frozen=True)
class Energy:
    day: str
    kind: str
    name: str
    hours: float
    planned_mwh: float
    measured_mwh: float
    by_mwh: float
    worst_mw: float
    """The largest deviation of a period, or of a reading if that is longer."""
    worst_time: str


@dataclass(frozen=True)
class Flow:
    """Means over the hours that are metered."""

    day: str
    kind: str
    name: str
    column: str
    hours: float
    planned: float
    measured: float
    by: float


@dataclass(frozen=True)
class Stock:
    """The day's last reading of a level, a volume or an energy."""

    day: str
    kind: str
    name: str
    column: str
    time: str
    planned: float
    measured: float
    by: float


@dataclass(frozen=True)
class Deviations:
    case: Case
    against: list[str]
    power: list[Energy]
    flows: list[Flow]
    stored: list[Stock]
    inflows: list[Inflow]

    @property
    def document(self) -> dict[str, object]:
        """For JSON, given `vars` as its default."""
        return {"case_name": self.case.name} | {k: v for k, v in vars(self).items() if k != "case"}


def deviations(slots: Sequence[Slot], runs: Mapping[str, Solution], meters: Meters) -> Deviations:
    minutes = Minutes(slots, runs, meters)
    return Deviations(
        case=minutes.case,
        against=list(dict.fromkeys(slot.run_id for slot in slots)),
        power=[row for meter in _meters(minutes, "power_mw") for row in _energies(minutes, meter)],
        flows=[
            row
            for meter in _meters(minutes, "discharge", "spill")
            for row in _flows(minutes, meter)
        ],
        stored=[
            row
            for meter in _meters(minutes, *(field.name for field in STOCKS))
            for row in _stocks(minutes, meter)
        ],
        inflows=list(implied_inflows(minutes)),
    )


def _meters(minutes: Minutes, *columns: str) -> Iterator[Meter]:
    for kind in METERED:
        for name in minutes.case[kind.table.name][kind.noun]:
            yield from filter(minutes.is_metered, (Meter(kind.noun, name, c) for c in columns))


def _energies(minutes: Minutes, meter: Meter) -> Iterator[Energy]:
    planned, measured = minutes.planned(meter), minutes.metered(meter)
    excess = measured - planned
    # An hour's reading says nothing of its quarters, and a period's plan nothing of its minutes.
    readings = [one._replace(value=at) for at, one in enumerate(minutes.readings(meter))]
    evened = _evened(_evened(excess, minutes.course(readings)), minutes.slot_at)
    for day, at in minutes.by_day(excess):
        worst = int(at[np.argmax(np.abs(evened[at]).round(9))])
        # E = Σ P Δt
        old, new = float(planned[at].sum() / 60), float(measured[at].sum() / 60)
        worst_mw, time = float(evened[worst]), minutes.time(minutes.origin + worst)
        hours = at.size / 60
        yield Energy(str(day), meter.kind, meter.name, hours, old, new, new - old, worst_mw, time)


def _evened(values: Course, blocks: Course) -> Course:
    """Each value replaced by the mean of its block. `blocks` has a number for each minute."""
    known = ~np.isnan(values + blocks)
    _, block = np.unique(blocks[known], return_inverse=True)
    evened = values.copy()
    evened[known] = (np.bincount(block, values[known]) / np.bincount(block))[block]
    return evened


def _flows(minutes: Minutes, meter: Meter) -> Iterator[Flow]:
    planned, measured = minutes.planned(meter), minutes.metered(meter)
    for day, at in minutes.by_day(measured - planned):
        old, new = float(planned[at].mean()), float(measured[at].mean())
        yield Flow(str(day), *meter, at.size / 60, old, new, new - old)


def _stocks(minutes: Minutes, meter: Meter) -> Iterator[Stock]:
    """A reading at midnight closes the day before."""
    last: dict[str, tuple[Slot, Reading]] = {}
    for reading in minutes.meters[meter]:
        at = bisect_left(minutes.slots, reading.end, key=attrgetter("end"))
        for slot in minutes.slots[at : at + 1]:
            if slot.time and slot.begin <= reading.end:
                last[str(slot.time.date())] = slot, reading
    for day, (slot, (moment, _, value)) in last.items():
        if (planned := _planned_stock(minutes, meter, slot, moment)) is not None:
            yield Stock(day, *meter, minutes.time(moment), planned, value, value - planned)


def _planned_stock(minutes: Minutes, meter: Meter, slot: Slot, moment: int) -> float | None:
    run = minutes.runs[slot.run_id]
    # A slot may be cut short by the next run, so the period's end is counted from the run's start.
    early = start_of(run) + slot.run_period * run.case.settings.step_minutes - moment
    if meter.kind != "plant":
        return run.stored(slot.run_period, early).get((meter.kind, meter.name))
    volume = run.volume(meter.name, slot.run_period, early)
    if meter.column == "volume" or volume is None:
        return volume
    table = points(run.case.levels, "plant", "volume", "level").get(meter.name)
    return along(table, volume) if table else None
