"""The time that each reading stands for. Moments are minutes since 1970."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

from hydro.ingestion.timing.clock import Clock

# A logger's times wander by some of its step. A reading that is missed doubles the step.
_LONGEST_STEP = 1.5


def in_turn(moments: Sequence[int], clock: Clock) -> list[int]:
    """Those of one meter, in the file's order, which tells apart the hour that comes twice."""
    order = range(len(moments))
    seen: set[int] = set()
    told = list(moments)
    for at in order if moments[0] <= moments[-1] else reversed(order):
        if told[at] in seen:
            told[at] = max(clock.instants(clock.wall(told[at])))
        seen.add(told[at])
    return told


def stretches(
    moments: Sequence[int], period: int, *, marks_end: bool
) -> dict[int, tuple[int, int]]:
    """By moment, the begin and end of a mean. It holds until the next, but not across a gap.

    A lone reading holds for one `period`.
    """
    sign = -1 if marks_end else 1
    ordered = sorted({*moments}, reverse=marks_end)
    steps = [abs(after - before) for before, after in pairwise(ordered)]
    usual = median_low(steps or [period])
    found = {}
    for moment, step in zip(ordered, [*steps, usual], strict=True):
        other = moment + sign * (step if step <= _LONGEST_STEP * usual else usual)
        found[moment] = (min(moment, other), max(moment, other))
    return found
