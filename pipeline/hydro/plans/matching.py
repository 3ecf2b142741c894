"""Set the periods of a run against those of other runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from hydro.plans.figures import Solution
from hydro.plans.in_force import Slot


@dataclass(frozen=True)
class Match:
    """A stretch of time within one period of the new run and one of an old run."""

    period: int
    old: Solution
    old_period: int
    minutes: int
    left: int
    """The minutes of the new period that come after it."""
    old_left: int


def matched(
    new: Sequence[Slot], old: Sequence[Slot], runs: Mapping[str, Solution]
) -> Iterator[Match]:
    """Both lists are in the order of time, and their steps may differ."""
    ours, theirs = 0, 0
    while ours < len(new) and theirs < len(old):
        slot, other = new[ours], old[theirs]
        end = min(slot.end, other.end)
        if (minutes := end - max(slot.begin, other.begin)) > 0:
            left = (slot.end - end, other.end - end)
            yield Match(slot.run_period, runs[other.run_id], other.run_period, minutes, *left)
        ours, theirs = ours + (slot.end == end), theirs + (other.end == end)
