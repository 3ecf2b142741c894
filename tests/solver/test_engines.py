"""An engine holds much memory that Python's collector cannot see, so it must not wait for that."""

import gc
import weakref

import pytest

from hydro.solver.budget import Budget
from hydro.solver.engines import highs
from hydro.solver.engines.scaling import Scaled
from hydro.solver.model import model_of
from hydro.solver.program.curve import Detail
from hydro.stages.ingest import open_case
from tests.solver.worked import PEAKER
from tests.support import EXAMPLES, make_case


def test_an_interruptible_engine_is_freed_with_its_last_reference(monkeypatch):
    monkeypatch.setattr(highs, "INTERRUPTIBLE_FROM", -1)
    problem = model_of(make_case(load=[10, 10], thermal=[PEAKER])).problem
    scaled = Scaled(problem.relaxed(Detail(linear=True)))
    gc.disable()
    try:
        held = weakref.ref(highs.Highs(scaled, scaled.cost, 0.0, Budget(60), integer=False))
        assert held() is None
    finally:
        gc.enable()


def test_a_simplex_solve_ends_at_an_interrupt(monkeypatch):
    monkeypatch.setattr(highs, "INTERRUPTIBLE_FROM", -1)
    program = model_of(open_case(EXAMPLES / "ten-unit")).problem.relaxed(Detail(linear=True))
    scaled, budget = Scaled(program), Budget(60)
    engine = highs.Highs(scaled, scaled.cost, 0.0, budget, integer=False).engine
    budget.interrupted.set()
    engine.run()
    assert engine.getModelStatus() == highs.Status.kInterrupt


def test_a_tree_may_be_allowed_more_nodes_than_highs_can_count():
    problem = model_of(make_case(load=[10, 10], thermal=[PEAKER])).problem
    solution = highs.solve_integer(problem.relaxed(Detail(linear=True)), Budget(60), nodes=2**40)
    # Two hours at 100 + 10 × 20, and a start at 50.
    assert solution.bound == pytest.approx(650)
