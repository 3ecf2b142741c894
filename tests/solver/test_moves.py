"""Moves that only large cases call for, tried on small ones."""

import numpy as np

from hydro.solver.budget import Budget
from hydro.solver.memetic.child import Order
from hydro.solver.memetic.genome import Genome
from hydro.solver.memetic.rolling import Roller
from hydro.solver.parts import model_of
from hydro.solver.search.relaxation import relax
from hydro.solver.tables import schedule_of
from hydro.stages.ingest import open_case
from hydro.verifier import check
from tests.support import EXAMPLES


def order_for(mother):
    return Order(mother, mother, np.random.default_rng(0), 0, 0, np.inf, frozenset(), Budget(60))


def test_a_horizon_that_is_decided_in_stages_keeps_every_rule():
    case = open_case(EXAMPLES / "three-plants")
    model = model_of(case)
    relaxation = relax(model.problem, Budget(60))
    roller = Roller(Genome(model.problem, case.settings.periods), relaxation, length=8)
    first = roller.found(order_for(relaxation.plan)).plan
    later = roller.improve(order_for(first)).plan
    for plan in (first, later):
        assert check(case, schedule_of(model.system, plan)).violations == ()
