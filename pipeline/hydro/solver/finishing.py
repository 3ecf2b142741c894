"""From the best candidate to the schedule that a run stores."""

import polars as pl

from hydro.schedule import Schedule
from hydro.solver.budget import Budget
from hydro.solver.model import Model
from hydro.solver.program.candidate import Candidate
from hydro.solver.search.reserve_prices import reserve_prices
from hydro.solver.search.steady_spill import with_steady_spill
from hydro.solver.search.steadying import steady_provision

FINISHING_SECONDS = 2.0
"""Each step has what is left of the time limit, and at least this. A day takes a tenth of it."""


def steadied(model: Model, best: Candidate, budget: Budget) -> Candidate:
    """Among the schedules that differ only in when they spill, and cost the same, the steadiest."""
    plants = model.parts.plants
    return with_steady_spill(plants, best, budget.extended(FINISHING_SECONDS)) if plants else best


def finished_schedule(model: Model, best: Candidate, budget: Budget) -> Schedule:
    """These steps change neither the cost nor a flow, so the search need not know of them."""
    schedule = model.system.outputs.schedule(best)
    if not (products := model.parts.products):
        return schedule
    held = steady_provision(products, best.point, budget.extended(FINISHING_SECONDS))
    schedule = schedule.with_tables(provision=products.provision_table(held))
    prices = reserve_prices(products, best, budget.extended(FINISHING_SECONDS))
    if prices is None:
        return schedule
    by_period = pl.Series("marginal_cost", prices.T.ravel(), nan_to_null=True)
    return schedule.with_tables(products=schedule.products.with_columns(by_period))
