"""The rule of the figures that a run states about itself."""

from hydro.verifier.replay.horizon import Horizon
from hydro.verifier.tolerance import Breaches, at_most, equal, slack


def cost(horizon: Horizon) -> Breaches:
    """Stated costs are the recomputed ones, and a stated bound lies below the objective."""
    within = slack(horizon.tolerance, horizon.cost)
    for period in horizon.periods:
        for item in period.cost_items:
            yield from equal(item.place, item.stated, item.cost, within)
    if (stated := horizon.stated) is None:
        return
    yield from equal((None, None), stated.cost, horizon.cost, within)
    # Penalties and the worth of the water may dwarf the cost, or cancel it.
    within = max(within, slack(horizon.tolerance, horizon.penalty_cost))
    yield from equal(("penalty_cost", None), stated.penalty_cost, horizon.penalty_cost, within)
    within = max(within, slack(horizon.tolerance, horizon.objective))
    yield from equal(("objective", None), stated.objective, horizon.objective, within)
    if stated.lower_bound is not None and stated.objective is not None:
        yield from at_most(("lower_bound", None), stated.lower_bound, stated.objective, within)
        gap = (stated.objective - stated.lower_bound) / max(1.0, abs(stated.objective))
        yield from equal(("gap", None), stated.gap, gap, horizon.tolerance)
