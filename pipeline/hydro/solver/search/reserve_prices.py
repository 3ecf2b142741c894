"""What one more MW of each reserve product would cost, with the machines that run as they are.

A dual says that only where the last MW costs what the next would. Where nothing is held, or a
provider is just full, it may be anything in between. So a little more is asked for, of every
product in every period, and the duals are read there.
"""

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.parts.products.balance import Products
from hydro.solver.program.candidate import Candidate
from hydro.solver.program.curve import Step
from hydro.solver.search.refinement import linearised
from hydro.solver.search.relaxation import solve_convex

A_LITTLE = 1e-5
"""The share of the system's power that is asked for: well above an engine's tolerance."""
OUT_OF_REACH = 1e3
"""A MW that would cost so many times the highest price of the case counts as not to be had."""


def reserve_prices(products: Products, schedule: Candidate, budget: Budget) -> Floats | None:
    """By product and period, per MW and hour. NaN where no more can be held; None without time."""
    system, hours = products.system, products.system.horizon.hours
    known = (system.case.market["price"], system.case.reserve_prices["price"])
    highest = max([system.scales.price / hours, *(abs(price) for one in known for price in one)])
    is_firm = np.isnan(products.short_cost)
    reward = np.where(is_firm, OUT_OF_REACH * highest, products.short_cost)

    program = linearised(schedule, Step.PRICING)
    most = A_LITTLE * system.scales.power
    more = program.variables("more_reserve", products.axes, 0, most)
    program.minimise(more * (-hours * reward))
    program.amend(products.rows.numbers.reshape(products.axes.shape), -more)
    solution = solve_convex(program, budget, large=schedule.problem.has_many_curves)
    if solution.point is None:
        return None
    prices = np.clip(products.prices(solution.duals), 0.0, reward)
    return np.where(is_firm & (more.at(solution.point) < most / 2), np.nan, prices)
