"""An engine holds much memory that Python's collector cannot see, so it must not wait for that."""

import gc
import weakref

from hydro.solver.budget import Budget
from hydro.solver.engines import highs
from hydro.solver.engines.scaling import Scaled
from hydro.solver.model import model_of
from hydro.solver.program.curve import Detail
from tests.solver.worked import PEAKER
from tests.support import make_case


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
