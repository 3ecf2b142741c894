"""Rules of the manual that the peers with turbines state alike, for any modelling library."""

import math
from types import SimpleNamespace

import polars as pl

VOLUME_PER_FLOW_HOUR = 0.0036
"""These peers take only cases in hm³ and m³/s."""


def rows(table, **wanted):
    """The rows of a table that have these values, with their columns as attributes."""
    found = table.filter(**wanted) if wanted else table
    return [SimpleNamespace(**row) for row in found.iter_rows(named=True)]


def arrival(outflows, t, delay):
    """(1 − f) O[t − n] + f O[t − n − 1], for a delay of n + f periods. `outflows` is by period."""
    part, whole = math.modf(delay)
    sent = t - int(whole)
    return (1 - part) * outflows.get(sent, 0.0) + part * outflows.get(sent - 1, 0.0)


def switching_rules(machine, on, starts, hours):
    """Expressions that must be at least 0, for `starts` to count and the minimum times to hold.

    `on` and `starts` are lists over the horizon. These are the tight rules of Rajan and Takriti.
    """
    was_on = machine.initial_hours is None or machine.initial_hours > 0
    before = [int(was_on), *on[:-1]]
    stops = [start - now + earlier for start, now, earlier in zip(starts, on, before, strict=True)]
    up, down = (max(1, _periods(time, hours)) for time in (machine.min_up_h, machine.min_down_h))
    held = 0
    if machine.initial_hours is not None:
        least = machine.min_up_h if was_on else machine.min_down_h
        held = _periods(least - abs(machine.initial_hours), hours)
    for t, now in enumerate(on):
        # stop[t] = start[t] − on[t] + on[t − 1] ≥ 0
        yield stops[t]
        # Σ recent starts ≤ on[t], and Σ recent stops ≤ 1 − on[t]
        yield now - sum(starts[max(0, t + 1 - up) : t + 1])
        yield 1 - now - sum(stops[max(0, t + 1 - down) : t + 1])
        if t < held:
            yield now - 1 if was_on else -now


def _periods(time, hours):
    """Rounded up, though not for the last digit of a step such as 20 minutes."""
    return math.ceil(round(time / hours, 9))


def as_csv(decisions):
    """Tables of decisions, each given as a list of rows, in the form that a `Result` holds."""
    return {name: pl.DataFrame(table).write_csv() for name, table in decisions.items() if table}
