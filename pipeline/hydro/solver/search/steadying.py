"""Who holds the reserve of a finished schedule.

Many allocations cost the same, and a search returns any of them. The control room sets each
machine by hand, so this takes the one that moves least. With the flows fixed it is a linear
program, in which each product is held as before, at no other cost:

    minimise  Σ |R[t] − R[t−1]|  +  Σ |R[t] − the earlier plan's R[t]|
"""

import numpy as np

from hydro.solver.arrays import Floats
from hydro.solver.budget import Budget
from hydro.solver.engines.highs import solve_linear
from hydro.solver.parts.products.balance import Products, held_of, holding_cost
from hydro.solver.parts.products.provision import Provision
from hydro.solver.program.names import UNLABELLED
from hydro.solver.program.program import Program
from hydro.solver.search.distance import charge_distance, forgive_misses, where_known
from hydro.solver.system import System

KEEPING_THE_PLAN = 3.0
"""To leave the earlier plan for one period weighs more than the two steps that it spares."""


def steady_provision(products: Products, point: Floats, budget: Budget) -> Floats:
    """By row of `providers` and period. Without time for it, it is the search's own."""
    system = products.system
    found = products.by_provider(point)
    program = Program(usual_cost=system.scales.power)
    provisions = []
    for provision in products.provisions:
        kind = provision.room.kind
        names = system.case[kind.table.name][kind.noun].to_list()
        provisions.append(Provision(system, program, provision.room.of_each(names, point)))

    start = np.zeros(program.width)
    for provision in provisions:
        for variables in (provision.spinning[:, :, 0], provision.standing):
            if variables.weights.size:
                start[variables.column] = found[provision.rows]
    start = np.clip(start, program.low, program.high)
    forgive_misses(program, start)
    held = held_of(system, provisions)
    program.require("same_products", UNLABELLED, held - held.at(start), 0, 0)
    cost = holding_cost(system, provisions)[None].sum(1)
    program.require("same_cost", UNLABELLED, cost - cost.at(start), 0, 0)

    earlier = _earlier_provision(system)
    for provision in provisions:
        before, planned = earlier[provision.rows, 0], earlier[provision.rows, 1:]
        charge_distance(program, where_known(provision.held - provision.held.earlier(before)), 1.0)
        charge_distance(program, where_known(provision.held - planned), KEEPING_THE_PLAN)
    steady = solve_linear(program, budget).point
    if steady is not None:
        for provision in provisions:
            found[provision.rows] = provision.held.at(steady)
    return found


def _earlier_provision(system: System) -> Floats:
    """By row of `providers` and period, from the one before the horizon. NaN beyond the plan."""
    case = system.case
    row_of = {key: row for row, key in enumerate(case.providers.select("product", "name").rows())}
    held = np.full((case.providers.height, 1 + system.horizon.periods), np.nan)
    for period, product, name, mw in case.earlier_provision.iter_rows():
        held[:, period] = np.nan_to_num(held[:, period])
        if (product, name) in row_of:
            held[row_of[product, name], period] = mw
    return held
