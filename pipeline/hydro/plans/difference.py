"""What changed from one run, or from the plan in force, to a new run."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Any

from hydro.case import Case
from hydro.plans.changed_inputs import InputChange, changed_inputs
from hydro.plans.figures import Figure, Solution
from hydro.plans.matching import Match

# Less would be rounded away, and is the noise between two solves.
SMALLEST_MW = 0.05


@dataclass(frozen=True)
class Change:
    """None where only one side has the thing."""

    old: float | None
    new: float | None

    @property
    def by(self) -> float:
        return (self.new or 0.0) - (self.old or 0.0)


@dataclass(frozen=True)
class PowerChange(Change):
    kind: str
    name: str
    period: int
    time: str | None


@dataclass(frozen=True)
class ReserveChange(Change):
    product: str
    name: str | None
    """Of the provider. None for the MW that are sold."""
    period: int
    time: str | None


@dataclass(frozen=True)
class VolumeChange(Change):
    plant: str


@dataclass(frozen=True)
class EnergyChange(Change):
    kind: str
    name: str


@dataclass(frozen=True)
class Switch:
    """A start or a stop that only one side has."""

    kind: str
    name: str
    period: int
    time: str | None
    event: str
    """start or stop."""
    change: str
    """added or dropped."""


@dataclass(frozen=True)
class Difference:
    """Over the time that both sides cover. Periods are those of the new run."""

    run_id: str
    against: list[str]
    periods: list[int]
    inputs: list[InputChange]
    switches: list[Switch]
    power: list[PowerChange]
    reserve: list[ReserveChange]
    volumes: list[VolumeChange]
    """At the end of that time, of every reservoir."""
    energies: list[EnergyChange]
    """At the end of that time, of everything that stores energy."""
    cost: Change
    penalty_cost: Change
    revenue: Change
    position_mwh: Change
    imbalance_mwh: Change
    """Either way."""
    case: Case = field(repr=False)
    """That of the new run, for its times and units."""

    @property
    def document(self) -> dict[str, Any]:
        """For JSON, given `vars` as its default."""
        return {"case_name": self.case.name} | {k: v for k, v in vars(self).items() if k != "case"}


def difference(new: Solution, matches: Sequence[Match]) -> Difference:
    def total(of: Callable[[Solution], list[float] | None]) -> Change:
        old = _total([(match.old, match.old_period, match.minutes) for match in matches], of)
        return Change(old, _total([(new, match.period, match.minutes) for match in matches], of))

    return Difference(
        run_id=new.run_id,
        against=list(dict.fromkeys(match.old.run_id for match in matches)),
        periods=list(dict.fromkeys(match.period for match in matches)),
        inputs=changed_inputs(new, matches),
        switches=sorted(_switches(new, matches), key=attrgetter("period", "name")),
        power=list(_power(new, matches)),
        reserve=list(_reserve(new, matches)),
        volumes=list(_volumes(new, matches[-1])),
        energies=_energies(new, matches[-1]),
        cost=total(attrgetter("costs")),
        penalty_cost=total(attrgetter("penalties")),
        revenue=total(attrgetter("revenues")),
        position_mwh=total(attrgetter("positions_mwh")),
        imbalance_mwh=total(attrgetter("imbalances_mwh")),
        case=new.case,
    )


def _total(
    parts: list[tuple[Solution, int, int]], of: Callable[[Solution], list[float] | None]
) -> float | None:
    total = 0.0
    for run, period, minutes in parts:
        if (series := of(run)) is None:
            return None
        total += series[period - 1] * minutes / run.case.settings.step_minutes
    return total


def _power(new: Solution, matches: Sequence[Match]) -> Iterator[PowerChange]:
    for figure, period, was, now in _changed_mw(new, matches, "power_mw"):
        yield PowerChange(was, now, figure.kind, figure.name, period, new.case.times[period - 1])


def _reserve(new: Solution, matches: Sequence[Match]) -> Iterator[ReserveChange]:
    for figure, period, was, now in _changed_mw(new, matches, "sold_mw"):
        yield ReserveChange(was, now, figure.name, None, period, new.case.times[period - 1])
    for figure, period, was, now in _changed_mw(new, matches, "reserve_mw"):
        yield ReserveChange(was, now, figure.kind, figure.name, period, new.case.times[period - 1])


def _changed_mw(
    new: Solution, matches: Sequence[Match], column: str
) -> Iterator[tuple[Figure, int, float, float]]:
    """Each figure and period, the old MW and the new. Where old periods are shorter, their mean."""
    runs = dict.fromkeys((new, *(match.old for match in matches)))
    figures = dict.fromkeys(f for run in runs for f in run.figures if f.column == column)
    periods = [(period, list(parts)) for period, parts in groupby(matches, attrgetter("period"))]
    for figure in figures:
        for period, parts in periods:
            energy = sum((m.old.at(figure, m.old_period) or 0.0) * m.minutes for m in parts)
            was, now = energy / sum(m.minutes for m in parts), new.at(figure, period) or 0.0
            if abs(now - was) >= SMALLEST_MW:
                yield figure, period, was, now


def _switches(new: Solution, matches: Sequence[Match]) -> Iterator[Switch]:
    first = matches[0]
    for machine in dict.fromkeys(key for run in (new, first.old) for key in run.running):
        # A case that is silent on the state before it starts where the other side does.
        known = [_on(first.old, machine, first.old_period - 1), _on(new, machine, first.period - 1)]
        stated = [state for state in known if state is not None] or [True]
        olds = [stated[0], *(_on(match.old, machine, match.old_period) for match in matches)]
        # A machine that has tripped since the old run began counts as a stop.
        before = stated[0 if first.old_period > 1 else -1]
        news = [before, *(_on(new, machine, match.period) for match in matches)]
        for match, old, ours in zip(matches, pairwise(olds), pairwise(news), strict=True):
            for (was, now), change in ((old, "dropped"), (ours, "added")):
                if old != ours and was != now:
                    time, event = new.case.times[match.period - 1], "start" if now else "stop"
                    yield Switch(*machine, match.period, time, event, change)


def _on(run: Solution, machine: tuple[str, str], period: int) -> bool | None:
    return run.running[machine][period] if machine in run.running else False


def _energies(new: Solution, last: Match) -> list[EnergyChange]:
    was = last.old.stored(last.old_period, last.old_left)
    now = new.stored(last.period, last.left)
    return [EnergyChange(was.get(thing), now.get(thing), *thing) for thing in now | was]


def _volumes(new: Solution, last: Match) -> Iterator[VolumeChange]:
    for plant in dict.fromkeys((*new.case.plants["plant"], *last.old.case.plants["plant"])):
        old = last.old.volume(plant, last.old_period, last.old_left)
        yield VolumeChange(old, new.volume(plant, last.period, last.left), plant)
