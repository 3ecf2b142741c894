"""The price of departing from the starts and stops of an earlier plan."""

from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.tolerance import HOURS_SLACK, Breach, Breaches


def replan(horizon: Horizon) -> Breaches:
    """Each start or stop that is added or dropped is a miss, unless an outage forces it.

    The value and the limit are what the schedule and the plan do: 1 is a start, and -1 a stop.
    """
    price, planned = horizon.settings.replan_cost, horizon.planned_on
    if not price:
        return
    rest_h, was_out, was_held = 0.0, False, False
    for s in horizon.machines:
        name, t = s.place
        if (name, t) not in planned:
            continue
        before, now = planned[name, t - 1], planned[name, t]
        was_on = s.was_on
        if t == 1:
            # What has tripped since the plan was made counts as a stop, as in a diff.
            was_on, rest_h, was_out, was_held = before, 0.0, False, False
        if s.outage and before and not was_out:
            rest_h = s.machine.min_down_h
        is_held = s.outage or rest_h > HOURS_SLACK

        ours, theirs = s.on - was_on, now - before
        changes = abs(ours - theirs)
        if was_held and before:
            # It may rejoin the plan, and cannot make a stop that it has made already.
            changes = int(s.on and not was_on and not now)
        if changes and not is_held:
            yield Breach(name, t, ours, theirs, price * changes)
        rest_h, was_out, was_held = rest_h - horizon.step_h, s.outage, is_held
