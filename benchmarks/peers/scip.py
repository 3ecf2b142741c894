"""SCIP, on the exact model and on the relaxed one."""

import math
import time

import pyscipopt

from hydro.solver.paper.textbook import Textbook
from peers import run
from peers.model import build, read_out
from peers.result import Result, verified_objective


class Builder:
    sin = staticmethod(pyscipopt.sin)

    def __init__(self):
        self.model, self.variables = pyscipopt.Model(), []

    def variable(self, low, high, start, whole=False):
        self.variables.append(self.model.addVar(vtype="B" if whole else "C", lb=low, ub=high))
        return self.variables[-1]

    def require(self, low, expression, high):
        if not isinstance(expression, int | float):
            sides = [float(side) if math.isfinite(side) else None for side in (low, high)]
            self.model.addCons(pyscipopt.ExprCons(expression, *sides))


def exact(case, seconds, seed):
    return _solve(case, seconds, seed, exact=True)


def relaxed(case, seconds, seed):
    return _solve(case, seconds, seed, exact=False)


def _solve(case, seconds, seed, exact):
    """Building the model is off the clock. So is making an answer exact, which IPOPT does."""
    book, builder = Textbook.of(case), Builder()
    model = builder.model
    objective, decisions = build(builder, book, exact)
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
    tables = read_out(book, decisions, model.getVal)
    if verified_objective(tables, case) is None:
        given = [model.getVal(variable) for variable in builder.variables]
        tables = run("ipopt.solve", case, 60, seed, given).tables
    return Result(tables, bound, progress, elapsed)
