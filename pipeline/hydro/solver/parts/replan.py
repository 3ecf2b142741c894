"""The earlier plan as arrays, and the price of departing from its starts and stops."""

from collections.abc import Sequence

import numpy as np

from hydro.solver.arrays import Flags, Floats, Ints, column, earlier, places
from hydro.solver.program.linear import Linear
from hydro.solver.program.names import Axes
from hydro.solver.system import System


def planned(system: System, names: Sequence[str], field: str) -> Floats:
    """By name and period, with the one before the horizon first. NaN where the plan is silent."""
    plan = system.case.earlier_plan
    values = np.full((len(names), 1 + system.horizon.periods), np.nan)
    thing = places(plan["name"], names)
    period = plan["period"].to_numpy()
    known = (thing >= 0) & (period >= 0) & (period < values.shape[1])
    values[thing[known], period[known]] = column(plan, field)[known]
    return values


def charge_changes(
    system: System, axes: Axes, on: Linear, planned_on: Floats, outage: Flags, min_down: Ints
) -> None:
    """replan:  penalty = replan_cost × |(u[t] − u[t−1]) − (ū[t] − ū[t−1])|,  u[0] = ū[0]

    ū is the earlier plan. That counts each start and each stop that only one side has, and is the
    convex hull of that count. It is for single machines: a group would hide who switches.
    """
    price = system.case.settings.replan_cost
    is_known = ~np.isnan(planned_on[:, 1:])
    if not price or not is_known.any():
        return
    before, now = planned_on[:, :-1] == 1, planned_on[:, 1:] == 1
    is_held = _held_off(outage, before, min_down)
    # On its return it may rejoin the plan, and cannot make a stop that it has made already.
    returns = (earlier(is_held, False) > 0) & before
    planned_rise = (now * 1.0 - before) * ~returns
    surplus = on - on.earlier(before[:, 0]) - planned_rise

    counts = is_known & ~is_held
    upward = surplus * (counts & ~(returns & now))
    downward = -surplus * (counts & ~returns)
    changes = system.program.maximum("replan_miss", axes, Linear.side_by_side([upward, downward]))
    system.accounts.charge(changes * price, "penalty")


def _held_off(outage: Flags, was_planned_on: Flags, min_down: Ints) -> Flags:
    """In an outage, or in the minimum time off that begins where an outage forces a stop."""
    period = np.arange(outage.shape[1])
    trips = outage & (earlier(outage, False) == 0) & was_planned_on
    rested_from = np.maximum.accumulate(np.where(trips, period + min_down[:, None], 0), axis=1)
    return np.asarray(outage | (period < rested_from))
