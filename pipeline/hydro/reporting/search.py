"""The course of a search, as the report and the study both draw it."""

from collections.abc import Sequence

from hydro.reporting.charts import Axis
from hydro.reporting.numbers import Values, known
from hydro.reporting.scale import Scale, round_step

_MOST_POINTS = 250
# The first generations lie so far above the rest that they would flatten it.
_OPENING = 0.05


def sampled(last: int) -> tuple[Axis, range]:
    """An axis of generations, and those that it shows: evenly spaced, and ending with the last."""
    stride = max(1, -(-last // _MOST_POINTS))
    shown = range(last % stride, last + 1, stride)
    span, step = last - shown[0], max(1, round(round_step(max(1, last) / 5)))
    ticks = {
        (n - shown[0]) / span if span else 0.5: f"{n:,}"
        for n in range(0, last + 1, step)
        if n >= shown[0]
    }
    # A lone generation has nothing to be joined to, so it is drawn from edge to edge.
    return Axis(
        "generation", [f"Generation {n:,}" for n in shown], ticks, stretches=not span
    ), shown


def settled_scale(courses: Sequence[Values], *levels: float | None) -> Scale:
    """A scale for these levels, and for each course once its opening is over."""
    later = [value for course in courses for value in course[int(_OPENING * len(course)) :]]
    return Scale.around(known([*later, *levels]))
