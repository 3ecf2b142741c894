"""SCIP, on the exact model and on the relaxed one."""

import math
import time

import pyscipopt
from hydro.solver.convex.model import Prices
from hydro.solver.convex.refinement import Priced, refine
from hydro.solver.convex.region import Region
from hydro.solver.system import System

from hydro.solver.budget import Budget
from peers.model import build
from peers.result import Result, plan_of, tables_of


class Builder:
    sin = staticmethod(pyscipopt.sin)

    def __init__(self):
        self.model = pyscipopt.Model()

    def variable(self, low, high, start, whole=False):
        return self.model.addVar(vtype="B" if whole else "C", lb=low, ub=high)

    def require(self, low, expression, high):
        if not isinstance(expression, int | float):
            sides = [float(side) if math.isfinite(side) else None for side in (low, high)]
            self.model.addCons(pyscipopt.ExprCons(expression, *sides))


def exact(case, seconds, seed):
    return _solve(case, seconds, seed, exact=True)


def relaxed(case, seconds, seed):
    return _solve(case, seconds, seed, exact=False)


def _solve(case, seconds, seed, exact):
    """Building the model is off the clock. So is making an answer exact, by our own refinement."""
    system, builder = System.of(case), Builder()
    model = builder.model
    objective, decisions = build(builder, system, exact)
    total = model.addVar(lb=None)
    model.addCons(total >= objective)
    model.setObjective(total)
    model.hideOutput()
    model.setParams({"limits/time": seconds, "randomization/randomseedshift": seed})
    started = time.perf_counter()
    model.optimize()
    elapsed = time.perf_counter() - started
    bound = None if model.isInfinity(abs(model.getDualbound())) else model.getDualbound()
    if not model.getNSols():
        return Result(None, bound, [], elapsed)
    progress = sorted(
        (model.getSolTime(found), model.getSolObjVal(found)) for found in model.getSols()
    )
    plan = plan_of(system, decisions, model.getVal)
    if not plan.feasible:
        plan = refine(Region.whole(system), Priced(plan, Prices.typical(system)), Budget(60)).plan
    return Result(tables_of(plan), bound, progress, elapsed)
