"""Moves that only large cases call for, tried on small ones."""

from dataclasses import replace

import numpy as np
import pytest
from hydro.solver.memetic.founding import Founder
from hydro.solver.program.plan import Plan
from hydro.solver.tables import schedule_of

from hydro.solver.budget import Budget
from hydro.solver.memetic.breeding import Breeder
from hydro.solver.memetic.child import Order
from hydro.solver.memetic.diving import Diver
from hydro.solver.memetic.genome import Genome
from hydro.solver.memetic.rolling import Roller
from hydro.solver.memetic.valves import ValveMove
from hydro.solver.parts import model_of
from hydro.solver.search.refinement import refine
from hydro.solver.search.relaxation import relax
from hydro.stages.ingest import open_case
from hydro.verifier import check
from tests.solver.worked import BASE, PEAKER
from tests.support import EXAMPLES, make_case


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


@pytest.mark.parametrize("move", ["skim", "descend", "outcross"])
def test_a_dive_runs_a_peaker_only_at_the_peak(move):
    # A gives 130 MWh at 10. B gives 20 at 20, with 100 for its hour and 50 for its start.
    units = [BASE, PEAKER, PEAKER | {"unit": "C", "cost_fixed": 600}]
    problem = model_of(make_case(load=[40, 70, 40], thermal=units)).problem
    relaxation = relax(problem, Budget(60))
    assert not relaxation.decided
    start = relaxation.plan
    always_on = refine(
        Plan.at(problem, start.point * ~problem.genes + problem.genes, start.duals), Budget(60)
    )
    assert always_on.objective == pytest.approx(1300 + 1600 + 1300 + 100)
    diver = Diver(Breeder(Genome(problem, 3), relaxation), start, relaxation.optimum)
    assert getattr(diver, move)(order_for(always_on)).plan.objective == pytest.approx(1850)


def test_regrouping_changes_the_bands_and_keeps_every_rule():
    case = open_case(EXAMPLES / "valve-zones")
    model = model_of(case)
    genome, relaxation = Genome(model.problem, 24), relax(model.problem, Budget(60))
    founder = Founder(genome, relaxation, relaxation.plan, model.system.balance.numbers)
    first = founder.complete(replace(order_for(relaxation.plan), size=1)).plan
    valves = ValveMove.of(model, Breeder(genome, relaxation))
    child = valves.regroup(replace(order_for(first), size=96)).plan
    assert genome.differing(first.point, child.point).any()
    assert check(case, schedule_of(model.system, child)).violations == ()
